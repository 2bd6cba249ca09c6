"""Historians' exports, whose channels are named in a column of tags or in any of several rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.units import fold, split_unit
from .. import limits
from .cells import is_numeric, written
from .names import names_time
from .stamps import first_cell, holds_dates
from .table import Column, ColumnKey, NoSuchColumn, Table, find, is_number, listing, matches

_TAG = re.compile(r"(?:tag|point|item|signal|channel|sensor|variable|name|field)[ _]?(?:name|id)?")
_VALUE = re.compile(r"_?(?:value|val|reading|wert|messwert|valeur|valor)")
_UNIT = re.compile(r"(?:eng(?:ineering)?[ _]?)?units?|uom|einheit")


def answering(table: Table, keys: Sequence[ColumnKey]) -> Table:
    """The table with a column for each key that names a tag, or a column in another header row."""
    lacking = [str(key) for key in keys if not is_number(key) and not _has(table, key)]
    if not lacking or table.tags is not None:
        return table
    columns = list(table.columns)
    headings = [(k, text) for k, column in enumerate(columns) for text in column.headings]
    for key in lacking:
        found = dict(headings[at] for at in matches([text for _, text in headings], key))
        for k, text in found.items():
            columns[k] = replace(columns[k], name=text, alias=columns[k].name)
    table = replace(table, columns=columns)
    lacking = [key for key in lacking if not _has(table, key)]
    return with_tags(table, lacking) if lacking else table


def _has(table: Table, key: ColumnKey) -> bool:
    try:
        find(table, key, [])
    except InputError as error:
        return not isinstance(error, NoSuchColumn)
    return True


def with_tags(table: Table, keys: Sequence[str] = ()) -> Table:
    """Add a column for each tag, if there is a row for each tag and time. No cell is copied.

    The tags stand in the column that has one of the `keys`, or else in one that is so headed.
    """
    texts = [c for c in table.columns if c.cells.dtype.kind in "OUT" and not holds_dates(c)]
    texts = [column for column in texts if not is_numeric(first_cell(column))]
    headed = None
    for column in texts:
        codes, distinct = pd.factorize(column.cells)
        if len(distinct) > min(len(codes) / 2, limits.LIMITS["columns"]):
            continue
        merged, names = pd.factorize(np.array([str(tag).strip() for tag in distinct], object))
        tagged = column, np.r_[merged, -1][codes], list(names)
        if any(matches(tagged[2], key) for key in keys):
            break
        headed = headed or (tagged if _TAG.fullmatch(fold(column.name).strip("_")) else None)
    else:
        if not headed or len(_values(table, headed[0])) != 1:
            return table
        tagged = headed
    column, codes, tags = tagged
    if len(values := _values(table, column)) != 1:
        raise InputError(
            f"The tags are in {column.label}, and their values could be in "
            f"{listing(values) or 'no column'}. Head the right column 'Value'."
        )
    units = next((c.cells for c in texts if _UNIT.fullmatch(fold(c.name))), None)
    present, firsts = np.unique(codes, return_index=True)
    added = [
        Column(
            len(table.columns) + 1 + code,
            tags[code],
            values[0].cells,
            split_unit(tags[code])[1] if units is None else written(units[first]),
            tag=code,
        )
        for code, first in zip(present.tolist(), firsts, strict=True)
        if code >= 0
    ]
    note = f"It has a row for each tag and time. Read {values[0].label} by {column.label}."
    return replace(table, columns=[*table.columns, *added], tags=codes, notes=[*table.notes, note])


def _values(table: Table, tags: Column) -> list[Column]:
    """The columns that could hold the tags' values."""
    others = [column for column in table.columns if column is not tags]
    named = [column for column in others if _VALUE.fullmatch(fold(split_unit(column.name)[0]))]
    return named or [
        column
        for column in others
        if is_numeric(first_cell(column))
        and not (column.may_be_time or names_time(column.name, column.unit))
        and "qual" not in fold(column.name)
    ]
