"""The table that every format is read into, and how its columns are found."""

import difflib
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from ..support.types import Array
from .names import fold, is_unit, split_unit

ColumnKey = str | int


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


def is_number(key: ColumnKey) -> bool:
    return isinstance(key, numbers.Integral) or str(key).strip().isdecimal()


def find(table: Table, key: ColumnKey, notes: list[str]) -> list[Column]:
    """Return the column that `key` names or numbers, or all those of the matrix that it names."""
    columns = table.columns
    if isinstance(key, str):
        found = [columns[k] for k in matches([c.name for c in columns], key)]
        if is_number(key):
            found = [c for c in found if c.name.strip() == key.strip()]
            if found and found[0].number != int(key):
                notes.append(f"Took {key!r} as the name of column {found[0].number}.")
        if len(found) == 1:
            return found
        if found:
            raise InputError(
                f"{key!r} could be any of {_listing(found)}. Give the column's number."
            )
        found = [columns[k] for k in matches([c.matrix for c in columns], key)]
        if len({c.matrix for c in found}) == 1:
            return found
        # "Speed (rpm)" for a column whose unit stands in a row of its own.
        found = [columns[k] for k in matches([f"{c.name} ({c.unit})" for c in columns], key)]
        if len(found) == 1:
            return found
    if not is_number(key):
        raise InputError(_unknown(table, str(key)))
    if not 1 <= int(key) <= len(columns):
        raise InputError(f"There is no column {key}: columns count from 1 to {len(columns)}.")
    return [columns[int(key) - 1]]


def _listing(columns: Sequence[Column]) -> str:
    named = [f"{c.number} {c.name[:40]!r}" for c in columns if c.name]
    return ", ".join(named[:30]) + (f" and {len(named) - 30} more" if len(named) > 30 else "")


def _unknown(table: Table, key: str) -> str:
    names = {fold(split_unit(c.name)[0]): c.name for c in table.columns if c.name}
    if not names:
        advice = f"The columns have no names: give a number from 1 to {len(table.columns)}."
    else:
        nearest = difflib.get_close_matches(fold(split_unit(key)[0]), names, n=1, cutoff=0.5)
        advice = f"Did you mean {names[nearest[0]]!r}? " if nearest else ""
        advice += f"The columns are {_listing(table.columns)}."
    return " ".join([f"There is no column {key!r}.", advice, *table.notes])
