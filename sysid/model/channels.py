"""A model's channels: their names, and the signals that a caller gives for them."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..support.gaps import bridged, runs
from ..support.types import Array
from ..support.units import split_unit

if TYPE_CHECKING:
    from . import Fit

_SHORT_GAP = 2


def names(fit: "Fit", side: str) -> tuple[str, ...]:
    """The names of the inputs ("u") or of the outputs ("y"), numbered where they have none."""
    given, count = (fit.u_names, len(fit.u0)) if side == "u" else (fit.y_names, len(fit.y0))
    return given or tuple(side + f"{k + 1}" * (count > 1) for k in range(count))


def units(fit: "Fit", side: str) -> tuple[str, ...]:
    """Their units, or "" where there is none."""
    return (fit.u_units if side == "u" else fit.y_units) or ("",) * len(names(fit, side))


def labels(fit: "Fit") -> dict[str, list[str]]:
    """Signal names for python-control, which joins equal names and reads "." and "-" as syntax."""
    taken: list[str] = []
    for name in (*names(fit, "u"), *names(fit, "y")):
        label = re.sub(r"\.|^-|^$", "_", name)
        while label in taken:
            label += "_"
        taken.append(label)
    return {"inputs": taken[: len(fit.u0)], "outputs": taken[len(fit.u0) :]}


def picked(fit: "Fit", side: str, signal: Any) -> Any:
    """A DataFrame's columns in the model's order, if it has all their names; else `signal`."""
    wanted, columns = names(fit, side), list(map(str, getattr(signal, "columns", ())))
    for spelt in (columns, [split_unit(column)[0] for column in columns]):
        if all(spelt.count(name) == wanted.count(name) == 1 for name in wanted):
            return signal.iloc[:, [spelt.index(name) for name in wanted]]
    if columns and len(columns) != len(wanted):
        raise InputError(
            f"The model needs {len(wanted)} column(s) for {side} ({', '.join(wanted)}), and the "
            f"DataFrame has {', '.join(columns)}. Rename its columns, or select them."
        )
    return signal


def like(fit: "Fit", given: Any, outputs: Array) -> Any:
    """The outputs as a DataFrame on the index of `given`, if that came from pandas."""
    if not hasattr(given, "iloc"):
        return outputs
    import pandas

    if isinstance(given.index, pandas.DatetimeIndex | pandas.TimedeltaIndex) and len(given) > 1:
        period = (given.index[-1] - given.index[0]).total_seconds() / (len(given) - 1)
        if abs(period / fit.dt - 1) > 0.01:
            raise InputError(
                f"The rows are {period:.6g} s apart on average, but the model takes one every "
                f"{fit.dt:.6g} s. Resample them to that period."
            )
    return pandas.DataFrame(outputs, given.index, names(fit, "y"))


def mended(u: Array) -> Array:
    """The inputs, of which one that is missing for a sample or two is taken to run straight on."""
    if not np.isfinite(u).all():
        known = np.isfinite(u.T)
        u = bridged(u.T, known).T
        for j, row in enumerate(known):
            for start, stop in runs(~row):
                if stop - start > _SHORT_GAP:
                    u[start:stop, j] = np.nan
    return u
