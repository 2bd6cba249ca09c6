"""What the caller asks of the reader, checked before any file is opened."""

import math
import numbers
import re
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..support import checks
from ..support.choices import TIME_UNITS
from .tables.table import ColumnKey


@dataclass(frozen=True)
class Request:
    """The arguments of `read_record`."""

    u: list[ColumnKey]
    y: list[ColumnKey]
    time: list[ColumnKey]
    ignore_time: bool
    dt: float | None
    time_unit: str | None
    rows: tuple[int, float]
    keep_missing: bool
    markers: tuple[float, ...]
    resample: bool
    record: str | int | None
    sheet: str | int | None
    decimal: str | None
    encoding: str | None

    @property
    def wanted(self) -> list[ColumnKey]:
        return self.u + self.y + self.time


def checked(
    u: object = (),
    y: object = (),
    *,
    dt: float | None = None,
    time: object = None,
    time_unit: str | None = None,
    rows: object = None,
    missing: str = "refuse",
    markers: object = (),
    resample: bool = False,
    record: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Request:
    times = _keys("time", time)
    ignore_time = [str(key).casefold() for key in times] == ["none"]
    if time_unit is not None:
        checks.choice("time_unit", time_unit, TIME_UNITS)
    checks.choice("missing", missing, ("refuse", "keep", "skip"))
    for name, value in (("record", record), ("sheet", sheet)):
        if not isinstance(value, str | numbers.Integral | None):
            raise InputError(f"{name} takes a name or a number from 1, not {value!r}.")
    if not isinstance(encoding, str | None):
        raise InputError(f"encoding must be a name such as 'cp1252', not {encoding!r}.")
    if not isinstance(decimal, str | None) or decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    return Request(
        u=_keys("u", u),
        y=_keys("y", y),
        time=[] if ignore_time else times,
        ignore_time=ignore_time,
        dt=None if dt is None else checks.positive("dt", dt),
        time_unit=time_unit,
        rows=_row_range(rows),
        keep_missing=missing != "refuse",
        markers=checks.numbers_in("markers", markers),
        resample=checks.flag("resample", resample),
        record=record,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )


def _keys(name: str, value: Any) -> list[ColumnKey]:
    if value is None:
        return []
    try:
        keys: list[Any] = [value] if isinstance(value, str) else list(value)
    except TypeError:
        keys = [value]
    for key in keys:
        if isinstance(key, bool) or not isinstance(key, str | numbers.Integral):
            raise InputError(f"{name} takes a column's name or its number from 1, not {key!r}.")
    return [key if isinstance(key, str) else int(key) for key in keys]


def _row_range(rows: object) -> tuple[int, float]:
    text = ":" if rows is None else rows
    if isinstance(rows, tuple | list):
        text = ":".join("" if end is None else str(end) for end in rows)
    match = re.fullmatch(r"\s*(\d{0,12}):(\d{0,12})\s*", str(text))
    if not match:
        raise InputError(f"rows must be FIRST:LAST, such as 2:500 or 100:, not {rows!r}.")
    return int(match[1] or 1), int(match[2]) if match[2] else math.inf
