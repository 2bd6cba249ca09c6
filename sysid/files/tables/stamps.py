"""Tell dates and times of day from other cells."""

import datetime
import re

import pandas as pd

from .table import Column

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)"
    rf"|\d\d?[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}"
)
_CLOCK = r"\d+:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[ap]m)?(?: ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?))?"
DAY = re.compile(_DAY, re.IGNORECASE)
CLOCK = re.compile(_CLOCK, re.IGNORECASE)
STAMP = re.compile(rf"(?:{_DAY})(?:(?:t|,? +){_CLOCK})?|{_CLOCK}", re.IGNORECASE)


def first_cell(column: Column) -> str:
    cells = (str(cell).strip() for cell in column.cells[:20] if pd.isna(cell) is not True)
    return next(filter(None, cells), "")


def holds_dates(column: Column) -> bool:
    kind = column.cells.dtype.kind
    if kind not in "OUT":
        return kind in "mM"
    return any(
        isinstance(cell, datetime.timedelta) or STAMP.fullmatch(str(cell).strip())
        for cell in column.cells[:3]
    )
