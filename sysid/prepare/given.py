"""Records that a caller gives in place of arrays."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError, SysidWarning
from ..record import Record
from ..support import checks, frames
from ..support.gaps import with_gaps
from ..support.signals import channel_names, several
from .channels import matched

PERIOD_TOLERANCE = 0.01
ONE_SECOND = float("1")
"""The default period. It is an object of its own, so that a caller's 1.0 can be told from it."""
_LABELS = "u_names", "y_names", "u_units", "y_units"


def are_records(value: Any) -> bool:
    """Whether `value` is a `Record`, or a list that starts with one."""
    return isinstance(value[0] if isinstance(value, list | tuple) and value else value, Record)


def listed(name: str, records: Any, least: int = 0) -> list[Record]:
    """A list of records whose signals are (samples, channels)."""
    every = [records] if isinstance(records, Record) else records
    if not isinstance(every, list | tuple) or not all(isinstance(r, Record) for r in every):
        raise InputError(
            f"{name} must be a Record or a list of them. Get one from read_record, which also "
            "takes a DataFrame, or build it as Record(u, y, dt)."
        )
    if len(every) < least:
        raise InputError(f"{name} is empty. Give at least one record.")
    found = []
    for record in every:
        given = record.u is not None and not (
            isinstance(record.u, np.ndarray) and not record.u.size
        )
        u, y = with_gaps(record.u if given else record.y, record.y)
        if np.isnan(u).all(axis=0).any() or np.isnan(y).all(axis=0).any():
            raise InputError(f"A channel of {name} has no value at all. Check its column.")
        found.append(replace(record, u=u if given else u[:, :0], y=y))
        for side in "uy":
            count = getattr(found[-1], side).shape[1]
            for labels in (f"{side}_names", f"{side}_units"):
                if len(getattr(record, labels)) not in (0, count):
                    raise InputError(f"{labels} must hold one text for each of {count} channel(s).")
    return found


def signals(u: Any, y: Any, dt: float | None) -> tuple[Any, Any, float, dict[str, Any]]:
    """The inputs, outputs, period and labels of records, or of arrays and pandas objects."""
    dt = None if dt is ONE_SECOND or dt is None else checks.positive("dt", dt)
    if not are_records(u):
        if y is None:
            raise InputError("y is missing. Give the inputs and the outputs, or a Record.")
        names = {"u_names": channel_names("u", u), "y_names": channel_names("y", y)}
        return u, y, dt or _indexed(u, y) or 1.0, names
    if y is not None:
        raise InputError(
            "A Record holds the outputs too. Leave out y, and name the other arguments."
        )
    first, *others = listed("u", u)
    records = [first, *(matched(each, first, k) for k, each in enumerate(others, 2))]
    for old, new in zip(others, records[1:], strict=True):
        for text in (*new.notes[len(old.notes) :], *new.warnings[len(old.warnings) :]):
            warnings.warn(text, SysidWarning, stacklevel=4)
    dt = period([dt, *(record.dt for record in records)])
    labels = {name: getattr(first, name) for name in _LABELS}
    return [record.u for record in records], [record.y for record in records], dt or 1.0, labels


def _indexed(u: Any, y: Any) -> float | None:
    """The period of the signals' time indexes. Rows without an even one are taken as they come."""
    pairs = zip(u, y, strict=False) if several(u) and several(y) else [(u, y)]
    try:
        return period([clock[1] for pair in pairs if (clock := frames.clock_of(*pair))])
    except InputError as error:
        text = f"{error} Each row was counted as one second; dt gives another period."
        warnings.warn(text, SysidWarning, stacklevel=5)
        return None


def period(periods: Sequence[float | None]) -> float | None:
    """The first of the sampling periods that are known. They must agree."""
    known = [checks.positive("dt", dt) for dt in periods if dt is not None]
    if known and max(known) > (1 + PERIOD_TOLERANCE) * min(known):
        raise InputError(
            f"The sampling periods differ: one is {min(known):.6g} s and another {max(known):.6g} "
            "s. Resample the record (read_record's resample and dt), or leave it out."
        )
    return known[0] if known else None
