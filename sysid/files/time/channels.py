"""Each signal of a log as readings at times of its own, which need not be evenly spaced."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...prepare import held, markers
from ...support.types import Array
from ..tables.cells import KEEP
from ..tables.table import rows_in_words
from .grid import CROWDED, IGNORE_TIME, check_rising
from .logs import Log

OUTAGE = 10
"""A step of this many usual ones is no part of the logger's rhythm."""
_BURST, _BURSTS = 20, 10
"""Bursts lie this many of their own steps apart, and there are at least so many."""
_MOST = 0.8


@dataclass(frozen=True)
class Channel:
    label: str
    is_input: bool
    on_change: bool
    t: Array  # strictly rising, in seconds
    values: Array  # NaN for a bad reading
    rows: Array
    file: str


def usual_step(t: Array) -> float:
    """The mean step between the stamps, outages apart; infinite if there is only one stamp."""
    steps = np.diff(t)
    if not (steps := steps[steps > 0]).size:
        return np.inf
    # The upper quartile, since a simulation crowds its steps at each edge.
    return float(steps[steps < OUTAGE * np.quantile(steps, 0.75, method="lower")].mean())


def channels_of(log: Log, t: Array, clock: str, keep: bool, notes: list[str]) -> Iterator[Channel]:
    """The signals of `log`, whose rows have the times `t`, with one value for each time."""
    rows, stamped = log.table.rows, np.isfinite(t)
    if not stamped.all():
        notes.append(f"The time is missing in {rows_in_words(rows[~stamped])}.")
    t, rows, values, empty = (each[stamped] for each in (t, rows, log.values, log.empty))
    check_rising(t, rows, clock)
    outputs = ~np.array(log.inputs, bool)
    differing = (np.diff(t) == 0) & (np.abs(np.diff(values[:, outputs], axis=0)) > 0).any(axis=1)
    if differing.sum() > CROWDED * len(t):
        t = _between_ticks(t, rows[np.argmax(differing) + 1], clock)
        notes.append(f"Spread the rows that share a stamp in {clock} evenly up to the next.")
    for k, column in enumerate(log.columns):
        logged, label = ~empty[:, k], column.label
        times, own, at = t[logged], values[logged, k], rows[logged]
        if (marked := markers.marks(own)).any():  # Once averaged, it could not be told.
            notes.append(markers.note(own, marked, label))
            own[marked] = np.nan
        last = np.diff(times, append=np.inf) > 0
        if not last.all():
            notes.append(f"Kept one row of each stamp that repeats, as at row {at[~last][0]}.")
        if outputs[k]:
            own[_contradicted(times, own, at, clock, keep, notes)] = np.nan
        times, own, at = times[last], own[last], at[last]
        if outputs[k] and (repeated := held.repeats(own)).any():
            notes.append(held.note(own, repeated, label))
            times, own, at = times[~repeated], own[~repeated], at[~repeated]
        if len(times) <= outputs[k]:
            raise InputError(f"There are too few times for {label}. Choose another column.")
        if outputs[k]:
            _check_no_bursts(times, own, at, clock)
        yield Channel(label, log.inputs[k], log.on_change[k], times, own, at, log.table.file)


def _between_ticks(t: Array, row: int, clock: str) -> Array:
    """Times for rows whose clock ticks more slowly than they are written."""
    ticks, firsts, counts = np.unique(t, return_index=True, return_counts=True)
    steps = np.diff(ticks)
    if not steps.size or np.mean(np.abs(steps / np.median(steps) - 1) < 0.25) < _MOST:
        raise InputError(
            f"Time repeats at row {row} of {clock}, and at many others, though the readings "
            f"differ. If only the stamps are wrong, {IGNORE_TIME}."
        )
    tick = np.median(steps)
    lengths = np.minimum(np.r_[steps, tick], tick)
    # The log begins and ends within a tick.
    slots = counts.astype(float)
    slots[[0, -1]] = np.maximum(slots[[0, -1]], np.median(counts))
    place = np.arange(len(t), dtype=float) - np.repeat(firsts, counts)
    place[: counts[0]] += slots[0] - counts[0]
    return t + place * np.repeat(lengths / slots, counts)


def _contradicted(
    t: Array, values: Array, rows: Array, clock: str, keep: bool, notes: list[str]
) -> Array:
    """Which readings share their stamp with a different one. Which is right is unknown."""
    differing = np.flatnonzero((np.diff(t) == 0) & (np.abs(np.diff(values)) > 0)) + 1
    if differing.size and not keep:
        raise InputError(
            f"Time repeats at row {rows[differing[0]]} of {clock}, though the reading differs. "
            f"If only the stamps are wrong, {IGNORE_TIME}. {KEEP}"
        )
    if differing.size:
        notes.append(
            f"Left out readings that differ at one time: {rows_in_words(rows[differing])}."
        )
    return np.isin(t, t[differing])


def _check_no_bursts(t: Array, values: Array, rows: Array, clock: str) -> None:
    """Refuse the times at which a buffer was emptied, which are not those of its samples.

    The output then moves as far within a burst as between two.
    """
    steps, moves = np.diff(t), np.nan_to_num(np.abs(np.diff(values)))
    pauses = steps > _BURST * np.quantile(steps, 0.25)
    if (
        pauses.sum() >= _BURSTS
        and steps[pauses].sum() > _MOST * steps.sum()
        and moves[~pauses].mean() > moves[pauses].mean() / 2
    ):
        raise InputError(
            f"The stamps in {clock} come in bursts, as up to row {rows[np.argmax(pauses)]}, so "
            "they seem to tell when the rows arrived and not when they were measured. If so, "
            f"{IGNORE_TIME}."
        )
