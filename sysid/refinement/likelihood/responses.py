"""What drives the plant in a series, and how each mode responds.

Signals here are padded with one sample before the series and two after it.
"""

import cmath
import math

import numpy as np
from scipy.signal import lfilter

from ...support.types import Array
from ..model.modes import matrix, roots
from ..model.series import Series
from ..model.structure import Model

TRICKLE = 1e-100
"""Stops a free response from decaying into subnormal numbers, which are slow."""
GROWTH = 4.0
"""A mode that grows more than e⁴-fold over a series runs backwards in time, where it decays."""


def drives(model: Model, series: Series, state: bool) -> tuple[Array, Array]:
    """The delayed inputs and the pulses, (inputs + pulses, padded); and which samples they fix.

    Unless the series starts at rest, the first samples answer to inputs from before it. Those are
    unknown, unless the inputs are `Series.held`.
    """
    (m, samples), lags = series.u.shape, [delay / series.ratio for delay in model.delays]
    unknown = sorted({(s + int(lags[j]), e + math.ceil(lags[j])) for j, s, e in series.gaps})
    unknown = [(start, stop) for start, stop in unknown if start < samples]
    rows = np.full((m + state + len(unknown), samples + 3), TRICKLE)
    for row, u, lag in zip(rows, series.u, lags, strict=False):
        for shift, share in ((int(lag), 1 - lag % 1), (int(lag) + 1, lag % 1)):
            if share and shift < samples:
                row[1 + shift : -2] += share * u[: samples - shift]
    determined = np.ones(samples, bool)
    if state:
        first = 0 if series.held else min(math.ceil(max(lags)), samples // 2)
        rows[m, [first, samples]] = 1  # The last one sets the modes that run backwards.
        determined[:first] = False
    for row, (start, stop) in zip(rows[m + state :], unknown, strict=True):
        row[min(stop, samples)], determined[start:stop] = 1, False
    return rows, determined


def sampled(block: Array, ratio: float) -> tuple[Array, Array]:
    """A^ratio and M = (A^ratio − I)(A − I)⁻¹: the mode at another sampling period has M B for B.

    A pole on the negative real axis has no such power, and counts as settling at once.
    """
    A, identity = matrix(block), np.eye(len(block))
    if ratio == 1:
        return A, identity
    z = roots(block if len(block) == 1 or abs(block[1]) > 1e-14 else np.array([block[0], 1e-14]))
    rises = [
        -1.0
        if math.isinf(ratio) or not (pole.imag or pole.real > 0)
        else np.expm1(ratio * cmath.log(pole))
        for pole in z
    ]
    whole = min(ratio, 1e16)  # An integrator's sum over an endless sample must stay finite.
    sums = [rise / (pole - 1) if pole != 1 else whole for rise, pole in zip(rises, z, strict=True)]
    M = np.mean(sums).real * identity
    if len(z) == 2:
        M = M + ((sums[0] - sums[1]) / (z[0] - z[1])).real * (A - block[0] * identity)
    return identity + M @ (A - identity), M


def grows(poles: Array, series: Series) -> bool:
    """Whether a mode runs backwards in this series, which then cannot start at rest."""
    span = len(series) * series.ratio
    return math.isfinite(span) and span * math.log(max(np.abs(poles).max(), 1)) > GROWTH


def resolvent(A: Array, rows: Array) -> Array:
    """Signals r, (size, *rows.shape), such that (qI − A)⁻¹ w = r[0] I + r[1] (A − A₁₁ I)."""
    a, limit = A[0, 0], math.exp(GROWTH / (rows.shape[-1] - 3))
    if len(A) == 1:
        return _lagged([a], rows, abs(a) > limit)[None]
    poles = sorted(roots(np.array([a, A[0, 1] * A[1, 0]])), key=abs)
    out = np.empty((2, *rows.shape))
    if abs(poles[0]) <= limit < abs(poles[1]):
        out[1] = _lagged(poles[:1], _lagged(poles[1:], rows, True), False)
    else:
        out[1] = _lagged(poles, rows, abs(poles[0]) > limit)
    np.multiply(out[1], -a, out=out[0])
    out[0, ..., :-1] += out[1, ..., 1:]
    return out


def _lagged(poles: list[complex], rows: Array, backwards: bool) -> Array:
    """A solution of (q − z₁) … φ = w, for one pole or two."""
    den = [1.0, -sum(poles).real, (poles[0] * poles[-1]).real][: len(poles) + 1]
    if backwards:
        return lfilter([1.0], den[::-1], rows[..., ::-1])[..., ::-1]
    return lfilter([0.0] * len(poles) + [1.0], den, rows)
