"""Check the signals that a caller gives, and centre and scale them."""

from collections.abc import Sequence, Sized
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from . import checks
from .frames import labels_of
from .types import Array, Records

Signals: TypeAlias = ArrayLike | Sequence[ArrayLike]


def as_records(u: Signals, y: Signals, channels: tuple[int, ...] | None = None) -> Records:
    """Check one record or several, and give each signal the shape (samples, channels).

    `channels` is the number of inputs and of outputs to expect.
    """
    us, ys = _listed("u", u), _listed("y", y)
    if len(us) != len(ys):
        raise InputError(f"There are {len(us)} input record(s) but {len(ys)} output record(s).")
    channels = channels or (us[0].shape[1], ys[0].shape[1])
    for number, (inputs, outputs) in enumerate(zip(us, ys, strict=True), 1):
        where = f" in record {number}" if len(us) > 1 else ""
        if len(inputs) != len(outputs):
            raise InputError(
                f"u and y must have equal lengths{where}, but u has {len(inputs)} samples and y "
                f"has {len(outputs)}. Signals are (samples, channels)."
            )
        if (inputs.shape[1], outputs.shape[1]) != channels:
            raise InputError(
                f"Expected {channels[0]} input(s) and {channels[1]} output(s){where}, but found "
                f"{inputs.shape[1]} and {outputs.shape[1]}. Give the same channels throughout."
            )
    return list(zip(us, ys, strict=True))


def several(value: Any) -> bool:
    """Whether `value` is a list of records rather than one record.

    A list of arrays is. A list of plain lists is one record, written row by row, unless its rows
    are longer than it is or hold rows themselves. None may stand for a record's missing signal.
    """
    if not isinstance(value, list | tuple) or not value:
        return False
    first = value[0]
    if hasattr(first, "ndim"):
        return bool(first.ndim > 0 and len(first) > 1)
    if isinstance(first, Sequence) and not isinstance(first, str) and first:
        return len(first) > len(value) or isinstance(first[0], Sized)
    return first is None


def _listed(name: str, signals: Any) -> list[Array]:
    if several(signals):
        return [checks.signal(f"{name}[{i}]", signal) for i, signal in enumerate(signals)]
    return [checks.signal(name, signals)]


def channel_names(name: str, signals: Any) -> tuple[str, ...]:
    """The labels of a pandas DataFrame or Series, or of the first of several; else ()."""

    first, *others = map(labels_of, signals if several(signals) else [signals])
    for number, other in enumerate(others, 1):
        if other != first and sorted(other) == sorted(first):
            raise InputError(
                f"{name}[{number}] has the columns {', '.join(other)}, but {name}[0] has "
                f"{', '.join(first)}. Put them in the same order."
            )
    return first


def total(signal: Array) -> Array:
    """Each channel's sum. `sum(axis=0)` is several times slower on a few channels."""
    return np.einsum("ij->j", signal)


def means(signals: Sequence[Array]) -> tuple[Array, Array]:
    """The means over all records, (channels,), and in each, (records, channels)."""
    sums, lengths = np.array([*map(total, signals)]), np.array([*map(len, signals)])
    return sums.sum(axis=0) / lengths.sum(), sums / lengths[:, None]


def spread(signals: Sequence[Array]) -> Array:
    """Each channel's standard deviation about its records' means, or 1 if it is constant."""
    squares = sum(np.array([len(x) * x.var() for x in signal.T]) for signal in signals)
    return np.where(squares > 0, np.sqrt(squares / sum(map(len, signals))), 1.0)


def in_units(
    B: Array, C: Array, D: Array, u_scale: Array, y_scale: Array
) -> tuple[Array, Array, Array]:
    """B, C and D for the data as given, from those for the data divided by the scales."""
    return B / u_scale, C * y_scale[:, None], D * y_scale[:, None] / u_scale


def prepared(records: Records, detrend: bool, u_scale: Array, y_scale: Array) -> Records:
    """The records as the estimators see them: about their own means if `detrend`, and scaled.

    The means are not the operating point. Taking them out only keeps the digits that a far one
    would cost. Data that need no change are not copied.
    """

    def prepare(signal: Array, scale: Array) -> Array:
        scaled = (scale != 1).any()
        if not (detrend or scaled):
            return signal
        copy = np.array(signal, order="F")  # Whole channels are faster to work on than short rows.
        if detrend:
            copy -= total(copy) / len(copy)
        if scaled:
            copy /= scale
        return copy

    return [(prepare(u, u_scale), prepare(y, y_scale)) for u, y in records]
