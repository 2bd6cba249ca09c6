"""Checks of the arguments of `step_priors`, and an even time grid for each test."""

from collections.abc import Sized
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.checks import signal
from ..support.types import Array

#: The fewest samples after an edge from which a mode and the noise can both be estimated.
MIN_SAMPLES = 12


@dataclass(frozen=True)
class Record:
    """One test, sampled evenly from the time `start`."""

    start: float
    dt: float
    y: Array
    u: Array | None
    resampled: bool


def as_records(t: Any, y: Any, u: Any) -> list[Record]:
    """One record for each test. Several tests may share one t or one u."""
    if not _several(y):
        return [_record(t, y, u, "")]
    ts, us = (list(x) if _several(x) else [x] * len(y) for x in (t, u))
    if not len(ts) == len(us) == len(y):
        name, count = ("t", len(ts)) if len(ts) != len(y) else ("u", len(us))
        raise InputError(f"y holds {len(y)} tests but {name} holds {count}. Give one for each.")
    return [_record(ts[i], y[i], us[i], f"[{i}]") for i in range(len(y))]


def _several(x: Any) -> bool:
    if not isinstance(x, list | tuple) or not x:
        return False
    first = x[0]
    sized = isinstance(first, Sized) and getattr(first, "ndim", 1) > 0
    return first is None or (sized and len(first) > 1)


def _column(name: str, value: Any) -> Array:
    array = signal(name, value)
    if array.shape[1] != 1:
        raise InputError(
            f"{name} must be one signal, but its shape is {array.shape}. Pick one column, "
            "or give several tests as a list of arrays."
        )
    largest = np.abs(array).max()
    if largest and not 1e-100 < largest < 1e100:
        raise InputError(f"{name} reaches {largest:g}, too extreme to square. Change its unit.")
    return array[:, 0]


def _record(t: Any, y: Any, u: Any, which: str) -> Record:
    t, y = _column("t" + which, t), _column("y" + which, y)
    u = None if u is None else _column("u" + which, u)
    for name, x in (("y", y), ("u", u)):
        if x is not None and len(x) != len(t):
            raise InputError(
                f"t{which} has {len(t)} samples but {name}{which} has {len(x)}. "
                "Give one time for each sample."
            )
    if len(t) < MIN_SAMPLES:
        raise InputError(
            f"y{which} has {len(t)} samples, and a step test needs at least {MIN_SAMPLES}. "
            "Sample faster or record for longer."
        )
    if np.ptp(y) <= 4 * np.spacing(np.abs(y).max()):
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
    span = float(t[-1] - t[0])
    # Stamps that never stray by half a period are an even clock, rounded or read with jitter.
    if np.abs(t - np.linspace(t[0], t[-1], len(t))).max() <= 0.5 * span / (len(t) - 1):
        return Record(float(t[0]), span / (len(t) - 1), y, u, resampled=False)
    if gaps.max() > span / 4:
        raise InputError(
            f"t{which} jumps by {gaps.max():g} after sample {np.argmax(gaps)}, over a quarter of "
            "the record. Cut the record there, or give the parts as a list of arrays."
        )
    grid = np.linspace(t[0], t[-1], round(min(span / np.median(gaps), 10 * len(t))) + 1)
    held = None if u is None else u[np.searchsorted(t, grid, side="right") - 1]
    return Record(float(t[0]), span / (len(grid) - 1), np.interp(grid, t, y), held, resampled=True)
