"""Decide a table's start time and sampling period, from its time column, its header or the user."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..support.choices import TIME_UNITS
from ..support.types import Array
from .dates import CLOCK, DAY, first_cell, holds_dates, to_seconds
from .grid import IGNORE_TIME, fit_grid, rises_evenly, simplest
from .names import SECONDS, names_time, suggests_time, time_unit_of
from .cells import check_complete, to_numbers
from .table import Column, Table

_AGREE = 0.01  # periods this close are the same, told with more or fewer digits


def find_time(table: Table, signals: Sequence[Column], notes: list[str]) -> Column | None:
    """Return the time column, if the table has one. A mere count of rows is none."""
    taken = {column.number for column in signals}
    free = [column for column in table.columns if column.number not in taken]
    # Of several structs' times, the one beside the signals comes first.
    struct = signals[0].name.partition(".")[0] + "." if signals else "."
    free.sort(key=lambda column: not column.name.startswith(struct))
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
        if (column.may_be_time or column.number == 1) and rises_evenly(t := _peek(table, column)):
            if column.may_be_time and (t[np.isfinite(t)] % 1).any():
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


def timing(
    table: Table,
    column: Column | None,
    dt: float | None,
    unit: str | None,
    decimal: str | None,
    notes: list[str],
) -> tuple[float, float | None]:
    """Return the time of the first sample and the sampling period, in seconds."""
    stated = table.increment
    if column is None:
        if stated is None:
            return 0.0, dt
        if dt is None:
            notes.append(f"Took the sampling period of {stated:.6g} s that the file states.")
        return table.start, _reconcile(dt, stated, "the file states", notes)

    scale: float | None = 1.0
    if holds_dates(column):
        t = to_seconds(column, _day_of(table, column), unit or column.unit.lower(), notes)
        check_complete(column, t, table.rows, "a date or a time like the others")
        heading = "s"
    else:
        t, typed = to_numbers(column, table.rows, decimal, table.decimal)
        check_complete(column, t, table.rows)
        heading = time_unit_of(column.name, column.unit or typed)
        if unit and heading and SECONDS.get(heading) != SECONDS[unit]:
            notes.append(f"Read {column.label} in {unit}, as told, though it says {heading!r}.")
        scale = SECONDS.get(unit or heading)
    origin = float(t[0])
    if column.cells.dtype.kind in "iu":  # Nanoseconds since 1970 have more digits than a float.
        t = (column.cells.astype(np.int64) - column.cells[0].astype(np.int64)).astype(float)
    grid = fit_grid(t, table.rows, column.label)
    notes += grid.notes
    if scale is None:
        known = dt or stated or _period_of_dates(table)
        scale = _scale(column, heading, origin, grid.dt, known, notes)
        if scale is None:
            return 0.0, dt or stated
    elif scale != 1:
        notes.append(f"Converted {column.label} from {unit or heading} to seconds.")

    period = simplest(grid.dt * scale, grid.tolerance * scale)
    if stated and abs(stated - period) <= 2 * grid.tolerance * scale:
        period = stated
    elif stated and not math.isclose(stated, period, rel_tol=_AGREE):
        notes.append(
            f"The file states a period of {stated:.6g} s; "
            f"took the {period:.6g} s of {column.label}."
        )
    period = _reconcile(dt, period, f"{column.label} gives", notes)
    start = origin * scale
    if abs(start) > 1e8:  # a date, which would swallow the digits of the steps
        start = 0.0
    return start - grid.doubled * period, period


def _day_of(table: Table, column: Column) -> Column | None:
    """Return the column of dates just before a column of times of day."""
    if column.number > 1 and CLOCK.fullmatch(first_cell(column)):
        before = table.columns[column.number - 2]
        if DAY.fullmatch(first_cell(before)):
            return before
    return None


def _period_of_dates(table: Table) -> float | None:
    """Return the mean step of a column of dates, which tells the unit of a time beside it."""
    for column in filter(holds_dates, table.columns):
        with contextlib.suppress(InputError):
            t = to_seconds(replace(column, cells=column.cells[:100_000]), None, None, [])
            if t[-1] > 0:
                return float(t[-1]) / (len(t) - 1)
    return None


def _scale(
    column: Column, heading: str, origin: float, step: float, known: float | None, notes: list[str]
) -> float | None:
    """Return the seconds in one unit of a time that names no known unit; None if it only counts."""
    for unit in TIME_UNITS if known else ():
        if known and math.isclose(step * SECONDS[unit], known, rel_tol=_AGREE):
            if unit != "s":
                notes.append(f"Read {column.label} in {unit}, which fits the sampling period.")
            return SECONDS[unit]
    if heading or (known and math.isclose(step, 1)):
        notes.append(
            f"Did not take the sampling period from {column.label}, which counts in "
            f"{heading or 'ones'}. If that is a unit of time, give time_unit (--time-unit)."
        )
        return None
    for unit in ("s", "ms", "us", "ns"):
        if 9e8 < origin * SECONDS[unit] < 4e9:
            notes.append(f"Read {column.label} as Unix time in {unit}.")
            return SECONDS[unit]
    if step <= 1 and (30_000 < origin < 60_000 or 720_000 < origin < 750_000):
        raise InputError(
            f"Time in {column.label} starts at {origin:.10g}, which could be seconds or a serial "
            "date of Excel or MATLAB. Give time_unit (--time-unit) as 's' or as 'd' for days."
        )
    notes.append(
        f"Took {column.label} to be in seconds. If it is not, give time_unit (--time-unit)."
    )
    return 1.0


def _reconcile(given: float | None, found: float, where: str, notes: list[str]) -> float:
    if given is None:
        return found
    if not math.isclose(given, found, rel_tol=_AGREE):
        raise InputError(
            f"dt is given as {given:.6g} s, but {where} {found:.6g} s. Leave out dt (--dt), or "
            f"correct time_unit (--time-unit). To overrule the file, {IGNORE_TIME}."
        )
    if not math.isclose(given, found, rel_tol=1e-6):
        notes.append(f"Used the given dt of {given:.6g} s, where {where} {found:.6g} s.")
    return given
