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
from .grid import IGNORE_TIME, Uneven, fit_grid, simplest

_AGREE = 0.01  # periods this close are the same, told with more or fewer digits


class OtherPeriod(InputError):
    """The given dt is not the file's."""


@dataclass(frozen=True)
class Stamps:
    column: Column
    t: Array  # in the column's unit; NaN where a row has none
    origin: float  # the first stamp; of dates, the seconds from 1970 or from midnight
    unit: str
    scale: float | None  # the seconds in that unit, if it is known
    dated: bool = False
    first: float = 0.0  # the value of `t` at the origin


@dataclass(frozen=True)
class Timing:
    dt: float | None
    start: float  # of the record's own time, in seconds; 0 for dates
    places: Array  # each row's point on the grid; -1 if it has no stamp
    origin: float | None = None  # of the first stamp, in seconds, to compare with other clocks
    warnings: tuple[str, ...] = ()


def read_stamps(table: Table, column: Column, request: Request, notes: list[str]) -> Stamps:
    unit, day, dated = request.time_unit, _day_of(table, column), holds_dates(column)
    if dated:
        t = to_seconds(column, day, unit or column.unit.lower(), notes)
        kind, said = "a date or a time like the others", "s"
    else:
        t, typed = to_numbers(column, table.rows, request.decimal, table.decimal)
        kind, heading = "a finite number", time_unit_of(column.name, column.unit or typed)
        if unit and heading and SECONDS.get(heading) != SECONDS[unit]:
            notes.append(f"Read {column.label} in {unit}, as told, though it says {heading!r}.")
        said = unit or heading
    t = np.where(np.isin(table.rows, table.ragged) | np.isinf(t), np.nan, t)
    check_complete(column, t, table.rows, request.keep_missing, kind)
    first = int(np.argmax(np.isfinite(t)))
    origin = moment(column, day, first, unit or column.unit.lower()) if dated else float(t[first])
    if column.cells.dtype.kind in "iu":  # Nanoseconds since 1970 have more digits than a float.
        whole = column.cells.astype(np.int64)
        t = np.where(np.isnan(t), np.nan, whole - whole[first])
    return Stamps(column, t, origin, said, SECONDS.get(said), dated, float(t[first]))


def timing(table: Table, stamps: Stamps | None, request: Request, notes: list[str]) -> Timing:
    """Take the rows for even samples."""
    stated, dt = table.increment, request.dt
    if stamps is None:
        places = np.arange(len(table.rows))
        if stated is None or request.ignore_time:
            return Timing(dt, 0.0, places)
        if dt is None:
            notes.append(f"Took the sampling period of {stated:.6g} s that the file states.")
        return Timing(_reconcile(dt, stated, "the file states", notes), table.start, places)

    label, stamped = stamps.column.label, np.isfinite(stamps.t)
    used = slice(None) if stamped.all() else stamped
    grid = fit_grid(stamps.t[used], table.rows[used], label, request.keep_missing)
    notes += grid.notes
    places = np.full(len(stamps.t), -1)
    places[used] = grid.places
    if (scale := _scale(table, stamps, grid.dt, dt, notes)) is None:
        return Timing(dt or stated, 0.0, places, warnings=grid.warnings)

    tolerance = grid.tolerance * scale
    period = simplest(grid.dt * scale, tolerance)
    if stated and abs(stated - period) <= 2 * tolerance:
        period = stated
    elif stated and not math.isclose(stated, period, rel_tol=_AGREE):
        notes.append(
            f"The file states a period of {stated:.6g} s; took the {period:.6g} s of {label}."
        )
    if dt and grid.warnings and not math.isclose(dt, period, rel_tol=_AGREE):
        raise Uneven(grid.warnings[0])
    period = _reconcile(dt, period, f"{label} gives", notes)
    early, start = grid.doubled * period, _start(stamps, scale) or 0.0
    return Timing(period, start - early, places, stamps.origin * scale - early, grid.warnings)


def in_seconds(
    table: Table, stamps: Stamps, step: float, notes: list[str]
) -> tuple[Array, float, float | None]:
    """The seconds since the first stamp, that stamp in seconds, and it again unless it is a date.

    `step` is the usual one, in the column's unit.
    """
    if (scale := _scale(table, stamps, step, None, notes)) is None:
        raise InputError(
            f"The rows can only be placed by their stamps in {stamps.column.label}, whose unit is "
            f"unknown. Give time_unit (--time-unit), or {IGNORE_TIME}."
        )
    return (stamps.t - stamps.first) * scale, stamps.origin * scale, _start(stamps, scale)


def _start(stamps: Stamps, scale: float) -> float | None:
    """A date would swallow the digits of the steps."""
    start = stamps.origin * scale
    return None if stamps.dated or abs(start) > 1e8 else start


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
    table: Table, stamps: Stamps, step: float, dt: float | None, notes: list[str]
) -> float | None:
    """Return the seconds in one unit of the stamps; None if they only count."""
    column, heading, origin = stamps.column, stamps.unit, stamps.origin
    if stamps.scale is not None:
        if stamps.scale != 1:
            notes.append(f"Converted {column.label} from {heading} to seconds.")
        return stamps.scale
    known = dt or table.increment or _period_of_dates(table)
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
        raise OtherPeriod(
            f"dt is given as {given:.6g} s, but {where} {found:.6g} s. Leave out dt (--dt), or "
            "correct time_unit (--time-unit). To put the samples on that grid, give resample "
            f"(--resample). To overrule the file, {IGNORE_TIME}."
        )
    if not math.isclose(given, found, rel_tol=1e-6):
        notes.append(f"Used the given dt of {given:.6g} s, where {where} {found:.6g} s.")
    return given
