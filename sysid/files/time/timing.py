"""Decide a table's start time and sampling period, from its time column, its header or the user."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...support.choices import TIME_UNITS
from ...support.types import Array
from ...support.units import SECONDS
from ..request import Request
from ..tables.cells import check_complete, to_numbers
from ..tables.names import time_unit_of
from ..tables.stamps import CLOCK, DAY, first_cell, holds_dates
from ..tables.table import Column, Table
from .dates import moment, to_seconds
from .grid import IGNORE_TIME, fit_grid, simplest

_AGREE = 0.01  # periods this close are the same, told with more or fewer digits


@dataclass(frozen=True)
class Timing:
    dt: float | None
    start: float  # of the record's own time, in seconds; 0 for dates
    places: Array  # each row's point on the grid; -1 if it has no stamp
    origin: float | None = None  # of the first stamp, in seconds, to compare with other clocks
    warnings: tuple[str, ...] = ()


def timing(table: Table, column: Column | None, request: Request, notes: list[str]) -> Timing:
    stated, dt, unit = table.increment, request.dt, request.time_unit
    if column is None:
        places = np.arange(len(table.rows))
        if stated is None or request.ignore_time:
            return Timing(dt, 0.0, places)
        if dt is None:
            notes.append(f"Took the sampling period of {stated:.6g} s that the file states.")
        return Timing(_reconcile(dt, stated, "the file states", notes), table.start, places)

    scale: float | None = 1.0
    day, dated = _day_of(table, column), holds_dates(column)
    if dated:
        t = to_seconds(column, day, unit or column.unit.lower(), notes)
        kind, heading = "a date or a time like the others", "s"
    else:
        t, typed = to_numbers(column, table.rows, request.decimal, table.decimal)
        kind, heading = "a finite number", time_unit_of(column.name, column.unit or typed)
        if unit and heading and SECONDS.get(heading) != SECONDS[unit]:
            notes.append(f"Read {column.label} in {unit}, as told, though it says {heading!r}.")
        scale = SECONDS.get(unit or heading)
    if table.ragged.size:
        t = np.where(np.isin(table.rows, table.ragged), np.nan, t)
    check_complete(column, t, table.rows, request.keep_missing, kind)
    stamped = np.isfinite(t)
    first = int(np.argmax(stamped))
    origin = float(t[first])
    if column.cells.dtype.kind in "iu":  # Nanoseconds since 1970 have more digits than a float.
        t = (column.cells.astype(np.int64) - column.cells[first].astype(np.int64)).astype(float)
    used = slice(None) if stamped.all() else stamped
    grid = fit_grid(t[used], table.rows[used], column.label, request.keep_missing)
    notes += grid.notes
    places = np.full(len(t), -1)
    places[used] = grid.places
    if scale is None:
        known = dt or stated or _period_of_dates(table)
        scale = _scale(column, heading, origin, grid.dt, known, notes)
        if scale is None:
            return Timing(dt or stated, 0.0, places, warnings=grid.warnings)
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
    origin *= scale
    start = 0.0 if abs(origin) > 1e8 else origin  # A date would swallow the digits of the steps.
    if dated:
        origin = moment(column, day, first, unit or column.unit.lower())
    early = grid.doubled * period
    return Timing(period, start - early, places, origin - early, grid.warnings)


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
