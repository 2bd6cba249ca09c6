"""What a pandas Series or DataFrame knows beside its numbers. It does not import pandas."""

import re
from typing import Any

import numpy as np

from ..errors import InputError
from .types import Array
from .units import SECONDS, fold, split_unit

_JITTER = 0.4
"""Of a step: how far the stamps of an even index may lie from their grid."""
_REMEDY = "read_record puts a DataFrame on an even grid."


def is_pandas(value: Any) -> bool:
    return hasattr(value, "iloc")


def values_of(signal: Any) -> Any:
    """A Series or DataFrame of numbers as a float array, with NaN for NA; all else as it is."""
    if not is_pandas(signal):
        return signal
    kinds = {dtype.kind for dtype in (signal.dtypes if signal.ndim == 2 else [signal.dtype])}
    return signal.to_numpy(float, na_value=np.nan) if kinds <= set("biuf") else signal.to_numpy()


def labels_of(signal: Any) -> tuple[str, ...]:
    """The names of the columns, if all of them are text."""
    found = tuple(getattr(signal, "columns", [getattr(signal, "name", None)]))
    return found if all(isinstance(label, str) for label in found) else ()


def times_of(signal: Any) -> Array | None:
    """The seconds of a time index: dates from the first, durations, or numbers named as time."""
    if not is_pandas(signal) or len(index := signal.index) < 2:
        return None
    if str(index.dtype).startswith("period"):
        index = index.to_timestamp()
    if index.dtype.kind in "mM":
        return seconds_of(index)
    name, unit = split_unit(str(index.name))
    if index.dtype.kind in "iuf" and re.fullmatch("t|(?i:time)", name):
        scale = SECONDS.get(fold(unit) or "s")
        return scale * np.asarray(index, float) if scale else None
    return None


def seconds_of(times: Any) -> Any:
    """Dates as the seconds from the first, and durations in seconds. All else stays as it is."""
    kind = getattr(getattr(times, "dtype", None), "kind", "")
    if kind not in ("m", "M") or not np.ndim(times) or not len(times):
        return times
    stamps = getattr(times, "array", times)
    return np.asarray((stamps - stamps[0] if kind == "M" else stamps) / np.timedelta64(1, "s"))


def clock_of(*signals: Any) -> tuple[float, float] | None:
    """The first time and the period of the time index that the signals share, if they have one."""
    timed = [(each, t) for each in signals if (t := times_of(each)) is not None]
    if not timed:
        return None
    first, t = timed[0]
    dt = float(t[-1] - t[0]) / (len(t) - 1)
    if not (dt > 0 and np.abs(t - t[0] - dt * np.arange(len(t))).max() <= _JITTER * dt):
        at = np.argmax(np.abs(np.diff(t) - dt)) + 1
        raise InputError(
            f"The time index does not rise evenly: see position {at}, {first.index[at]}. {_REMEDY}"
        )
    if not all(each.index.equals(first.index) for each, _ in timed):
        raise InputError(f"u and y have different time indexes. Join them; {_REMEDY}")
    return float(t[0]), float(f"{dt:.12g}")
