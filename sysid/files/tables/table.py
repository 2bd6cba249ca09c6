"""The table that every format is read into, and how its columns are found."""

import difflib
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...support.types import Array
from ...support.units import fold, is_unit, split_unit

ColumnKey = str | int

SHOWN = 8
"""Places that one message lists."""


@dataclass(frozen=True)
class Column:
    """One column, its cells unconverted: junk in it matters only if it is asked for."""

    number: int
    name: str
    cells: Array
    unit: str = ""
    matrix: str = ""  # the variable that it is a column of, in a MAT or NumPy file
    may_be_time: bool = False  # it has no name, and stands where a time usually does
    is_time: bool = False  # the format's layout says so
    title: str = ""  # the channel's own name, where `name` is its place in the file
    alias: str = ""  # one more name that finds it
    clock: str = ""  # the name of its own time column, where the format ties it to one
    role: str = ""  # "u" or "y", where the format tells inputs from outputs
    headings: tuple[str, ...] = ()  # what all the rows above the samples say of it
    tag: int = -1  # only the rows that have this entry in the table's `tags` are its own

    @property
    def label(self) -> str:
        return f"column {self.name!r}" if self.name else f"column {self.number}"


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Array  # the number of each row in the file, counted from 1
    notes: Sequence[str] = ()
    decimal: str | None = None  # the decimal mark that the file was seen to use
    increment: float | None = None  # the sampling period that a header states, in seconds
    start: float = 0.0
    ragged: Array = field(default_factory=lambda: np.empty(0, int))  # rows with a field lost or won
    file: str = ""  # its file, where a record is joined from several
    record: str = ""  # its label, where a file holds several records
    tags: Array | None = None  # whose value each row holds, where there is a row for each tag

    def sliced(self, keep: slice | Array) -> "Table":
        """The table of some of the rows. Columns that share their cells go on doing so."""
        rows, skipped = self.rows[keep], keep.start if isinstance(keep, slice) else keep[0]
        shared = {id(column.cells): column.cells for column in self.columns}
        cells = {key: each[keep] for key, each in shared.items()}
        return replace(
            self,
            columns=[replace(column, cells=cells[id(column.cells)]) for column in self.columns],
            rows=rows,
            start=float(self.start + skipped * (self.increment or 0.0)),
            ragged=self.ragged[np.isin(self.ragged, rows)],
            tags=None if self.tags is None else self.tags[keep],
        )


class NoSuchColumn(InputError):
    """A key names or numbers no column."""


def matches(names: Sequence[str], key: str) -> list[int]:
    """Return the positions of the names that `key` means, by the strictest rule that finds any."""
    stem, unit = split_unit(key)
    for rule in (
        lambda name: name == key,
        lambda name: name.strip() == key.strip() or split_unit(name)[0] == key.strip(),
        lambda name: fold(name) == fold(key),
        lambda name: fold(split_unit(name)[0]) == fold(key),
        lambda name: tuple(map(fold, split_unit(name))) == (fold(stem), fold(unit)),
        lambda name: fold(name).endswith("." + fold(key)),
    ):
        if found := [k for k, name in enumerate(names) if name and rule(name)]:
            return found
    # "u" for "u_V", unless names such as V_C and V_R show that the letter is a subscript.
    found = [k for k, name in enumerate(names) if fold(name).startswith(fold(key) + "_")]
    return found if len(found) == 1 and is_unit(names[found[0]].partition("_")[2]) else []


def best_matches(key: str, *spellings: Sequence[str]) -> list[int]:
    """`matches` for things that each have several names. On a tie the earlier spelling wins."""
    count = len(spellings[0])
    found = matches([name for names in spellings for name in names], key)
    return [k % count for k in found if k // count == found[0] // count]


def is_number(key: ColumnKey) -> bool:
    return isinstance(key, numbers.Integral) or str(key).strip().isdecimal()


def find(table: Table, key: ColumnKey, notes: list[str]) -> list[Column]:
    """Return the column that `key` names or numbers, or all those of the matrix that it names."""
    columns = table.columns
    if isinstance(key, str):
        spellings = ([getattr(c, way) for c in columns] for way in ("name", "title", "alias"))
        found = [columns[k] for k in best_matches(key, *spellings)]
        if is_number(key):
            found = [c for c in found if c.name.strip() == key.strip()]
            if found and found[0].number != int(key):
                notes.append(f"Took {key!r} as the name of column {found[0].number}.")
        if len(found) == 1:
            return found
        if found:
            raise InputError(f"{key!r} could be any of {listing(found)}. Give the column's number.")
        found = [columns[k] for k in matches([c.matrix for c in columns], key)]
        if len({c.matrix for c in found}) == 1:
            return found
        # "Speed (rpm)" for a column whose unit stands in a row of its own.
        found = [columns[k] for k in matches([f"{c.name} ({c.unit})" for c in columns], key)]
        if len(found) == 1:
            return found
    if not is_number(key):
        raise NoSuchColumn(_unknown(table, str(key)))
    if not 1 <= int(key) <= len(columns):
        raise NoSuchColumn(f"There is no column {key}: columns count from 1 to {len(columns)}.")
    return [columns[int(key) - 1]]


def split_file(key: ColumnKey, files: Sequence[str]) -> tuple[str, ColumnKey]:
    """Split "FILE:COLUMN". The file is given by its path, name or stem; it is "" if none is."""
    for spell in (str, lambda file: Path(file).name, lambda file: Path(file).stem):
        for file in filter(None, files):
            if isinstance(key, str) and key.startswith(f"{spell(file)}:"):
                return file, key[len(spell(file)) + 1 :]
    return "", key


def keys_in(file: str, files: Sequence[str], keys: Sequence[ColumnKey]) -> list[ColumnKey]:
    """The keys that may mean a column of `file`, without its name."""
    pairs = (split_file(key, files) for key in keys)
    return [key for named, key in pairs if named in ("", file)]


def listing(columns: Sequence[Column]) -> str:
    named = [
        f"{c.number} {c.name[:60]!r}" + f" or {c.title[:40]!r}" * (not c.name.endswith(c.title))
        for c in columns
        if c.name
    ]
    return ", ".join(named[:30]) + (f" and {len(named) - 30} more" if len(named) > 30 else "")


def offered(table: Table) -> str:
    """What may be asked of a table, for a message."""
    if any(column.name for column in table.columns):
        return " ".join([f"The columns are {listing(table.columns)}.", *table.notes])
    count = len(table.columns)
    return " ".join([f"The columns have no names: give a number from 1 to {count}.", *table.notes])


def _unknown(table: Table, key: str) -> str:
    spelt = [name for c in table.columns for name in (c.name, c.title) if name]
    names = {fold(split_unit(name)[0]): name for name in spelt}
    nearest = difflib.get_close_matches(fold(split_unit(key)[0]), names, n=1, cutoff=0.5)
    guess = f"Did you mean {names[nearest[0]]!r}? " if nearest else ""
    return f"There is no column {key!r}. {guess}{offered(table)}"


def rows_in_words(rows: Array) -> str:
    """As in "row 7" or "5 rows (7, 20 to 23)"."""
    if len(rows) == 1:
        return f"row {rows[0]}"
    breaks = np.flatnonzero(np.diff(rows) > 1)
    firsts, lasts = rows[np.r_[0, breaks + 1]], rows[np.r_[breaks, -1]]
    runs = [
        f"{first} to {last}" if last > first else str(first)
        for first, last in zip(firsts[:SHOWN], lasts, strict=False)
    ]
    more = f" and others up to {rows[-1]}" * (len(firsts) > SHOWN)
    return f"{len(rows):,} rows ({', '.join(runs)}{more})"
