"""Checks of the arguments of `step_priors`, and an even time grid for each test."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..prepare import given, prepared_step
from ..support import checks, frames
from ..support.signals import several
from ..support.types import Array
from .clean import quantum

#: The fewest samples after an edge from which a mode and the noise can both be estimated.
MIN_SAMPLES = 12


@dataclass(frozen=True)
class Recording:
    """One test, sampled evenly from the time `start`."""

    start: float
    dt: float
    y: Array
    u: Array | None
    missing: Array  # booleans: where y was filled in, and is no evidence
    u_missing: Array  # booleans: where u was held over a gap
    quantum: float  # the step to which y was rounded
    resampled: bool
    blanks: int  # the number of rows in which y or u was NaN


def as_records(t: Any, y: Any, u: Any) -> list[Recording]:
    """One record for each test. Several tests may share one t or one u."""
    if y is None:
        t, y, u = _unpacked(t, u)
    if not several(y):
        return [_record(t, y, u, "")]
    ts, us = (list(x) if several(x) else [x] * len(y) for x in (t, u))
    if not len(ts) == len(us) == len(y):
        name, count = ("t", len(ts)) if len(ts) != len(y) else ("u", len(us))
        raise InputError(f"y holds {len(y)} tests but {name} holds {count}. Give one for each.")
    return [_record(ts[i], y[i], us[i], f"[{i}]") for i in range(len(y))]


def _unpacked(tests: Any, u: Any) -> tuple[Any, Any, Any]:
    """The times, outputs and inputs of records, or of Series that have a time index."""
    if not given.are_records(tests):
        series = tests if several(tests) else [tests]
        times = [*map(frames.times_of, series)]
        if any(t is None for t in times):
            raise InputError("y is missing. Give t and y, a Record, or a Series with a time index.")
        return (times, tests, u) if several(tests) else (times[0], tests, u)
    if u is not None:
        raise InputError("A Record holds the input too. Leave out u.")
    records = [prepared_step(record, record) for record in given.listed("t", tests)]
    for record in records:
        checks.positive("dt", record.require_dt())
    found = [(record.t, record.y, _stepped(record.u)) for record in records]
    return tuple(map(list, zip(*found, strict=True))) if records[1:] else found[0]  # type: ignore[return-value]


def _stepped(u: Array) -> Array | None:
    """Of several inputs, those that move."""
    if u.shape[1] > 1:
        u = u[:, np.nanmax(u, axis=0) > np.nanmin(u, axis=0)]
    return u if u.size else None


def _column(name: str, value: Any, gaps: bool = True) -> Array:
    """One signal, in which NaN marks a missing sample if `gaps` allows it."""
    blank, value = np.False_, frames.values_of(value)
    with suppress(TypeError, ValueError):  # `signal` says what is wrong with such a value
        if gaps and not np.ma.is_masked(value) and (blank := np.isnan(value)).any():
            value = np.where(blank, 0.0, value)
    array = checks.signal(name, value)
    if array.shape[1] != 1:
        raise InputError(
            f"{name} must be one signal, but its shape is {array.shape}. Pick one column, "
            "or give several tests as a list of arrays."
        )
    largest = np.abs(array).max()
    if largest and not 1e-100 < largest < 1e100:
        raise InputError(f"{name} reaches {largest:g}, too extreme to square. Change its unit.")
    if blank.all():
        raise InputError(f"{name} holds nothing but NaN. Check the choice of column.")
    return np.where(blank.ravel(), np.nan, array[:, 0])


def _record(t: Any, y: Any, u: Any, which: str) -> Recording:
    t, y = _column("t" + which, frames.seconds_of(t), gaps=False), _column("y" + which, y)
    u = None if u is None else _column("u" + which, u)
    for name, x in (("y", y), ("u", u)):
        if x is not None and len(x) != len(t):
            raise InputError(
                f"t{which} has {len(t)} samples but {name}{which} has {len(x)}. "
                "Give one time for each sample."
            )
    measured = y[~np.isnan(y)]
    if len(measured) < MIN_SAMPLES:
        raise InputError(
            f"y{which} has {len(measured)} samples, and a step test needs at least {MIN_SAMPLES}. "
            "Sample faster or record for longer."
        )
    if np.ptp(measured) <= 4 * np.spacing(np.abs(measured).max()):
        raise InputError(f"y{which} is constant, so it shows no step. Check the choice of column.")
    gaps = np.diff(t)
    if gaps.min() < 0:
        raise InputError(
            f"t{which} runs backwards at sample {np.argmax(gaps < 0) + 1}. "
            "Sort the samples, or give separate tests as a list of arrays."
        )
    if np.median(gaps) == 0:
        raise InputError(
            f"Most times in t{which} repeat. Give t with more digits, or as dt * arange(len(y))."
        )
    span, clock = float(t[-1] - t[0]), np.linspace(t[0], t[-1], len(t))
    # Stamps that never stray by half a period are an even clock, rounded or read with jitter.
    even = bool(np.abs(t - clock).max() <= 0.5 * span / (len(t) - 1))
    if not even and gaps.max() > span / 4:
        raise InputError(
            f"t{which} jumps by {gaps.max():g} after sample {np.argmax(gaps)}, over a quarter of "
            "the record. Cut the record there, or give the parts as a list of arrays."
        )
    blanks = int(np.sum(np.isnan(y if u is None else y + u)))
    if even and not blanks:
        none = np.zeros(len(t), bool)
        return Recording(float(t[0]), span / (len(t) - 1), y, u, none, none, quantum(y), False, 0)
    t = clock if even else t
    times = t[~np.isnan(y)]
    grid, dt = _grid(times, t[0], len(t))
    # A sample vouches for the point of the grid that is nearest to it, and for no other.
    missing = np.ones(len(grid), bool)
    missing[np.round((times - grid[0]) / dt).astype(int)] = False
    u_missing = np.zeros(len(grid), bool)
    if u is not None:
        known = ~np.isnan(u)
        last = np.maximum(np.searchsorted(t[known], grid + 1e-6 * dt, side="right") - 1, 0)
        u, u_missing = u[known][last], grid - t[known][last] > (0.5 if even else 1.5) * dt
    y = np.interp(grid, times, measured)
    return Recording(
        float(grid[0]), dt, y, u, missing, u_missing, quantum(measured), not even, blanks
    )


def _grid(times: Array, start: float, rows: int) -> tuple[Array, float]:
    """Even times from about `start` to the last of `times`, at their usual spacing."""
    gaps = np.diff(np.unique(times))
    if not len(gaps):
        raise InputError("All the samples of y that are not NaN have one time. Check t.")
    usual = max(np.quantile(gaps, 0.5, method="lower"), (times[-1] - start) / (10 * rows))
    count = max(round((times[-1] - times[0]) / usual), 1)
    dt = float(times[-1] - times[0]) / count
    return times[0] + dt * np.arange(-int((times[0] - start) / dt + 1e-6), count + 1), dt
