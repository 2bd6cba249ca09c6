"""Read one evenly sampled record of inputs and outputs."""

import numbers
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..support import checks
from ..support.choices import TIME_UNITS
from ..support.types import Array
from .names import split_unit
from .table import Column, ColumnKey, Table, find


@dataclass(frozen=True, eq=False)
class Record:
    """Evenly sampled signals, in the units of their source.

    Attributes:
        u: Inputs, (samples, inputs), with no columns if none was asked for.
        y: Outputs, (samples, outputs).
        dt: Sampling period in seconds; None if the source does not tell and none was given.
        t: The even grid t₀ + k·dt in seconds, (samples,); 0, 1, 2 … if `dt` is None.
        u_names, y_names: Names without their units; "column 3" where there is none.
        u_units, y_units: Units; "" where there is none.
        notes: Everything that was inferred or repaired, in plain sentences.
    """

    u: Array
    y: Array
    dt: float | None
    t: Array
    u_names: tuple[str, ...]
    y_names: tuple[str, ...]
    u_units: tuple[str, ...]
    y_units: tuple[str, ...]
    notes: tuple[str, ...]

    def require_dt(self) -> float:
        """Return the sampling period, or raise `InputError` with the ways to supply it."""
        if self.dt is None:
            raise InputError(
                "The data does not tell its sampling period. Give dt (--dt) in seconds, or name "
                "the time column with time (--time) and its unit with time_unit (--time-unit)."
            )
        return self.dt


def read_record(
    source: Any,
    u: ColumnKey | Iterable[ColumnKey] | None = (),
    y: ColumnKey | Iterable[ColumnKey] | None = (),
    *,
    dt: float | None = None,
    time: ColumnKey | None = None,
    time_unit: str | None = None,
    rows: str | tuple[int | None, int | None] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Record:
    """Read inputs `u` and outputs `y` from a file, a DataFrame or a 2-D array.

    Files may be text (CSV, TSV, whitespace), Excel, MAT (v4 to v7.3), .npy or .npz. A column is
    a name or a number counted from 1, the time column included. The keywords are needed only
    where the source is ambiguous, and the error then says which to give.

    Args:
        dt: Sampling period in seconds. It must agree with the source's own, if there is one.
        time: The time column, or "none" to ignore all that the source says about time.
        time_unit: "s", "ms", "us", "ns", "min", "h" or "d".
        rows: The rows to keep, as "FIRST:LAST" or a pair. Both ends count, either may be left
            out, and rows are numbered from 1 at the top of the file, as in messages.
        sheet: A workbook's sheet, by name or number.
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of a text file without a byte-order mark.

    Raises:
        InputError: With the row or column and the remedy, if the source is unusable or ambiguous.
    """
    # These import pandas, which `import sysid` should not wait for.
    from .formats import load
    from .timing import find_time, timing

    u_keys, y_keys = _keys("u", u), _keys("y", y)
    time_keys = _keys("time", None if time is None else [time])
    ignore_time = isinstance(time, str) and time.casefold() == "none"
    dt = None if dt is None else checks.positive("dt", dt)
    if time_unit is not None:
        checks.choice("time_unit", time_unit, TIME_UNITS)
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    first, last = _row_range(rows)

    try:
        wanted = u_keys + y_keys + ([] if ignore_time else time_keys)
        table = _cut(load(source, wanted, sheet, decimal, encoding), first, last)
        notes = list(table.notes)
        inputs = [column for key in u_keys for column in find(table, key, notes)]
        outputs = [column for key in y_keys for column in find(table, key, notes)]
        _check_distinct(inputs + outputs)
        U, u_units = _signals(table, inputs, decimal)
        Y, y_units = _signals(table, outputs, decimal)
        start = 0.0
        if not ignore_time:
            if time is None:
                clock = find_time(table, inputs + outputs, notes)
            else:
                clock = find(table, time, notes)[0]
            start, dt = timing(table, clock, dt, time_unit, decimal, notes)
    except InputError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        raise InputError(f"{os.fspath(source)}: {error}") from error.__cause__
    t = start + np.arange(len(table.rows)) * (dt or 1.0)
    return Record(U, Y, dt, t, _names(inputs), _names(outputs), u_units, y_units, tuple(notes))


def _keys(name: str, value: object) -> list[ColumnKey]:
    if value is None:
        return []
    keys: list[Any] = (
        list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    )
    for key in keys:
        if isinstance(key, bool) or not isinstance(key, str | numbers.Integral):
            raise InputError(f"{name} takes a column's name or its number from 1, not {key!r}.")
    return [key if isinstance(key, str) else int(key) for key in keys]


def _row_range(rows: object) -> tuple[int, float]:
    text = ":" if rows is None else rows
    if isinstance(rows, tuple | list):
        text = ":".join("" if end is None else str(end) for end in rows)
    match = re.fullmatch(r"\s*(\d{0,12}):(\d{0,12})\s*", str(text))
    if not match:
        raise InputError(f"rows must be FIRST:LAST, such as 2:500 or 100:, not {rows!r}.")
    return int(match[1] or 1), int(match[2]) if match[2] else np.inf


def _cut(table: Table, first: int, last: float) -> Table:
    """Keep rows `first` to `last`, and check that they make a record."""
    keep = slice(np.searchsorted(table.rows, first), np.searchsorted(table.rows, last, "right"))
    rows = table.rows[keep]
    if len(rows) < 2:
        if len(table.rows) < 2:
            raise InputError("There are fewer than two samples. Save one sample a row.")
        raise InputError(
            f"rows (--rows) keeps fewer than two of rows {table.rows[0]} to {table.rows[-1]}."
        )
    ragged = table.ragged[np.isin(table.ragged, rows)]
    if ragged.size:
        row = ragged[0]
        cause = "looks cut off" if row == rows[-1] else "has more or fewer fields than the others"
        stretch = f":{row - 1}" if row - rows[0] > rows[-1] - row else f"{row + 1}:"
        raise InputError(f"Row {row} {cause}. Repair it, or give rows (--rows) as {stretch}.")
    columns = [replace(column, cells=column.cells[keep]) for column in table.columns]
    start = table.start + keep.start * (table.increment or 0.0)
    return replace(table, columns=columns, rows=rows, start=float(start))


def _check_distinct(columns: list[Column]) -> None:
    seen = set()
    for column in columns:
        if column.number in seen:
            raise InputError(f"u and y ask twice for {column.label}. Give each column once.")
        seen.add(column.number)


def _signals(
    table: Table, columns: list[Column], decimal: str | None
) -> tuple[Array, tuple[str, ...]]:
    from .cells import check_complete, to_numbers

    signals, units = np.empty((len(table.rows), len(columns))), []
    for k, column in enumerate(columns):
        values, typed_unit = to_numbers(column, table.rows, decimal, table.decimal)
        check_complete(column, values, table.rows)
        signals[:, k] = values
        units.append(typed_unit or column.unit)
    return signals, tuple(units)


def _names(columns: list[Column]) -> tuple[str, ...]:
    """Name each column without its unit, unless only that tells two apart."""
    stems = [split_unit(column.name)[0] or f"column {column.number}" for column in columns]
    return tuple(
        column.name if stems.count(stem) > 1 else stem
        for stem, column in zip(stems, columns, strict=True)
    )
