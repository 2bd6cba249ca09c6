"""Turn cells into numbers, however their decimal mark, sign and thousands are written."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.types import Array
from ...support.units import is_unit, plain
from .table import Column

KEEP = "To go on without what is missing, give missing='keep' (--missing skip)."


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][+-]?\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_OTHER = {".": ",", ",": "."}
_WITH_UNIT = re.compile(r"(.*\d) ?([^\d\s.,)-]\S*)")
_TRUTH = {"true": "1", "false": "0"}
MISSING = re.compile(r"(?i)|[+-]?(?:nan|inf|infinity)|n/?a|nat|null|none|-+|\?|#+|#[\w/]+[!?]|#n/a")


def _tidy(cell: str) -> str:
    cell = plain(cell).replace("−", "-")
    if cell.endswith("-") and len(cell) > 1:
        return "-" + cell[:-1]
    if cell.startswith("(") and cell.endswith(")"):
        return "-" + cell[1:-1]
    return cell


def _marks(cell: str) -> str:
    """Return the decimal marks with which a tidy cell reads as a number."""
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell))


def is_numeric(cell: str) -> bool:
    return bool(_marks(_tidy(cell)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that the cells prove, if they prove just one."""
    proved = {_marks(_tidy(cell)) for cell in cells} & {".", ","}
    return proved.pop() if len(proved) == 1 else None


def to_numbers(
    column: Column, rows: Array, decimal: str | None, seen: str | None
) -> tuple[Array, str]:
    """Return a column as floats, NaN where a cell is no number, and the unit typed in its cells.

    `decimal` is the mark that the user gave and `seen` the one that the rest of the file uses.
    """
    cells = column.cells
    if cells.dtype.kind in "biuf":
        return cells.astype(float, copy=False), ""
    if cells.dtype.kind not in "OUST":
        raise InputError(
            f"The cells of {column.label} are {cells.dtype}. Choose a column of real numbers."
        )
    cells = cells.astype(str).astype(object) if cells.dtype.kind == "S" else cells.astype(object)
    types = np.asarray(np.frompyfunc(type, 1, 1)(cells))
    ready = np.isin(types, np.array([float, int, bool], object))
    values = np.full(len(cells), np.nan)
    values[ready] = cells[ready]
    codes, distinct = pd.factorize(cells[~ready], use_na_sentinel=False)
    texts, unit = [_tidy(str(cell)) for cell in distinct], ""
    if np.isnan(values).all():
        texts, unit = _without_unit(texts)
    texts = [_TRUTH.get(text.lower(), text) for text in texts]
    marks = [_marks(text) for text in texts]
    proved = [m for m in marks if len(m) == 1]
    mark = decimal or (max(".,", key=proved.count) if proved else seen or ".")
    group = _OTHER[mark]
    grouped = [k for k, text in enumerate(texts) if group in text and mark in marks[k]]
    if not decimal and grouped and all(len(marks[k]) == 2 for k in grouped):
        row = rows[~ready][np.argmax(codes == grouped[0])]
        raise InputError(
            f"Row {row} of {column.label} holds {texts[grouped[0]]!r}, where {group!r} could mark "
            "decimals or thousands. Give decimal (--decimal) as '.' or ','."
        )
    table = str.maketrans({mark: ".", "d": "e", "D": "e"} | dict.fromkeys(group + " '’"))
    parsed = [
        float(text.translate(table)) if mark in fits else np.nan
        for text, fits in zip(texts, marks, strict=True)
    ]
    values[~ready] = np.array(parsed, float)[codes]
    return values, unit


def _without_unit(texts: list[str]) -> tuple[list[str], str]:
    """Take off a unit that is typed after every number."""
    numbered = (text for text in texts if re.match(r"[+-]?[.,]?\d", text))
    first = _WITH_UNIT.fullmatch(next(numbered, ""))
    if not first or not is_unit(first[2]):
        return texts, ""
    if all((match := _WITH_UNIT.fullmatch(text)) and match[2] == first[2] for text in numbered):
        return [text.removesuffix(first[2]).rstrip() for text in texts], first[2]
    return texts, ""


def check_complete(
    column: Column, values: Array, rows: Array, keep: bool, kind: str = "a finite number"
) -> None:
    """Name the first cell that gave no value, and the longest stretch that can be used.

    With `keep`, only a column with fewer than two values is refused.
    """
    bad = np.flatnonzero(~np.isfinite(values))
    if not bad.size or (keep and len(rows) - bad.size >= 2):
        return
    text = written(column.cells[bad[0]])
    what = f"holds {text!r}, which is not {kind}" if text else "has no value"
    message = f"Row {rows[bad[0]]} of {column.label} {what}"
    if bad.size == len(rows):
        raise InputError(f"{message}, and no other row is better. Choose another column.")
    if bad[0] == len(rows) - 1:
        message += ": the last row looks cut off or is no sample"
    elif bad.size > 1:
        message += f" ({bad.size:,} such rows in all)"
    edges = np.concatenate([[-1], bad, [len(rows)]])
    k = np.argmax(np.diff(edges))
    stretch = f"{rows[edges[k] + 1]}:{rows[edges[k + 1] - 1]}"
    remedy = f"Put the value in, or give rows (--rows) as {stretch}." + f" {KEEP}" * (not keep)
    raise InputError(f"{message}. {remedy}")


def written(cell: object) -> str:
    """What a cell holds, for a message; "" if it is empty."""
    empty = pd.isna(cell) is True or str(cell) in ("nan", "NaT")
    return "" if empty else str(cell).strip()[:40]
