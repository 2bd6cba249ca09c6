"""What the panels share: their axes, labels, limits and legend."""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..model import Fit
from ..record import Record
from ..support import checks
from ..support.types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def for_pair(ax: "Axes | None", shape: tuple[int, ...], output: int = 0, input: int = 0) -> "Axes":
    """`ax` or new axes, once it is sure that the pair is among (outputs, inputs)."""
    for name, index, count in zip(("output", "input"), (output, input), shape, strict=True):
        if checks.integer(name, index, 0) >= count:
            raise InputError(f"{name} counts from 0, so it must be below {count}, not {index}.")
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    elif not hasattr(ax, "get_legend_handles_labels"):
        raise InputError(f"ax must be a matplotlib Axes or None, not a {type(ax).__name__}.")
    return ax


def label(owner: Fit | Record, side: str, index: int, unit: bool = True) -> str:
    """A channel's name and unit, short enough for an axis. A long name keeps both its ends."""
    from .drawing import literal

    names, units = getattr(owner, f"{side}_names"), getattr(owner, f"{side}_units")
    count = len(getattr(owner, f"{side}0") if isinstance(owner, Fit) else getattr(owner, side).T)
    name = names[index] if names else side + f"{index + 1}" * (count > 1)
    symbol = units[index] if units and unit else ""
    plain = f"{'input' if side == 'u' else 'output'} {index + 1}"
    text = literal(name if len(name) < 22 else f"{name[:13]}…{name[-7:]}", plain)
    space = "\n" if side == "y" and len(text + symbol) > 18 else " "
    return f"{text}{space}({literal(symbol[:12], '?')})" if symbol else text


def with_legend(ax: "Axes", least: int = 2) -> "Axes":
    """Name the curves, if there are at least so many."""
    handles, labels = ax.get_legend_handles_labels()
    if len(entries := dict(zip(labels, handles, strict=True))) >= least:
        ax.legend(entries.values(), entries, loc="best", fontsize="small")
    return ax


def limit(ax: "Axes", values: Array) -> None:
    """Keep an unstable model from flattening the other curves."""
    values = values[np.isfinite(values)]
    if len(values) and (room := np.ptp(values)) > 0:
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, values.min() - room / 2), min(top, values.max() + room / 2))


def tame(values: Array) -> Array:
    return np.where(np.abs(values) < 1e100, values, np.nan)
