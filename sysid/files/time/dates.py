"""Turn dates and times of day into seconds since the first."""

import datetime
import re
import warnings

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.types import Array
from ..tables.stamps import CLOCK, DAY, first_cell
from ..tables.table import Column

_DAY_OR_MONTH_FIRST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)")
_SECOND = np.timedelta64(1, "s")


def to_seconds(column: Column, day: Column | None, unit: str | None, notes: list[str]) -> Array:
    """Return seconds since the first stamp, NaN where a cell is none.

    `day` is a column of dates that belongs to a column of times of day. `unit` tells whether
    "12:30" ends in minutes or in seconds.
    """
    cells, first = column.cells, first_cell(column)
    if cells.dtype.kind in "mM":
        return _elapsed(cells)
    if isinstance(cells[0], datetime.time) and any(isinstance(c, datetime.date) for c in cells):
        year = next(cell.year for cell in cells if isinstance(cell, datetime.date))
        cells = np.array([_since_day_zero(cell, year) for cell in cells], object)
    if any(isinstance(cell, datetime.timedelta) for cell in cells[:3]):
        return _elapsed(pd.to_timedelta(cells, errors="coerce").to_numpy())
    if re.match(r"\d{4}-\d\d-\d\d[\d:.TZ +-]*$", first):
        stamps = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
        return _elapsed(stamps.tz_localize(None).to_numpy())
    text = _ascii(cells)
    if day is not None:
        days = day.cells.astype("M8[D]") if day.cells.dtype.kind == "M" else day.cells
        text = np.strings.add(np.strings.add(_ascii(days), b" "), text)

    # The part up to the hour changes seldom, so only its distinct values go to the slow parser.
    hours, _, rest = np.strings.partition(text, b":")
    suffix = np.strings.lstrip(rest, b"0123456789:.,")
    if suffix.any():
        rest = np.strings.replace(rest, suffix, b"", np.where(suffix == b"", 0, 1))
    minutes, _, seconds = np.strings.partition(rest, b":")
    past_hour = 60 * _floats(minutes) + _floats(seconds)
    changes = np.r_[True, (hours[1:] != hours[:-1]) | (suffix[1:] != suffix[:-1])]
    run = np.cumsum(changes) - 1
    heads = [(h.decode(), s.decode()) for h, s in zip(hours[changes], suffix[changes], strict=True)]

    if day is None and CLOCK.fullmatch(first):
        times = np.array([_hour(*head) for head in heads])[run] * 3600 + past_hour
        return _clock(column, times, unit, notes)
    keys = [hour if DAY.fullmatch(hour) else f"{hour}:00{tail}" for hour, tail in heads]
    readings = {
        order: _parse(dates)[run] + past_hour - np.nan_to_num(past_hour[0])
        for order, dates in _orders(keys).items()
    }
    return _choose(column, readings, notes)


def _since_day_zero(cell: object, year: int) -> datetime.timedelta | None:
    """Excel shows the 25th hour of a time of day on 1 January 1900, or on 2 January 1904."""
    zero = datetime.datetime(1904, 1, 1) if year == 1904 else datetime.datetime(1899, 12, 31)
    if isinstance(cell, datetime.time):
        return datetime.datetime.combine(zero, cell) - zero
    return pd.Timestamp(cell).to_pydatetime() - zero if isinstance(cell, datetime.date) else None


def moment(column: Column, day: Column | None, at: int, unit: str | None) -> float:
    """Return the seconds from 1970, or from midnight, to the stamp at position `at`."""
    cell = column.cells[at]
    if isinstance(cell, np.timedelta64 | datetime.timedelta):
        return float(pd.Timedelta(cell).total_seconds())
    text = str(cell).strip() if day is None else f"{day.cells[at]} {cell}"
    if CLOCK.fullmatch(text):
        midnight = re.sub(r"\d", "0", re.split(r"[^\d:.,]", text)[0])
        both = Column(column.number, column.name, np.array([midnight, text], object))
        return float(to_seconds(both, None, unit, [])[1])
    text = re.sub(r"(:\d\d),", r"\1.", text)
    with warnings.catch_warnings(action="ignore"):
        stamp = pd.to_datetime(text, dayfirst="." in text[:3], utc=True, errors="coerce")
    return np.nan if pd.isna(stamp) else float(stamp.timestamp())


def _elapsed(stamps: Array) -> Array:
    return (stamps - stamps[np.argmax(~np.isnat(stamps))]) / _SECOND


def _ascii(cells: Array) -> Array:
    try:
        text = cells.astype("S48")
    except UnicodeEncodeError:
        text = np.strings.encode(np.strings.replace(cells.astype("U48"), "\u202f", " "), "utf-8")
    text = np.strings.strip(text)
    return text.astype(f"S{max(1, np.strings.str_len(text).max())}")


def _floats(text: Array) -> Array:
    """Read unsigned decimals digit by digit, all at once. An empty one is zero."""
    value, scale = np.zeros(len(text)), np.ones(len(text))
    past_mark = np.zeros(len(text), bool)
    for code in np.ascontiguousarray(text).view(np.uint8).reshape(len(text), -1).T:
        digit = (code >= ord("0")) & (code <= ord("9"))
        value = np.where(digit, 10 * value + (code - ord("0")), value)
        scale[digit & past_mark] *= 10
        value[(code != 0) & ~digit & (past_mark | (code == ord(":")))] = np.nan
        past_mark |= ~digit
    return value / scale


def _hour(hour: str, suffix: str) -> float:
    if not hour.isdecimal():
        return np.nan
    half = suffix.strip().lower()[:2]
    return int(hour) % 12 + 12 * (half == "pm") if half in ("am", "pm") else int(hour)


def _clock(column: Column, times: Array, unit: str | None, notes: list[str]) -> Array:
    """Finish a column without dates, which starts again at midnight or, as mm:ss, on the hour."""
    first, period = first_cell(column), 86400
    if re.fullmatch(r"\d+:\d\d(?:[.,]\d+)?", first):
        if first[-3] != ":" or unit in ("s", "mm:ss"):
            times, period = times / 60, 3600
        elif unit not in ("min", "hh:mm"):
            raise InputError(
                f"In {column.label}, {first!r} could be hours and minutes or minutes and seconds. "
                "Give time_unit (--time-unit) as 'min' for hh:mm or 's' for mm:ss."
            )
    wraps = np.r_[0, np.cumsum(np.diff(times) < -period / 2)]
    if wraps[-1]:
        notes.append(f"The clock in {column.label} starts again from zero; counted on past it.")
    times = times + period * wraps
    return times - times[np.argmax(np.isfinite(times))]


def _orders(keys: list[str]) -> dict[str, list[str]]:
    """Spell dates such as 5/7/2021 with the year first, in both orders."""
    if not any(_DAY_OR_MONTH_FIRST.match(key) for key in keys[:3]):
        return {"": keys}

    def spell(key: str, month: int, day: int) -> str:
        match = _DAY_OR_MONTH_FIRST.match(key)
        if not match or int(match[month]) > 12:
            return ""
        year = match[3] if len(match[3]) == 4 else "20" + match[3]
        return f"{year}-{match[month]}-{match[day]}{key[match.end() :]}"

    return {
        "day first": [spell(key, 2, 1) for key in keys],
        "month first": [spell(key, 1, 2) for key in keys],
    }


def _parse(keys: list[str]) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dates = [key if DAY.match(key) else "" for key in keys]
        stamps = pd.to_datetime(dates, format="mixed", utc=True, errors="coerce")
    return _elapsed(stamps.tz_localize(None).to_numpy())


def _choose(column: Column, readings: dict[str, Array], notes: list[str]) -> Array:
    """Take the reading in which the dates exist and follow one another without a jump."""
    fewest = min(np.isnan(times).sum() for times in readings.values())
    valid = {order: times for order, times in readings.items() if np.isnan(times).sum() == fewest}
    first, *others = valid.values()
    if fewest or not others or np.array_equal(first, others[0]):
        return first
    jump = {order: np.abs(np.diff(times)).max() for order, times in valid.items()}
    best, worst = sorted(jump, key=jump.__getitem__)
    steps = np.diff(valid[worst])
    if steps.min() > 0.5 * steps.max():
        raise InputError(
            f"The dates in {column.label}, such as {first_cell(column)!r}, make sense with the day "
            "or the month first. Write them as 2024-01-31, or give time (--time) as 'none' and "
            "dt (--dt)."
        )
    notes.append(f"Read the dates in {column.label} {best}; the other way they would jump.")
    return valid[best]
