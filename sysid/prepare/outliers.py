"""Spikes in an output, told from the plant's own fast moves by what a model leaves over."""

import numpy as np
from scipy import ndimage

from ..support.gaps import bridged
from ..support.types import Array

LIMIT = 6.0
"""In robust standard deviations of the misfit about its running median."""
SMALLEST = 0.03
"""As a share of the output's own scatter. A smaller spike does no harm."""

_START = 8  # Samples in which an initial state can hide a spike.
_MEDIAN, _SCALE = 21, 101  # Samples in the running median, and in the running scale.


def among(misfit: Array, y: Array) -> Array:
    """Which values of one output are outliers, given what a simulation misses of it."""
    found, at = np.zeros(len(y), bool), np.isfinite(misfit)
    if at.sum() >= _MEDIAN:
        off = _off(misfit[at])
        limit = _limit(off, y[at])
        found[at] = _with_false_start(_spikes(off, y[at], limit), y[at], limit)
    return found


def _off(misfit: Array) -> Array:
    return misfit - _running(misfit, 50, _MEDIAN)


def _running(x: Array, percentile: int, size: int) -> Array:
    if len(x) > 10 * size:
        return ndimage.percentile_filter(x, percentile, size, mode="mirror")
    # As a row, since scipy 1.15's quick filter of a vector corrupts memory if that is short.
    return ndimage.percentile_filter(x[None], percentile, (1, size), mode="mirror")[0]


def _limit(off: Array, y: Array) -> float:
    """Two steps of a coarse sensor are no outlier either."""
    steps = np.abs(np.diff(y))
    quantum = steps[steps > 0].min(initial=np.inf)
    return max(LIMIT * np.quantile(np.abs(off), 0.8) / 1.28, SMALLEST * y.std(), 2 * quantum)


def _spikes(off: Array, y: Array, limit: float) -> Array:
    """Which samples stand out from the misfit's running median, also against their neighbours."""
    size = np.abs(off)
    if size.max() <= limit:
        return np.zeros(len(y), bool)
    local = _running(size, 70, min(_SCALE, len(y))) / 1.04
    suspect = size > np.maximum(limit, LIMIT * local)
    # A model that bends towards a gross spike spoils the scale round it, but cannot hide it in y.
    raw = np.abs(_off(y))
    suspect |= (raw > LIMIT * max(np.quantile(raw, 0.8), y.std() / 10)) & (
        size > np.maximum(limit, raw / 3)
    )
    # A poor model also leaves spikes, where the output moves fast. Those are no spikes in y.
    jump = y - bridged(y[None], ~suspect[None])[0]
    return suspect & (jump * np.sign(off) > 0.5 * size)


def _with_false_start(spikes: Array, y: Array, limit: float) -> Array:
    """Also mark spikes in the first samples, which the initial state hides from the misfit.

    They show as a leap back, far larger than any that the output makes later.
    """
    leaps = np.abs(np.diff(bridged(y[None], ~spikes[None])[0]))
    if len(y) < 5 * _START:
        return spikes
    (wild,) = np.nonzero(leaps[:_START] > max(2 * leaps[_START:].max(), limit))
    if len(wild):
        end = wild[-1] + 1
        spikes[:end] |= np.abs(y[:end] - y[end]) > leaps[end - 1] / 2
    return spikes
