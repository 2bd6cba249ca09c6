"""From what a logger wrote to what was measured."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..record import Record, channel
from ..support import checks
from ..support.types import Array
from . import angles, channels, frozen, held
from .markers import marks, note


def prepared(
    records: Sequence[Record],
    *,
    outliers: bool = True,
    markers: ArrayLike = (),
    wrap: angles.Wrap = "auto",
) -> list[Record]:
    """The records with their channels in one order, and NaN for each value that is no reading.

    Give all records of one plant in one call, those to validate on included. What was done is
    added to the end of each record's `notes`, and what is doubtful to its `warnings`.

    Args:
        records: with signals of the shape (samples, channels).
        outliers: False keeps the usual markers, and readings that are held or frozen.
        markers: further numbers that stand for a bad reading.
        wrap: the full turn of outputs that wrap around, for all or for each: "auto", "none",
            "rad", "deg" or a number.
    """
    named = checks.numbers_in("markers", markers)
    ready = []
    for number, record in enumerate(records, 1):
        record = channels.matched(record, records[0], number) if number > 1 else record
        record = _unmarked(record, named, outliers)
        if outliers:
            record = frozen.left_out(_without(record, "y", held.repeats, held.note))
        ready.append(record)
    if len({record.y.shape[1] for record in ready}) == 1:
        for output, turn in enumerate(angles.turns(wrap, ready[0].y.shape[1])):
            ready = angles.unwrapped(ready, output, turn)
    return ready


def prepared_step(
    test: Record,
    like: Record,
    *,
    outliers: bool = True,
    markers: ArrayLike = (),
    wrap: angles.Wrap = "auto",
) -> Record:
    """As `prepared`, for a step test with some of the channels of `like`.

    Its repeated values stay, because a plant at rest repeats itself.
    """
    test = _unmarked(test, checks.numbers_in("markers", markers), outliers)
    turns = angles.turns(wrap, like.y.shape[1])
    named = dict(zip(like.y_names, turns, strict=False))
    for output, turn in enumerate(turns[: test.y.shape[1]]):
        (test,) = angles.unwrapped([test], output, named.get(channel(test, "y", output)[0], turn))
    return test


def _unmarked(record: Record, named: Sequence[float], usual: bool) -> Record:
    for side in "uy":
        record = _without(record, side, partial(marks, named=named, usual=usual), note)
    return record


def _without(
    record: Record,
    side: str,
    find: Callable[[Array], Array],
    tell: Callable[[Array, Array, str], str],
) -> Record:
    """With NaN for what `find` marks in each input ("u") or output ("y"), and a note on it."""
    signals, notes = getattr(record, side), record.notes
    marked = np.zeros(signals.shape, bool)
    for k, values in enumerate(signals.T):
        marked[:, k] = find(values)
        if marked[:, k].any():
            notes += (tell(values, marked[:, k], channel(record, side, k)[0]),)
    if not marked.any():
        return record
    left = np.where(marked, np.nan, signals)
    return (
        replace(record, u=left, notes=notes)
        if side == "u"
        else replace(record, y=left, notes=notes)
    )
