"""Find the time column of each signal."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...support.types import Array
from ...support.units import SECONDS, fold, split_unit
from ..tables.cells import to_numbers
from ..tables.names import names_time, suggests_time
from ..tables.stamps import DAY, first_cell, holds_dates
from ..tables.table import Column, Table
from .grid import rises_evenly


def find_clocks(
    table: Table, signals: Sequence[Column], given: Sequence[Column], timed: bool, notes: list[str]
) -> list[Column | None]:
    """Return a time column for each signal. `timed` says that the period is known without one.

    Of several `given` time columns, a signal has the nearest to its left.
    """
    if given:
        return [_to_the_left(signal, given) or given[0] for signal in signals]
    by_name = {column.name: column for column in table.columns if column.name}
    if tied := [by_name[signal.clock] for signal in signals if signal.clock in by_name]:
        return [by_name.get(signal.clock, tied[0]) for signal in signals]
    taken = {column.number for column in signals}
    taken |= {column.number for column in table.columns if column.tag >= 0}
    others = {column.clock for column in table.columns if column.clock}
    free = [c for c in table.columns if c.number not in taken and c.name not in others]
    # The time in one of MATLAB's tables says nothing of what stands outside that table.
    parents = {signal.name.rpartition(".")[0] for signal in signals}
    free = [c for c in free if c.name.removesuffix(f".{c.title}") in {c.name, *parents}]
    own = [_own_clock(table, signal, free) for signal in signals]
    if all(own) and len({clock.number for clock in own if clock}) > 1:
        return own
    remarks: list[str] = []
    shared = _shared_clock(table, signals, free, timed, remarks)
    if shared is None and all(own):
        return own
    notes += remarks
    return [shared] * len(signals)


def _to_the_left(signal: Column, clocks: Sequence[Column]) -> Column | None:
    before = [clock for clock in clocks if clock.number < signal.number]
    return max(before, key=lambda clock: clock.number, default=None)


def _own_clock(table: Table, signal: Column, free: Sequence[Column]) -> Column | None:
    """The time that is named after the signal, shares its struct, or is repeated before each."""
    # A capital T, or a unit that is none of time, is taken to mean a temperature.
    free = [column for column in free if fold(column.unit) in ("", *SECONDS)]
    stem = re.escape(split_unit(signal.name)[0])
    after = re.compile(rf"(?:t|(?i:time))[ _]?(?i:{stem})|(?i:{stem})[ _](?:t|(?i:time))")
    for column in free:
        if stem and after.fullmatch(split_unit(column.name)[0]) and _rises(table, column):
            return column
    mates = [c for c in free if "." in c.name and names_time(c.name, c.unit)]
    mates = [c for c in mates if signal.name.startswith(c.name.rpartition(".")[0] + ".")]
    if mates:
        return max(mates, key=lambda column: column.name.count("."))
    bare = {c.number: re.sub(r"[ _.]?\d+$", "", split_unit(c.name)[0]) for c in free}
    repeated = [c for c in free if names_time(bare[c.number], c.unit) and _rises(table, c)]
    alike = len({bare[column.number] for column in repeated}) == 1
    return _to_the_left(signal, repeated) if alike else None


def _rises(table: Table, column: Column) -> bool:
    return holds_dates(column) or rises_evenly(_peek(table, column))


def _shared_clock(
    table: Table, signals: Sequence[Column], free: list[Column], timed: bool, notes: list[str]
) -> Column | None:
    """Return the time column, if the table has one. A mere count of rows is none."""
    # Of several structs' times, the one beside the signals comes first.
    struct = signals[0].name.partition(".")[0] + "."
    free = sorted(free, key=lambda column: not column.name.startswith(struct))
    dated = [column for column in free if holds_dates(column)]
    named = [c for c in free if names_time(c.name, c.unit) and first_cell(c)]
    numeric = [c for c in named if not holds_dates(c) and not _is_constant(table, c)]
    dated.sort(key=lambda c: (bool(DAY.fullmatch(first_cell(c))), not names_time(c.name, c.unit)))
    dated = [c for c in dated if (c.cells != c.cells[0]).any()]
    for found in (
        numeric,
        dated,
        [c for c in free if c.is_time],
        [c for c in free if suggests_time(c.name, c.unit) and rises_evenly(_peek(table, c))],
        [c for c in named if not DAY.fullmatch(first_cell(c))],
        [c for c in signals if names_time(c.name, c.unit) and rises_evenly(_peek(table, c))],
    ):
        if found:
            if len(found) > 1 and found is not dated:
                notes.append(
                    f"Took time from {found[0].label}, not {found[1].label}. "
                    "For another, give time (--time)."
                )
            return found[0]
    for column in free:
        unnamed = not column.name or bool(column.matrix)
        leads = column.may_be_time or column.number == 1
        if (leads or (unnamed and not timed)) and rises_evenly(t := _peek(table, column)):
            # A ramp in the last column is a time only if nothing else tells the period.
            last = column is table.columns[-1] and (np.diff(t) > 0).all()
            if (column.may_be_time or (unnamed and last)) and (t[np.isfinite(t)] % 1).any():
                notes.append(f"Took {column.label} for time, since it rises evenly.")
                return column
            _remark_on_counter(table, column, notes)
    return None


def _peek(table: Table, column: Column, count: int | None = 10_000) -> Array:
    try:
        first = replace(column, cells=column.cells[:count])
        return to_numbers(first, table.rows[:count], table.decimal or ".", None)[0]
    except InputError:
        return np.empty(0)


def _is_constant(table: Table, column: Column) -> bool:
    values = _peek(table, column)
    return bool(values.size and (values == values[0]).all())


def _remark_on_counter(table: Table, column: Column, notes: list[str]) -> None:
    notes.append(
        f"Did not take {column.label} for time, though it rises evenly. "
        f"If it is, give time (--time) as {column.number}."
    )
    steps = np.diff(_peek(table, column, None))
    if (jumps := np.flatnonzero(np.abs(steps / np.nanmedian(steps) - 1) > 0.6)).size:
        notes.append(f"It jumps at row {table.rows[jumps[0] + 1]}: samples may be missing there.")
