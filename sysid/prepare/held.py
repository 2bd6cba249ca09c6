"""Outputs that are logged more often than they are read, and repeated in between.

A coarse sensor at rest repeats itself too, but each repeat is then a reading. It changes at any
row, and mostly by one level. A held output changes on a slower beat, or one row at a time and by
many levels.
"""

import numpy as np

from ..support.types import Array

_FEWEST = 20
"""Changes. So many keep to a beat by chance once in a million times."""
_LEVELS = 5
"""An output with fewer levels is a switch."""
_NEARLY_ALL, _MOST, _SOME = 0.95, 0.8, 0.1


def repeats(values: Array) -> Array:
    """Which of a channel's values only repeat an earlier reading."""
    present = np.isfinite(values)
    rows = np.flatnonzero(present)
    moved = np.diff(values[rows]) != 0
    changes, none = rows[1:][moved], np.zeros(len(values), bool)
    if len(changes) <= _FEWEST or moved.mean() > 1 - _SOME:
        return none
    levels, ranks = np.unique(values[rows], return_inverse=True)
    if len(levels) < _LEVELS:
        return none
    # Counted in values, so that a channel which is missing at most rows is not taken for held.
    waits = np.diff(np.flatnonzero(moved))
    by_one_level = np.mean(np.abs(np.diff(ranks)[moved]) == 1)
    jumps = np.abs(np.diff(values[rows])[moved])
    if (beat := _beat(waits)) > 1 and not _is_ramp(waits, jumps):
        # Two readings may be equal, so the beat goes on from the last change.
        last = np.maximum(np.searchsorted(changes, np.arange(len(values)), "right") - 1, 0)
        if _beat(np.diff(changes)) == beat:
            return present & ((np.arange(len(values)) - changes[last]) % beat != 0)
    elif not _is_too_fine_to_rest(waits, by_one_level):
        return none
    present[changes] = False
    return present


def _beat(waits: Array) -> int:
    """The largest number of rows of which nearly all waits are multiples."""
    usual = int(np.bincount(waits).argmax())
    divisors = np.flatnonzero(usual % np.arange(1, usual + 1) == 0)[::-1] + 1
    return next(int(k) for k in divisors if np.mean(waits % k == 0) >= _NEARLY_ALL)


def _is_ramp(waits: Array, jumps: Array) -> bool:
    """An encoder at a steady speed keeps a beat too."""
    return all(np.isclose(x, np.median(x)).mean() >= _MOST for x in (waits, jumps))


def _is_too_fine_to_rest(waits: Array, by_one_level: float) -> bool:
    """Whether the repeats are too many for chance, and come after each change or in short runs.

    By chance a sensor repeats a level half as often as it moves to the next.
    """
    waiting = np.mean(waits > 1)
    regular = waiting >= _MOST or (waiting >= _SOME and np.mean(waits <= 2) >= _NEARLY_ALL)
    return bool(regular and by_one_level < waiting / 2)


def note(values: Array, repeated: Array, channel: str) -> str:
    rows = np.isfinite(values).sum()
    return (
        f"The sensor of {channel} is read about once in {rows / (rows - repeated.sum()):.2g} rows, "
        "and its value is repeated in between. Each reading was counted once."
    )
