"""The numbers of the signals that share a clock, row by row, before they go onto a grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...prepare import markers
from ...support.types import Array
from ..request import Request
from ..tables import quality, states
from ..tables.cells import KEEP, check_complete, to_numbers, written
from ..tables.table import Column, Table, rows_in_words
from .timing import Stamps, read_stamps

_BY_CHANCE = 1e-6
_STRAY_COPIES = 0.01
"""Up to this share of repeated rows is a fault, and not the logger's habit."""
_MOSTLY_EMPTY = 0.45


@dataclass(frozen=True)
class Log:
    table: Table
    columns: Sequence[Column]  # with the units that were typed in their cells
    inputs: Sequence[bool]
    values: Array  # (rows, columns), NaN where there is no reading
    empty: Array  # (rows, columns): nothing was logged there, which is not a bad reading
    on_change: Sequence[bool]  # an input that holds until it is logged again, however long
    stamps: Stamps | None
    lacks: Sequence[str]  # what is missing, in sentences
    copies: int = 0  # rows that were left out for being written twice

    @property
    def label(self) -> str:
        names = (repr(column.name) if column.name else column.label for column in self.columns)
        return ", ".join(names) + f" of {self.table.file}" * bool(self.table.file)


def read_logs(
    table: Table,
    signals: Sequence[Column],
    inputs: Sequence[bool],
    clock: Column | None,
    request: Request,
    notes: list[str],
) -> list[Log]:
    """One log of all the signals; or one of each, if they are tags with rows of their own."""
    if all(signal.tag < 0 for signal in signals):
        log = _log(table, signals, inputs, clock, request, notes)
        stamps = read_stamps(table, clock, request, notes) if clock else None
        return [_without_copies(replace(log, stamps=stamps), notes)]
    # Read as one column, the dates of all tags have one origin and one order of day and month.
    stamps, logs = read_stamps(table, clock, request, notes) if clock else None, []
    for signal, is_input in zip(signals, inputs, strict=True):
        rows = np.flatnonzero((table.tags == signal.tag) | (signal.tag < 0))
        if not rows.size:
            raise InputError(f"rows (--rows) keeps no row of the tag {signal.name!r}.")
        own = table.sliced(rows)
        log = _log(own, [own.columns[signal.number - 1]], [is_input], clock, request, notes)
        timed = stamps and replace(stamps, t=stamps.t[rows])
        logs.append(_without_copies(replace(log, stamps=timed, on_change=[is_input]), notes))
    return logs


def _log(
    table: Table,
    signals: Sequence[Column],
    inputs: Sequence[bool],
    clock: Column | None,
    request: Request,
    notes: list[str],
) -> Log:
    shape = len(table.rows), len(signals)
    values, empty = np.empty(shape), np.zeros(shape, bool)
    columns, on_change, lacks = [], [], []
    slipped = np.isin(table.rows, table.ragged)
    for k, column in enumerate(signals):
        column = states.as_numbers(column, notes)
        numbers, unit = to_numbers(column, table.rows, request.decimal, table.decimal)
        columns.append(replace(column, unit=unit or column.unit))
        bad = quality.bad_readings(table, column, notes)
        empty[:, k] = pd.isna(column.cells) & ~bad & ~slipped
        on_change.append(inputs[k] and _is_logged_on_change(empty[:, k]))
        last: slice | Array = slice(None)
        if on_change[k]:
            notes.append(f"Held each value of {column.label} over the empty cells below it.")
            last = np.maximum.accumulate(np.where(empty[:, k], 0, np.arange(shape[0])))
        elif inputs[k] and len(signals) == 1:
            empty[:, k] = False  # The row was written for this input, so its last value has ended.
        numbers = numbers[last]
        if len(numbers) > 1 or not np.isfinite(numbers[0]):
            check_complete(column, numbers, table.rows, request.keep_missing)
        lacks += _without_number(column, ~np.isfinite(numbers) & ~slipped, table, clock)
        lacks += _of_bad_quality(column, bad, table.rows, request)
        marked = markers.marks(numbers, request.markers, usual=False)
        if marked.any():
            notes.append(markers.note(numbers, marked, column.label))
        values[:, k] = np.where(bad[last] | marked | slipped | np.isinf(numbers), np.nan, numbers)
    if slipped.any():
        lacks.append(f"There are too many or too few fields in {rows_in_words(table.ragged)}.")
    return Log(table, columns, inputs, values, empty, on_change, None, lacks)


def _is_logged_on_change(empty: Array) -> bool:
    """Whether the values are scattered among empty cells, and not a log that ended early."""
    if empty.mean() < _MOSTLY_EMPTY or empty[:-1].all():
        return False
    return bool(empty[1:][~empty[:-1]].mean() > 0.5)


def _without_number(column: Column, bad: Array, table: Table, clock: Column | None) -> list[str]:
    if not bad.any():
        return []
    if clock is None and column.name and (again := column.cells == column.name).any():
        raise InputError(
            f"The heading is repeated in row {table.rows[np.argmax(again)]}, and no time shows how "
            "the parts fit together. Choose one part with rows (--rows), or save each in its own "
            "file."
        )
    text = next(filter(None, map(written, column.cells[bad][:1000])), "")
    such = f", but text such as {text!r}" * bool(text)
    return [f"There is no number in {rows_in_words(table.rows[bad])} of {column.label}{such}."]


def _of_bad_quality(column: Column, bad: Array, rows: Array, request: Request) -> list[str]:
    if not bad.any():
        return []
    if bad.all():
        raise InputError(f"The quality of {column.label} is bad in every row. Choose another.")
    lack = f"The quality of {column.label} is bad in {rows_in_words(rows[bad])}."
    if not request.keep_missing:
        raise InputError(f"{lack} {KEEP}")
    return [lack]


def _without_copies(log: Log, notes: list[str]) -> Log:
    """Leave out rows that repeat the one above, stamp and all, if that is the logger's habit.

    Stamps that are rounded repeat too, but the signals then change between equal stamps.
    """
    if log.stamps is None or not (same := np.diff(log.stamps.t) == 0).any():
        return log
    above, below = log.values[:-1], log.values[1:]
    changed = ((above != below) & ~(np.isnan(above) & np.isnan(below))).any(axis=1)
    copies = same & ~changed
    if (
        copies.mean() <= _STRAY_COPIES
        or (same & changed).sum() > _STRAY_COPIES * changed.sum()
        or math.pow(1 - same.mean(), changed.sum()) > _BY_CHANCE
    ):
        return log
    rows, keep = log.table.rows, np.flatnonzero(np.r_[True, ~copies])
    notes.append(
        f"Left out {copies.sum():,} rows that only repeat the one above, the first being row "
        f"{rows[np.argmax(copies) + 1]}."
    )
    return replace(
        log,
        table=log.table.sliced(keep),
        values=log.values[keep],
        empty=log.empty[keep],
        stamps=replace(log.stamps, t=log.stamps.t[keep]),
        copies=int(copies.sum()),
    )
