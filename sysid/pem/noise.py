"""The noise on one output: v = H(q) e, H = (1 + c₁q⁻¹ + … + cₖq⁻ᵏ) / (1 + d₁q⁻¹ + … + dₖq⁻ᵏ).

A model of order k is a vector of 2k reflection coefficients, the denominator's first. Both
polynomials are stable exactly when all of them lie in (−1, 1), which is again a box.
"""

import numpy as np
from scipy import fft
from scipy.signal import lfilter

from ..support.types import Array

LIMIT = 1 - 1e-6
ZERO_RADIUS = 0.99
"""The filter's zeros stay within it, so that its inverse forgets the start of the record."""
WANDERS = 0.97
"""The radius from which a pole of the filter counts as slow."""
LONG_ORDER = 20
"""Of the autoregression that stands for any noise."""


def polynomials(reflections: Array) -> tuple[Array, Array]:
    """The denominator and the numerator, each (k + 1, k + 1).

    Row 0 has the coefficients, and row j their derivatives by the j-th reflection coefficient.
    """
    k = len(reflections) // 2
    return _step_up(reflections[:k]), _step_up(reflections[k:]) * ZERO_RADIUS ** np.arange(k + 1)


def _step_up(reflections: Array) -> Array:
    """Levinson's recursion, with its derivatives."""
    rows = np.zeros((len(reflections) + 1,) * 2)
    rows[0, 0] = 1
    for j, reflection in enumerate(reflections.tolist(), 1):
        rows[j, 1 : j + 1] = rows[0, j - 1 :: -1]
        rows[:j, 1 : j + 1] += reflection * rows[:j, j - 1 :: -1]
    return rows


def _step_down(coefficients: Array) -> Array:
    """The reflection coefficients of 1 + c₁q⁻¹ + …, with any unstable root mirrored first."""
    roots = np.roots(np.r_[1, coefficients])
    size = np.maximum(np.abs(roots), 1e-9)
    c = np.poly(roots / size * np.minimum(np.minimum(size, 1 / size), 0.999)).real[1:]
    reflections = np.empty(len(c))
    for j in reversed(range(len(c))):
        reflections[j] = min(max(c[j], -LIMIT), LIMIT)
        c = (c[:j] - reflections[j] * c[:j][::-1]) / (1 - reflections[j] ** 2)
    return reflections


def _reflections(d: Array, c: Array) -> Array:
    return np.r_[_step_down(d), _step_down(c / ZERO_RADIUS ** np.arange(1, len(c) + 1))]


def delayed(signal: Array, count: int, first: int = 1) -> Array:
    """`count` rows: the signal delayed by first, first + 1, … samples, with zeros before it."""
    rows = np.zeros((count, len(signal)))
    for row, delay in zip(rows, range(first, first + count), strict=True):
        row[delay:] = signal[: max(len(signal) - delay, 0)]
    return rows


def autoregression(signals: list[Array], order: int) -> tuple[Array, float]:
    """The coefficients with which these signals' past predicts them, and the errors' variance."""
    order = min(order, max(map(len, signals)) // 8)
    return _regression([delayed(v, order + 1, 0) for v in signals], order)


def guess(misfits: list[Array], order: int) -> Array:
    """A model for the simulation errors of one output, by Hannan and Rissanen's two regressions."""
    if order == 0 or not misfits:
        return np.zeros(2 * order)
    long = np.r_[1, -autoregression(misfits, LONG_ORDER)[0]]
    rows = [
        np.vstack([v, -delayed(v, order), delayed(np.convolve(long, v)[: len(v)], order)])
        for v in misfits
    ]
    return _reflections(*_regression(rows, len(long))[0].reshape(2, order))


def with_resonance(reflections: Array, errors: list[Array]) -> Array:
    """The model times a narrow peak, two orders higher, where these errors have theirs.

    Regressions miss such a peak, and the plant's poles are then drawn to explain it.
    """
    samples = max(map(len, errors))
    power = spectrum(errors)
    angle = np.pi * np.clip(np.argmax(power), 2, len(power) - 3) / (len(power) - 1)
    radii = np.exp(-np.array([1, 8]) / min(samples, 400))
    d, c = (
        np.convolve(rows[0], [1, -2 * r * np.cos(angle), r**2])[1:]
        for rows, r in zip(polynomials(reflections), radii, strict=True)
    )
    return _reflections(d, c)


def padded(reflections: Array, order: int) -> Array:
    """The same model, as one of a higher order."""
    halves = reflections.reshape(2, len(reflections) // 2)
    return np.pad(halves, ((0, 0), (0, order - halves.shape[1]))).ravel()


def with_wander(reflections: Array, samples: float) -> Array:
    """The model times a slow random walk, one order higher. Regressions miss that too."""
    d, c = (rows[0] for rows in polynomials(reflections))
    if len(d) > 1 and np.abs(np.roots(d)).max() > WANDERS:  # It has one, and lacks a fast part.
        return _reflections(np.convolve(d, [1, -0.5])[1:], np.convolve(c, [1, -0.6])[1:])
    return _reflections(np.convolve(d, [1, 1 / samples - 1])[1:], np.convolve(c, [1, -WANDERS])[1:])


def spectrum(signals: list[Array]) -> Array:
    """The summed periodograms, on a grid from 0 to π that is twice as fine as they resolve."""
    size = 2 * fft.next_fast_len(max(*map(len, signals), 4), real=True)
    return np.sum([np.abs(fft.rfft(x, size)) ** 2 for x in signals], axis=0)


def whiten(reflections: Array, rows: Array) -> Array:
    d, c = polynomials(reflections)
    return lfilter(d[0], c[0], rows) if len(reflections) else rows


def _regression(parts: list[Array], skip: int) -> tuple[Array, float]:
    """Of the first row on the others, without the first samples of each part."""
    gram = np.sum([rows[:, skip:] @ rows[:, skip:].T for rows in parts], axis=0)
    ridge = (1e-12 * gram[0, 0] + 1e-300) * np.eye(len(gram) - 1)
    found = np.linalg.solve(gram[1:, 1:] + ridge, gram[1:, 0])
    count = max(sum(rows[0, skip:].size for rows in parts), 1)
    return found, max(gram[0, 0] - found @ gram[1:, 0], 1e-12 * gram[0, 0]) / count
