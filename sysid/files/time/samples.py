"""Put the signals that share a clock on its even grid, and say what is missing from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.types import Array
from .. import limits
from ..request import Request
from ..tables.cells import KEEP
from ..tables.table import SHOWN, Column, Table, rows_in_words
from .logs import Log
from .timing import Timing, timing

_SPARSE = 0.5  # A signal that lacks this share of its samples gets a warning.
LEFT_OUT = "What is missing was left out, not filled in."


@dataclass(frozen=True)
class Sampled:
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
    table = table.sliced(keep)
    if table.ragged.size and (not request.keep_missing or table.ragged.size > len(rows) / 2):
        row = table.ragged[0]
        cause = "looks cut off" if row == rows[-1] else "has more or fewer fields than the others"
        stretch = f":{row - 1}" if row - rows[0] > rows[-1] - row else f"{row + 1}:"
        remedy = f"Repair it, or give rows (--rows) as {stretch}."
        raise InputError(f"Row {row} {cause}. {remedy}" + f" {KEEP}" * (not request.keep_missing))
    return table


def until_its_end(table: Table, clock: Column) -> Table:
    """Drop the empty rows below a clock that is shorter than the others in its table."""
    filled = np.flatnonzero(~pd.isna(clock.cells))
    return table.sliced(slice(0, filled[-1] + 1)) if filled.size > 1 else table


def sample(log: Log, request: Request, notes: list[str]) -> Sampled:
    table, values, lacks = log.table, log.values, list(log.lacks)
    times = timing(table, log.stamps, request, notes)
    if (unstamped := (times.places < 0) & ~np.isin(table.rows, table.ragged)).any():
        where = rows_in_words(table.rows[unstamped])
        lacks.append(f"The time is missing, repeated or out of step in {where}.")
    if request.keep_missing:
        values = _spread(values, times.places, table.rows, lacks)
    if lacks:
        notes.append(" ".join([*lacks, LEFT_OUT]))
    shares = zip(log.columns, np.isnan(values).mean(axis=0), strict=True)
    warnings = [line for column, share in shares for line in sparse(column.label, share)]
    return Sampled(values, times, log.label, [*times.warnings, *warnings])


def sparse(label: str, lacking: float) -> list[str]:
    """A warning, if a signal lacks that share of its samples."""
    told = f"Only {100 * (1 - lacking):.1f} % of the samples of {label} have a value."
    return [told] * bool(lacking >= _SPARSE)


def check_size(lost: Array, rows: Array) -> None:
    """Refuse a grid that is nearly all gaps. `lost` counts the points between each two rows."""
    if lost.sum() > limits.most_points(len(rows)):
        at = int(np.argmax(lost)) + 1
        stretch = f":{rows[at - 1]}" if at > len(rows) / 2 else f"{rows[at]}:"
        raise InputError(
            f"Time jumps by {lost.max() + 1:,.0f} steps between row {rows[at - 1]} and row "
            f"{rows[at]}, and there are only {len(rows):,} samples. Repair the stamp or, if a new "
            f"test starts there, choose one with rows (--rows), such as {stretch}."
        )


def _spread(values: Array, places: Array, rows: Array, lacks: list[str]) -> Array:
    """Put each row at its place on the grid, with NaN between."""
    stamped = places >= 0
    values, places, rows = values[stamped], places[stamped], rows[stamped]
    lost = np.diff(places) - 1
    if not lost.any():
        return values
    check_size(lost, rows)
    limits.check_shape(int(places[-1]) + 1, values.shape[1])
    gaps = np.flatnonzero(lost)
    where = [f"{lost[k]:,} before row {rows[k + 1]}" for k in gaps[:SHOWN]]
    if rest := lost[gaps[SHOWN:]].tolist():
        where.append(f"{len(rest):,} more gaps of up to {max(rest):,}")
    lacks.append(
        f"Time has {len(gaps):,} gap(s), which lack {lost.sum():,} of {places[-1] + 1:,} "
        f"samples: {', '.join(where)}."
    )
    spread = np.full((places[-1] + 1, values.shape[1]), np.nan)
    spread[places] = values
    return spread
