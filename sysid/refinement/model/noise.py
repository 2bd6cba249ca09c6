"""The noise on one output: v = H(q) e, H = (1 + c₁q⁻¹ + … + cₖq⁻ᵏ) / (1 + d₁q⁻¹ + … + dₖq⁻ᵏ).

A model of order k is a vector of 2k reflection coefficients, the denominator's first. Both
polynomials are stable exactly when all of them lie in (−1, 1), which is again a box.
"""

import math

import numpy as np
from scipy.signal import lfilter

from ...support.types import Array

LIMIT = 1 - 1e-6
MAX_ORDER = 4
ZERO_RADIUS = 0.99


def polynomials(reflections: Array) -> tuple[Array, Array]:
    """The denominator and the numerator, each (k + 1, k + 1).

    Row 0 has the coefficients, and row j their derivatives by the j-th reflection coefficient.
    """
    k = len(reflections) // 2
    return _step_up(reflections[:k]), _step_up(reflections[k:]) * ZERO_RADIUS ** np.arange(k + 1)


def padded(reflections: Array, order: int) -> Array:
    """The same filter as a model of a higher order."""
    halves = reflections.reshape(2, len(reflections) // 2)
    return np.pad(halves, [(0, 0), (0, order - halves.shape[1])]).ravel()


def _step_up(reflections: Array) -> Array:
    """Levinson's recursion, with its derivatives."""
    rows = np.zeros((len(reflections) + 1,) * 2)
    rows[0, 0] = 1
    for j, reflection in enumerate(reflections, 1):
        mirrored = rows[:j, j - 1 :: -1].copy()
        rows[:j, 1 : j + 1] += reflection * mirrored
        rows[j, 1 : j + 1] = mirrored[0]
    return rows


def _step_down(coefficients: Array) -> Array:
    """The reflection coefficients of 1 + c₁q⁻¹ + …, with any unstable root mirrored first."""
    roots = np.roots(np.r_[1, coefficients])
    size = np.maximum(np.abs(roots), 1e-9)
    c = np.poly(roots / size * np.minimum(np.minimum(size, 1 / size), 0.999)).real[1:]
    reflections = np.empty(len(c))
    for j in reversed(range(len(c))):
        reflections[j] = np.clip(c[j], -LIMIT, LIMIT)
        c = (c[:j] - reflections[j] * c[:j][::-1]) / (1 - reflections[j] ** 2)
    return reflections


def delayed(signal: Array, count: int, first: int = 1) -> Array:
    """`count` rows: the signal delayed by first, first + 1, … samples, with zeros before it."""
    rows = np.zeros((count, len(signal)))
    for row, delay in zip(rows, range(first, first + count), strict=True):
        row[delay:] = signal[: max(len(signal) - delay, 0)]
    return rows


def guess(errors: list[Array], order: int) -> Array:
    """A model for the simulation errors of one output, by Hannan and Rissanen's two regressions."""
    if order == 0:
        return np.empty(0)
    depth = max(order, min(20, max(map(len, errors)) // 8))
    long = _regression([(delayed(v, depth), v) for v in errors], depth)
    shocks = [lfilter(np.r_[1, -long], 1, v) for v in errors]
    rows = [
        (np.vstack([-delayed(v, order), delayed(e, order)]), v)
        for v, e in zip(errors, shocks, strict=True)
    ]
    return _reflections(*_regression(rows, depth).reshape(2, order))


def is_white(errors: list[Array]) -> bool:
    """Whether no richer filter could pay for itself, by the errors' correlations and spectrum."""
    samples = sum(map(len, errors))
    size = 2 << max(map(len, errors)).bit_length()
    power = sum(np.abs(np.fft.rfft(e, size)) ** 2 for e in errors)
    covariances = np.fft.irfft(power)
    gains = samples * np.cumsum((covariances[1:41] / (covariances[0] + 1e-300)) ** 2)
    charge = math.log(samples)
    peak = np.max(power) / (covariances[0] + 1e-300) * len(errors)
    return bool(
        np.max(gains - 1.15 * np.arange(len(gains))) < 1.3 * charge
        and peak < 1.5 * charge + 2 * (len(errors) - 1)
    )


def with_resonance(reflections: Array, errors: list[Array]) -> Array:
    """The model times a narrow peak, two orders higher, where its prediction errors have theirs.

    Regressions miss such a peak, and the plant's poles are then drawn to explain it.
    """
    samples = max(map(len, errors))
    size = 4 << samples.bit_length()
    power = sum(np.abs(np.fft.rfft(e, size)) ** 2 for e in errors)
    angle = 2 * np.pi * np.clip(np.argmax(power), 2, size // 2 - 2) / size
    radii = np.exp(-np.array([1, 8]) / min(samples, 400))
    d, c = (
        np.convolve(rows[0], [1, -2 * r * np.cos(angle), r**2])[1:]
        for rows, r in zip(polynomials(reflections), radii, strict=True)
    )
    return _reflections(d, c)


def _reflections(d: Array, c: Array) -> Array:
    return np.r_[_step_down(d), _step_down(c / ZERO_RADIUS ** np.arange(1, len(c) + 1))]


def _regression(parts: list[tuple[Array, Array]], skip: int) -> Array:
    X, y = (np.concatenate([a[..., skip:] for a in side], -1) for side in zip(*parts, strict=True))
    return np.linalg.lstsq(X.T, y, rcond=1e-10)[0]
