"""Columns of words for two states, such as on and off."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...support.units import fold
from .cells import is_numeric
from .table import Column

_PAIRS = (
    "on/off",
    "open/closed",
    "open/close",
    "open/shut",
    "opened/closed",
    "yes/no",
    "high/low",
    "running/stopped",
    "run/stop",
    "start/stop",
    "active/inactive",
    "enabled/disabled",
    "ein/aus",
    "an/aus",
    "auf/zu",
    "wahr/falsch",
)
_MOST_WORDS = 20


def as_numbers(column: Column, notes: list[str]) -> Column:
    """With 1 and 0 for such words. Among numbers they stay text: OPEN is then a broken sensor."""
    if column.cells.dtype.kind not in "OUT":
        return column
    codes, distinct = pd.factorize(column.cells)
    if len(distinct) > _MOST_WORDS or any(is_numeric(str(cell)) for cell in distinct):
        return column
    words = [fold(str(cell)) for cell in distinct]
    one, zero = max((pair.split("/") for pair in _PAIRS), key=lambda p: len({*p} & {*words}))
    if one not in words and zero not in words:
        return column
    notes.append(f"Read {one!r} as 1 and {zero!r} as 0 in {column.label}.")
    states = {one: 1.0, zero: 0.0}
    cells = [states.get(word, cell) for word, cell in zip(words, distinct, strict=True)]
    return replace(column, cells=np.array([*cells, np.nan], object)[codes])
