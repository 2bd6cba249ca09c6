"""Faults of a measurement that least squares would take for a mode: spikes, hum and rounding."""

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.optimize import minimize_scalar
from scipy.signal import detrend

from ..support.types import Array


def quantum(y: Array) -> float:
    """The smallest difference between two values, unless there are too few to call it a grid."""
    values = np.unique(y)
    return float(np.diff(values).min()) if len(values) > 4 else 0.0


def without_spikes(y: Array) -> tuple[Array, int]:
    """Replace each lone sample that leaps far from calm neighbours by their mean; count them."""
    a, b, c, d, e = (y[i : len(y) - 4 + i] for i in range(5))
    between = (b + d) / 2
    calm = np.max(np.abs([b - a, d - b, e - d]), axis=0)
    least = max(8 * np.median(np.abs(np.diff(y))), 3 * quantum(y), 0.05 * np.ptp(y))
    spikes = np.abs(c - between) > np.maximum(5 * calm, least)
    cleaned = np.concatenate([y[:2], np.where(spikes, between, c), y[-2:]])
    return (cleaned, int(spikes.sum())) if np.ptp(cleaned) > 0 else (y, 0)


def without_hum(y: Array, edge: int) -> tuple[Array, float | None]:
    """Subtract a steady sinusoid, and give its frequency in rad/sample.

    It is sought late in the record, and counts as hum only if it is there before the edge too,
    in the same phase. A lightly damped mode is not.
    """
    k = np.arange((edge + len(y)) // 2, len(y))
    if len(k) < 40 or edge < 8:
        return y, None
    late, n = detrend(y[k]), next_fast_len(4 * len(k), real=True)
    spectrum = np.abs(rfft(late, n))
    peak = 24 + int(np.argmax(spectrum[24:]))  # six cycles at least
    if peak * edge < n or spectrum[peak] <= 8 * np.median(spectrum[peak // 2 : 2 * peak]):
        return y, None

    def waves(line: float, k: Array) -> Array:
        return np.column_stack([np.cos(2 * np.pi * line / n * k), np.sin(2 * np.pi * line / n * k)])

    def misfit(shift: float) -> float:
        X = waves(peak + shift, k)
        return -float(late @ X @ np.linalg.lstsq(X.T @ X, late @ X)[0])

    line = peak + minimize_scalar(misfit, bounds=(-1, 1), options={"xatol": 1e-3}).x
    hum = waves(line, np.arange(len(y))) @ np.linalg.lstsq(waves(line, k), late)[0]
    early = hum[:edge] - hum[:edge].mean()
    if np.ptp(hum) < 0.005 * np.ptp(y) or not 0.6 < early @ y[:edge] / (early @ early) < 1.6:
        return y, None
    return y - hum, float(2 * np.pi * line / n)
