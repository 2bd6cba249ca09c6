"""Numbers such as −9999 that a logger writes in place of a reading."""

from collections.abc import Sequence

import numpy as np

from ..support.types import Array

_NINES = (999, 999.25, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999, 99999999)
_SURE = tuple(-value for value in _NINES)
"""Nobody sets these as a level, so it is enough that they lie apart from the other values."""
_LIKELY = (*_NINES, -127, -32767, -32768, 32767, 65535, -(2**31), 2**31 - 1, 2**32 - 1)
"""These are also levels of a converter. A marker among them is rare, and lies far away."""
_RARE, _FAR = 0.1, 10
_OVERFLOW = 1e30
"""Instruments write 1e30, 9.9e37 or the largest float for a value that is out of range."""


def marks(values: Array, named: Sequence[float] = (), usual: bool = True) -> Array:
    """Which of a channel's values are markers: those `named`, and the `usual` ones."""
    found = _among(values, named)
    if not usual:
        return found
    found |= np.abs(values) >= _OVERFLOW
    if not (listed := _among(values, _SURE + _LIKELY)).any():
        return found
    others = values[np.isfinite(values) & ~found & ~listed]
    # Beside one other level, it is a level itself.
    if not others.size or not (span := np.ptp(others)):
        return found
    apart = np.maximum(others.min() - values, values - others.max()) / span
    far = listed & (apart > _FAR)
    return found | (_among(values, _SURE) & (apart > 1)) | (far & (far.mean() < _RARE))


def _among(values: Array, markers: Sequence[float]) -> Array:
    """Also where the file kept them in single precision."""
    with np.errstate(over="ignore"):
        return np.isin(values, np.r_[markers, np.array(markers, np.float32)])


def note(values: Array, marked: Array, channel: str) -> str:
    listed = " or ".join(f"{value:.10g}" for value in np.unique(values[marked])[:4])
    return (
        f"{marked.sum():,} value(s) of {channel} are {listed}, which marks a bad reading, and were "
        "left out."
    )
