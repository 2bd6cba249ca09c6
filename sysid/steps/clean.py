"""Faults of a measurement that least squares would take for a mode: spikes, hum and rounding."""

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.optimize import minimize_scalar
from scipy.signal import detrend

from ..support.types import Array
from .samples import FEWEST

_STANDS_OUT = 8  # times the median: over five standard deviations of normal noise
_OVER_CALM = 5  # A spike is this many times as large as the movements beside it.
_LEAST_SPIKE, _LEAST_HUM = 0.05, 0.005  # shares of the range, below which they do no harm
_HUM_CYCLES, _HUM_SAMPLES = 6, 40  # the fewest in which a spectral line can stand out
_PADDING = 4  # The spectrum is this much finer than the record resolves.
_HUM_RATIO = 1.6  # Hum before the edge is within this factor of that at the end.
_STEADY = 0.02  # the share that hum may lose over the later half of a response


def quantum(y: Array) -> float:
    """The smallest difference between two values, unless there are too few to call it a grid."""
    values = np.unique(y)
    return float(np.diff(values).min()) if len(values) > 4 else 0.0


def without_spikes(y: Array) -> tuple[Array, int]:
    """Replace each lone sample that leaps far from calm neighbours by their mean; count them."""
    a, b, c, d, e = (y[i : len(y) - 4 + i] for i in range(5))
    between = (b + d) / 2
    calm = np.max(np.abs([b - a, d - b, e - d]), axis=0)
    least = max(
        _STANDS_OUT * np.median(np.abs(np.diff(y))), 3 * quantum(y), _LEAST_SPIKE * np.ptp(y)
    )
    spikes = np.abs(c - between) > np.maximum(_OVER_CALM * calm, least)
    cleaned = np.concatenate([y[:2], np.where(spikes, between, c), y[-2:]])
    return (cleaned, int(spikes.sum())) if np.ptp(cleaned) > 0 else (y, 0)


def without_hum(y: Array, edge: int) -> tuple[Array, float | None]:
    """Subtract a steady sinusoid, and give its frequency in rad/sample.

    It is sought late in the record, and counts as hum only if it is there before the edge too,
    in the same phase, and does not die away. A lightly damped mode may be there before the edge
    too, from an earlier step, but it dies.
    """
    k = np.arange((edge + len(y)) // 2, len(y))
    if len(k) < _HUM_SAMPLES or edge < FEWEST:
        return y, None
    late, n = detrend(y[k]), next_fast_len(_PADDING * len(k), real=True)
    spectrum = np.abs(rfft(late, n))
    peak = _PADDING * _HUM_CYCLES + int(np.argmax(spectrum[_PADDING * _HUM_CYCLES :]))
    if peak * edge < n or spectrum[peak] <= _STANDS_OUT * np.median(spectrum[peak // 2 : 2 * peak]):
        return y, None

    def waves(line: float, k: Array) -> Array:
        return np.column_stack([np.cos(2 * np.pi * line / n * k), np.sin(2 * np.pi * line / n * k)])

    def misfit(shift: float) -> float:
        X = waves(peak + shift, k)
        return -float(late @ X @ np.linalg.lstsq(X.T @ X, late @ X)[0])

    line = peak + minimize_scalar(misfit, bounds=(-1, 1), options={"xatol": 1e-3}).x
    hum = waves(line, np.arange(len(y))) @ np.linalg.lstsq(waves(line, k), late)[0]
    early = hum[:edge] - hum[:edge].mean()
    if np.ptp(hum) < _LEAST_HUM * np.ptp(y) or _dies_away(hum[k], late):
        return y, None
    if not 1 / _HUM_RATIO < early @ y[:edge] / (early @ early) < _HUM_RATIO:
        return y, None
    return y - hum, float(2 * np.pi * line / n)


def _dies_away(wave: Array, y: Array) -> bool:
    """Whether the steady `wave` that was fitted to y is plainly larger at first than at last."""
    fading = wave * np.linspace(0.5, -0.5, len(wave))
    loss = fading @ (y - wave) / (fading @ fading)
    error = np.std(y - wave - loss * fading) / np.linalg.norm(fading)
    return bool(loss > max(_STEADY, 3 * error))
