"""The columns in which a historian says whether each reading is good."""

import re

import numpy as np
import pandas as pd

from ...support.types import Array
from ...support.units import fold, split_unit
from .names import names_time
from .stamps import holds_dates
from .table import Column, Table

_HEADING = re.compile(
    r"(?:(?P<owner>.*?)[ ._:/-]*)"
    r"(?:(?P<sure>quality|qualität|qual)|status|state|flag|(?<![^\W_])q)(?:[ _]?code)?[ ._]?\d*"
)
_GOOD = re.compile(r"g|ok|good.*|gut|valid")
_BAD = re.compile(r"[bu]|(?:bad|uncertain).*|questionable|doubtful|suspect|invalid|schlecht")
_OPC_GOOD = range(192, 220)
"""The codes of OPC DA for a good reading. Those below are bad or uncertain."""
_CODES = 12
"""A column with more values than this measures a product's quality."""


def is_heading(name: str) -> bool:
    return bool(_HEADING.fullmatch(fold(name)))


def bad_readings(table: Table, signal: Column, notes: list[str]) -> Array:
    """Which rows of `signal` its quality column calls bad or uncertain."""
    none = np.zeros(len(table.rows), bool)
    if (column := _column_of(table, signal)) is None:
        return none
    codes, distinct = pd.factorize(column.cells)
    if len(distinct) > _CODES and column.cells.dtype.kind in "iuf":
        return none
    words = [fold(str(cell)).removesuffix(".0") for cell in distinct]
    sure = bool((match := _HEADING.fullmatch(fold(column.name))) and match["sure"])
    good = [bool(_GOOD.fullmatch(word)) for word in words]
    if sure and any(good):
        bad = [bool(word) and not fine for word, fine in zip(words, good, strict=True)]
    elif "192" in words and all(word.isdecimal() for word in words):
        bad = [int(word) not in _OPC_GOOD for word in words]
    else:  # A status may also tell of an alarm or a mode, in which the reading is good.
        bad = [bool(_BAD.fullmatch(word)) and (len(word) > 1 or any(good)) for word in words]
        if sure and not any(bad) and 1 < len(words) <= _CODES:
            notes.append(
                f"Did not use {column.label}, since it is unknown which of {', '.join(words)} is "
                "a good reading. Write them as Good and Bad."
            )
    return np.r_[np.array(bad, bool), False][codes]


def _column_of(table: Table, signal: Column) -> Column | None:
    """The one that is named after the signal, or stands beside it, or is the only one."""
    owners = {
        column.number: match["owner"]
        for column in table.columns
        if column.tag < 0 and (match := _HEADING.fullmatch(fold(column.name)))
    }
    if not owners or signal.number in owners:
        return None
    names = {fold(split_unit(name)[0]) for name in (signal.name, *signal.headings) if name}
    names |= {name.removesuffix("value").rstrip(" ._:/-") for name in names} - {""}
    found = [number for number, owner in owners.items() if owner in names]
    general = [number for number, owner in owners.items() if owner in ("", "data", "opc")]
    if not found and len(general) > 1 and signal.tag < 0:
        before = table.columns[max(general[0] - 2, 0)]
        leads = general[0] == 1 or holds_dates(before) or names_time(before.name, before.unit)
        general = [number for number in general if number == signal.number + (-1 if leads else 1)]
    return next((table.columns[number - 1] for number in found + general), None)
