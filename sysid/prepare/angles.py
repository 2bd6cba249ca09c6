"""Outputs that wrap around, as an angle does at ±π or at 360°."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ..errors import InputError
from ..record import Record, channel
from ..support import checks
from ..support.types import Array
from ..support.units import fold

Wrap: TypeAlias = str | float | Sequence[str | float]

_TURNS = {"rad": 2 * math.pi, "deg": 360.0}
_UNITS = {"rad": "rad|radians?", "deg": "deg|degrees?|°|grad"}
_ANGLE = re.compile("ang|theta|phi|psi|yaw|pitch|roll|heading|azimuth|bearing|phase|winkel|[θφψ]")
_FASTEST = 0.45
"""Turns in a sample. At half a turn, a wrap cannot be told from a move."""
_ALIKE = 1.5
"""The move across a wrap may be this many times the largest of the others."""
_LEAST_TRAVEL = 20
"""In usual moves. What only flips between two levels a turn apart is no angle, unless so named."""


def turns(wrap: Wrap, outputs: int) -> list[float | None]:
    """A full turn of each output as the user gave it: 0 for "none", and None for "auto"."""
    words: dict[str, float | None] = {"auto": None, "none": 0.0, **_TURNS}
    listed = list(wrap) if isinstance(wrap, list | tuple) else [wrap]
    if len(listed) not in (1, outputs):
        raise InputError(f"wrap (--wrap) takes one value, or one for each of {outputs} output(s).")
    return [
        words[checks.choice("wrap", each, words)]
        if isinstance(each, str)
        else checks.positive("wrap", each)
        for each in listed * (outputs // len(listed))
    ]


def unwrapped(records: list[Record], output: int, turn: float | None) -> list[Record]:
    """The records with that output continued past its wraps, and all within the same turn."""
    signals = [record.y[:, output] for record in records]
    if turn is None:
        name, unit = channel(records[0], "y", output)
        turn = next(filter(None, (turn_of(values, name, unit) for values in signals)), 0.0)
    if not turn:
        return records
    done: list[Record] = []
    for record, values in zip(records, signals, strict=True):
        rows, y = np.flatnonzero(np.isfinite(values)), record.y.copy()
        y[rows, output] = np.unwrap(values[rows], period=turn)
        if done and rows.size:
            apart = np.nanmedian(done[0].y[:, output]) - np.nanmedian(y[:, output])
            y[:, output] += turn * np.round(apart / turn)
        done.append(_told(record, y, output, turn))
    return done


def turn_of(values: Array, name: str, unit: str) -> float:
    """The full turn at which a channel is seen to wrap, or 0."""
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) < 3:
        return 0.0
    moves, low, high = np.diff(values[rows]), values[rows].min(), values[rows].max()
    for word, turn in _TURNS.items():
        wraps = np.abs(moves) > turn / 2
        if (unit and not re.fullmatch(_UNITS[word], fold(unit))) or not wraps.any():
            continue
        least = np.abs(moves - turn * np.round(moves / turn))
        near = np.diff(rows) <= np.median(np.diff(rows))  # Anything may happen in a gap.
        largest = least[near & ~wraps].max(initial=0)
        slack = min(largest, turn / 20)  # Noise may have been added after the wrap.
        if (
            any(start - slack <= low and high <= start + turn + slack for start in (-turn / 2, 0))
            and (near & wraps).any()
            and largest < _FASTEST * turn
            and least[near & wraps].max() <= _ALIKE * largest
        ):
            travel = np.ptp(np.unwrap(values[rows], period=turn))
            if unit or _ANGLE.search(fold(name)) or travel > _LEAST_TRAVEL * np.median(least):
                return turn
    return 0.0


def _told(record: Record, y: Array, output: int, turn: float) -> Record:
    rows = np.flatnonzero(np.isfinite(y[:, output]))
    added = np.round((y - record.y)[rows, output] / turn)
    if not added.any():
        return record
    name = channel(record, "y", output)[0]
    note = (
        f"The output {name} wraps around every {turn:.6g}, and was continued past "
        f"{np.count_nonzero(np.diff(added)):,} such jump(s). --wrap none turns that off."
    )
    warnings = record.warnings
    waits = np.diff(rows)
    speed = np.quantile(np.abs(np.diff(y[rows, output])) / waits, 0.75) if waits.size else 0
    if np.ptp(y[rows, output]) > turn and speed * waits.max() > turn / 2:
        warnings += (
            f"The output {name} may have gone round unseen while {waits.max() - 1:,} samples are "
            "missing. Cut the record there (--rows), and give the parts as records of their own.",
        )
    return replace(record, y=y, notes=(*record.notes, note), warnings=warnings)
