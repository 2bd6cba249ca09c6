"""Check the signals that a caller gives, and centre and scale them."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from . import checks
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


def _listed(name: str, signals: Signals) -> list[Array]:
    if isinstance(signals, list | tuple) and signals and getattr(signals[0], "ndim", 0) > 0:
        return [checks.signal(f"{name}[{i}]", signal) for i, signal in enumerate(signals)]
    return [checks.signal(name, signals)]


def level_and_spread(signals: Sequence[Array], detrend: bool, scale: bool) -> tuple[Array, Array]:
    """Each channel's mean and standard deviation over all records, or 0 and 1 if not asked for."""
    lengths, channels = [len(signal) for signal in signals], signals[0].shape[1]
    level, spread = np.zeros(channels), np.ones(channels)
    if detrend:
        level = np.average([signal.mean(axis=0) for signal in signals], 0, lengths)
    if scale:
        variance = np.average([signal.var(axis=0) for signal in signals], 0, lengths)
        spread = np.where(variance > 0, np.sqrt(variance), spread)
    return level, spread


def in_units(
    B: Array, C: Array, D: Array, u_scale: Array, y_scale: Array
) -> tuple[Array, Array, Array]:
    """B, C and D for the data as given, from those for the data divided by the scales."""
    return B / u_scale, C * y_scale[:, None], D * y_scale[:, None] / u_scale


def prepared(records: Records, detrend: bool, u_scale: Array, y_scale: Array) -> Records:
    """The records as the estimators see them. Data that need no change are not copied."""

    def prepare(signal: Array, scale: Array) -> Array:
        if not detrend and np.all(scale == 1):
            return signal
        centred = signal - (signal.mean(axis=0) if detrend else 0)
        return np.divide(centred, scale, out=centred)

    return [(prepare(u, u_scale), prepare(y, y_scale)) for u, y in records]
