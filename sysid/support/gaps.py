"""Signals in which NaN marks a missing sample."""

from typing import Any

import numpy as np

from .frames import values_of
from .signals import as_records
from .types import Array


def with_gaps(u: Any, y: Any, channels: tuple[int, ...] | None = None) -> tuple[Array, Array]:
    """Check one record as `signals.as_records` does, but let NaN through."""

    def parted(signal: Any) -> tuple[Any, Any]:
        try:
            missing = np.isnan(np.asarray(signal, float)) if np.isrealobj(signal) else np.False_
        except (TypeError, ValueError):  # The check says what is wrong with it.
            missing = np.False_
        return np.where(missing, 0, signal) if missing.any() else signal, missing

    signals, masks = zip(parted(values_of(u)), parted(values_of(y)), strict=True)
    inputs, outputs = (
        np.where(missing.reshape(signal.shape), np.nan, signal) if missing.any() else signal
        for signal, missing in zip(as_records(*signals, channels)[0], masks, strict=True)
    )
    return inputs, outputs


def bridged(signals: Array, seen: Array) -> Array:
    """Rows with straight lines across what is not seen: for first guesses, never for the fit."""
    time = np.arange(signals.shape[1])
    return np.array(
        [
            np.interp(time, time[known], row[known]) if known.any() else np.zeros(len(row))
            for row, known in zip(signals, seen, strict=True)
        ]
    )


def runs(marked: Array) -> Array:
    """The (start, stop) of each stretch of true values."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
