"""Find the table in a text file or a sheet: titles, names, units, samples and what follows."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.types import Array
from ...support.units import is_unit, plain, split_unit
from .cells import MISSING, is_numeric
from .header import is_setting, stated_timing
from .names import names_time
from .quality import is_heading
from .stamps import STAMP
from .table import Column, Table

HEAD = 1000  # rows searched for the start of the samples
_HEADINGS = 12  # rows above the samples, any of which may name a channel
_LONGEST_UNIT = 8  # characters
_SUMMARY = re.compile(r"(?i)(?:grand )?(?:totals?|sum|summe|mean|average|avg)\W*")


@dataclass(frozen=True)
class Row:
    cells: list[str]
    is_comment: bool = False

    def cell(self, k: int) -> str:
        return self.cells[k] if k < len(self.cells) else ""


@dataclass(frozen=True)
class Layout:
    above: list[Row]  # all that precedes the first sample
    names: Row
    units: Row
    filled: list[int]  # the columns that hold numbers or dates


def is_value(cell: str) -> bool:
    return is_numeric(cell) or bool(STAMP.fullmatch(cell))


def sample_of(head: Sequence[Row]) -> list[Row]:
    """Return rows that are mostly samples: the last that hold a value."""
    sample = []
    for row in reversed(head):
        if not row.is_comment and any(map(is_value, row.cells)):
            sample.append(row)
            if len(sample) == 40:
                break
    return sample[: max(2, len(sample) * 3 // 4)]


def find_layout(head: Sequence[Row]) -> Layout:
    """Tell the samples from the rows above them. A first sample with a bad cell stays a sample."""
    sample = sample_of(head)
    counts = Counter(k for row in sample for k, cell in enumerate(row.cells) if is_value(cell))
    filled = sorted(k for k, count in counts.items() if 2 * count > len(sample))
    if not filled:
        raise InputError(
            f"There are no rows of numbers in its first {HEAD:,} rows. "
            "Save the samples as a table, with one column a signal."
        )
    live = [i for i, row in enumerate(head) if any(row.cells) and not row.is_comment]

    live = live[_settings_end([head[i] for i in live], sample, filled) :]

    def values(at: int) -> int:
        return sum(is_value(head[live[at]].cell(k)) for k in filled)

    def starts_run(at: int) -> bool:
        following = range(at + 1, min(at + 3, len(live)))
        return values(at) == len(filled) and all(map(values, following))

    at = next(filter(starts_run, range(len(live))), None)
    at = next(filter(values, range(len(live)))) if at is None else at
    while at and _is_damaged_sample(head[live[at - 1]], head[: live[at - 1]], filled):
        at -= 1
    start = live[at]
    if at == 0 and len(live) > 1 and _is_numbering(head[start], head[live[1]]):
        return Layout(list(head[: start + 1]), Row([]), Row([]), filled)
    above = list(head[:start])
    return Layout(above, *_headings(above, filled), filled)


def _settings_end(rows: Sequence[Row], sample: list[Row], filled: list[int]) -> int:
    """Skip a header with a value for each channel, as in LabVIEW's "Samples, 480, 480".

    Its keys stand in a column that the samples leave empty, and its last row names the columns.
    """
    margin = [k for k in range(filled[0]) if not any(row.cell(k) for row in sample)]
    keyed = sum(1 for _ in itertools.takewhile(lambda row: any(map(row.cell, margin)), rows))
    named = keyed and not any(is_value(rows[keyed - 1].cell(k)) for k in filled)
    return keyed - 1 if named else 0


def _is_numbering(row: Row, following: Row) -> bool:
    """Whether the row is the 0, 1, 2 … that pandas writes above columns without names."""
    labels = row.cells[1:] if row.cells[0] == "" else row.cells
    counts = labels == [str(k) for k in range(len(labels))]
    fractions = all("." in cell for cell in following.cells[1:])
    return counts and (row.cells[0] == "" or (len(labels) > 2 and fractions))


def _is_damaged_sample(row: Row, above: Sequence[Row], filled: list[int]) -> bool:
    cells = [row.cell(k) for k in filled]
    if all(MISSING.fullmatch(cell) for cell in cells):
        return any(cell.strip("-") for cell in cells)
    if not any(map(is_value, cells)) or is_setting(row.cells):
        return False
    if is_value(cells[0]) or MISSING.fullmatch(cells[0]):
        # A count of rows or channels above a table is much shorter than a sample.
        return 2 * len(row.cells) > len(filled) or any(_is_heading(r, filled) for r in above[-1:])
    previous = next((r for r in reversed(above) if any(r.cells)), Row([]))
    under_names = _is_heading(previous, filled) and not any(map(is_value, previous.cells))
    return under_names and all(map(is_value, cells[1:]))


def _is_heading(row: Row, filled: list[int]) -> bool:
    cells = [row.cell(k) for k in filled if row.cell(k).strip("-=_ ")]
    enough = len(cells) >= max(min(2, len(filled) - (filled[0] == 0 and row.cell(0) == "")), 1)
    return enough and 2 * len(cells) >= len(filled) and not is_setting(row.cells)


def _headings(above: list[Row], filled: list[int]) -> tuple[Row, Row]:
    """Return the rows of names and of units; either may be empty."""
    rows = [row for row in above if _is_heading(row, filled) or _is_units(row, filled)]
    written = [row for row in rows if not row.is_comment]
    if written and not all(_is_units(row, filled) for row in written):
        rows = written
    if not rows:
        return Row([]), Row([])
    # Historians put the tags beside the time's heading, and descriptions and units below them.
    timed = [any(names_time(row.cell(k)) for k in filled) for row in rows]
    if any(timed[:-2]) and not any(timed[-2:]):
        tags, *below = rows[len(timed) - 1 - timed[::-1].index(True) :]
        if not any(is_value(row.cell(k)) for row in (tags, *below) for k in filled):
            short = [r for r in below[-1:] if all(len(r.cell(k)) <= _LONGEST_UNIT for k in filled)]
            return tags, [*(row for row in below if _is_units(row, filled)), *short, Row([])][0]
    if len(rows) > 1:
        upper, lower = rows[-2:]
        # Under a row that names the time, the next is units even if they are unknown.
        adjacent = any(a is upper and b is lower for a, b in itertools.pairwise(above))
        over_units = timed[-2] and adjacent and not any(map(is_value, upper.cells))
        if not timed[-1] and (over_units or _is_units(lower, filled)):
            is_remark = lower.is_comment and not _is_units(lower, filled)
            return upper, Row([]) if is_remark else lower
    return rows[-1], Row([])


def _is_units(row: Row, filled: list[int]) -> bool:
    cells = [row.cell(k) for k in filled if row.cell(k).strip("-")]
    return 2 * sum(map(is_unit, cells)) > len(cells)


def assemble(layout: Layout, cells: list[Array], notes: list[str]) -> Table:
    """Make a table of the columns of `cells`, which start below `layout.above`."""
    empty = [pd.isna(column) for column in cells]
    while len(cells) > layout.filled[-1] + 1 and empty[-1].all():
        cells, empty = cells[:-1], empty[:-1]
    keep = np.flatnonzero(~np.logical_and.reduce(empty))
    first = len(layout.above) + 1
    for _ in range(20):
        if len(keep) < 2 or not _is_footer([column[keep[-1]] for column in cells]):
            break
        notes.append(f"Left out row {first + keep[-1]}, which is a remark or a summary.")
        keep = keep[:-1]
    if len(layout.filled) >= max(20, 4 * len(keep)):
        raise InputError(
            f"It has {len(keep)} row(s) of {len(layout.filled):,} numbers, so its signals seem to "
            "lie in rows. Save it transposed, with one sample a row."
        )
    if len(cells) == 1:  # Here a blank row cannot be told from a missing value.
        keep = np.arange(keep[0], keep[-1] + 1)
    if skipped := keep[-1] - keep[0] + 1 - len(keep):
        row = first + keep[np.argmax(np.diff(keep) > 1)] + 1
        notes.append(f"Skipped {skipped:,} blank or comment row(s), the first being row {row}.")
    notes += _remarks(layout)
    index = keep if skipped else slice(keep[0], keep[-1] + 1)
    header = [row for row in layout.above[-_HEADINGS:] if len(row.cells) > layout.filled[-1]]
    columns = []
    for k, column in enumerate(cells):
        name, unit = layout.names.cell(k), plain(layout.units.cell(k)).strip("()[]{}-")
        headings = tuple(filter(None, (row.cell(k) for row in header)))
        if layout.names.cells and not name:
            name = next((text for text in headings if is_heading(text) or names_time(text)), "")
        leads, unit = k == layout.filled[0] and not name, unit or split_unit(name)[1]
        columns.append(
            Column(k + 1, name, column[index], unit, may_be_time=leads, headings=headings)
        )
    increment, start = stated_timing([row.cells for row in layout.above])
    return Table(columns, first + keep, notes, increment=increment, start=start)


def _remarks(layout: Layout) -> list[str]:
    """Tell of the rows above the samples that could have been taken otherwise."""
    above, names = layout.above, layout.names
    if not names.cells:
        note = f"The samples start in row {len(above) + 1}, and no row above names their columns."
        return [note] if above else []
    top = next(k for k, row in enumerate(above) if row is names)
    notes = []
    if any(is_numeric(names.cell(k)) for k in layout.filled):
        notes.append(f"Took row {top + 1} for the columns' names, though it holds numbers.")
    for number, row in enumerate(above[top + 1 :], top + 2):
        digits = any(re.match(r"[+-]?\.?\d(?!/)", row.cell(k)) for k in layout.filled)
        if digits and not row.is_comment:
            notes.append(f"Left out row {number}, which is no whole sample.")
    return notes


def _is_footer(row: list[object]) -> bool:
    cells = [str(cell).strip() for cell in row if pd.isna(cell) is not True] or [""]
    if _SUMMARY.fullmatch(cells[0]):
        return True
    return not any(re.match(r"[+-]?\d", c) or is_value(c) or MISSING.fullmatch(c) for c in cells)
