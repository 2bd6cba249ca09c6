"""Put the signals that share a clock on its even grid, and say what is missing from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.types import Array
from .. import limits
from ..request import Request
from ..tables.cells import KEEP, check_complete, to_numbers, written
from ..tables.table import Column, Table
from .timing import Timing, timing

_SPARSE = 0.5  # A signal that lacks this share of its samples gets a warning.
_SHOWN = 8


@dataclass(frozen=True)
class Sampled:
    columns: Sequence[Column]  # with the units that were typed in their cells
    values: Array  # (points of the grid, columns)
    timing: Timing
    label: str
    warnings: Sequence[str]


def cut(table: Table, request: Request) -> Table:
    """Keep the rows asked for, and check that they make a record."""
    first, last = request.rows
    keep = slice(np.searchsorted(table.rows, first), np.searchsorted(table.rows, last, "right"))
    rows = table.rows[keep]
    if len(rows) < 2:
        if len(table.rows) < 2:
            raise InputError("There are fewer than two samples. Save one sample a row.")
        raise InputError(
            f"rows (--rows) keeps fewer than two of rows {table.rows[0]} to {table.rows[-1]}."
        )
    table = _sliced(table, keep)
    if table.ragged.size and (not request.keep_missing or table.ragged.size > len(rows) / 2):
        row = table.ragged[0]
        cause = "looks cut off" if row == rows[-1] else "has more or fewer fields than the others"
        stretch = f":{row - 1}" if row - rows[0] > rows[-1] - row else f"{row + 1}:"
        remedy = f"Repair it, or give rows (--rows) as {stretch}."
        raise InputError(f"Row {row} {cause}. {remedy}" + f" {KEEP}" * (not request.keep_missing))
    return table


def _sliced(table: Table, keep: slice) -> Table:
    rows = table.rows[keep]
    return replace(
        table,
        columns=[replace(column, cells=column.cells[keep]) for column in table.columns],
        rows=rows,
        start=float(table.start + keep.start * (table.increment or 0.0)),
        ragged=table.ragged[np.isin(table.ragged, rows)],
    )


def until_its_end(table: Table, clock: Column) -> Table:
    """Drop the empty rows below a clock that is shorter than the others in its table."""
    filled = np.flatnonzero(~pd.isna(clock.cells))
    return _sliced(table, slice(0, filled[-1] + 1)) if filled.size > 1 else table


def sample(
    table: Table,
    signals: Sequence[Column],
    clock: Column | None,
    request: Request,
    notes: list[str],
) -> Sampled:
    values, columns, lacks = np.empty((len(table.rows), len(signals))), [], []
    slipped = np.isin(table.rows, table.ragged)
    for k, column in enumerate(signals):
        values[:, k], unit = to_numbers(column, table.rows, request.decimal, table.decimal)
        check_complete(column, values[:, k], table.rows, request.keep_missing)
        columns.append(replace(column, unit=unit or column.unit))
        if (bad := ~np.isfinite(values[:, k]) & ~slipped).any():
            if clock is None and column.name and (again := column.cells == column.name).any():
                row = table.rows[np.argmax(again)]
                raise InputError(
                    f"The heading is repeated in row {row}, and no time shows how the parts fit "
                    "together. Choose one part with rows (--rows), or save each in its own file."
                )
            text = next(filter(None, map(written, column.cells[bad][:1000])), "")
            such = f", but text such as {text!r}" * bool(text)
            lacks.append(f"There is no number in {_rows(table.rows[bad])} of {column.label}{such}.")
    times = timing(table, clock, request, notes)
    if slipped.any():
        lacks.append(f"There are too many or too few fields in {_rows(table.ragged)}.")
    if (unstamped := (times.places < 0) & ~slipped).any():
        lacks.append(
            f"The time is missing, repeated or out of step in {_rows(table.rows[unstamped])}."
        )
    if request.keep_missing:
        values[~np.isfinite(values) | slipped[:, None]] = np.nan
        values = _spread(values, times.places, table.rows, lacks)
    if lacks:
        notes.append(" ".join([*lacks, "What is missing was left out, not filled in."]))
    warnings = [
        f"Only {1 - share:.1%} of the samples of {column.label} have a value.".replace("%", " %", 1)
        for column, share in zip(columns, np.isnan(values).mean(axis=0), strict=True)
        if share >= _SPARSE
    ]
    label = ", ".join(repr(column.name) if column.name else column.label for column in columns)
    label += f" of {table.file}" * bool(table.file)
    return Sampled(columns, values, times, label, [*times.warnings, *warnings])


def _spread(values: Array, places: Array, rows: Array, lacks: list[str]) -> Array:
    """Put each row at its place on the grid, with NaN between."""
    stamped = places >= 0
    values, places, rows = values[stamped], places[stamped], rows[stamped]
    lost = np.diff(places) - 1
    if not lost.any():
        return values
    if lost.sum() > max(10 * len(places), 100_000):
        row = rows[np.argmax(lost) + 1]
        raise InputError(
            f"Time jumps by {lost.max() + 1:,} steps at row {row}, and there are only "
            f"{len(places):,} samples. Repair the stamp or, if a new test starts there, choose "
            f"one with rows (--rows), such as {row}:."
        )
    limits.check_shape(int(places[-1]) + 1, values.shape[1])
    gaps = np.flatnonzero(lost)
    where = [f"{lost[k]:,} before row {rows[k + 1]}" for k in gaps[:_SHOWN]]
    if rest := lost[gaps[_SHOWN:]].tolist():
        where.append(f"{len(rest):,} more gaps of up to {max(rest):,}")
    lacks.append(
        f"Time has {len(gaps):,} gap(s), which lack {lost.sum():,} of {places[-1] + 1:,} "
        f"samples: {', '.join(where)}."
    )
    spread = np.full((places[-1] + 1, values.shape[1]), np.nan)
    spread[places] = values
    return spread


def _rows(rows: Array) -> str:
    """As in "row 7" or "5 rows (7, 20 to 23)"."""
    if len(rows) == 1:
        return f"row {rows[0]}"
    breaks = np.flatnonzero(np.diff(rows) > 1)
    firsts, lasts = rows[np.r_[0, breaks + 1]], rows[np.r_[breaks, -1]]
    runs = [
        f"{first} to {last}" if last > first else str(first)
        for first, last in zip(firsts[:_SHOWN], lasts, strict=False)
    ]
    more = f" and others up to {rows[-1]}" * (len(firsts) > _SHOWN)
    return f"{len(rows):,} rows ({', '.join(runs)}{more})"
