"""Readings that a stalled logger or a saturated sensor has repeated."""

from dataclasses import replace

import numpy as np

from ..record import Record
from ..support.gaps import runs
from ..support.types import Array

SHORTEST = 5
"""Equal readings in a row."""
RARE = 0.03
"""The share of an output's readings that may be repeated at all. A coarse sensor repeats more."""
RESTING = 0.4
"""An output that rests for this share of the time is simply free of noise."""


def marks(values: Array) -> Array:
    """Which of a channel's values are frozen. A record may begin and end at rest."""
    found, rows = np.zeros(len(values), bool), np.flatnonzero(np.isfinite(values))
    steps = np.diff(values[rows])
    repeats = runs(steps == 0)
    if len(repeats) <= RARE * np.count_nonzero(steps):
        for start, stop in repeats:
            if stop - start >= SHORTEST - 1 and start > 0 and stop < len(steps):
                found[rows[start : stop + 1]] = True
    return found & (found.sum() < RESTING * len(rows))


def left_out(record: Record) -> Record:
    """With NaN for frozen outputs, and for the inputs too where the whole record stands still."""
    frozen = np.transpose([marks(values) for values in record.y.T])
    if not frozen.any():
        return record
    u = record.u.copy()
    for start, stop in runs(np.all(frozen, axis=1)):
        if not np.ptp(u[start:stop], axis=0).any():
            u[start + 1 : stop] = np.nan
    note = (
        f"{frozen.sum():,} output values only repeat the one before, as when a logger stalls or a "
        "sensor saturates, and were left out. --no-outliers keeps them in."
    )
    return replace(record, u=u, y=np.where(frozen, np.nan, record.y), notes=(*record.notes, note))
