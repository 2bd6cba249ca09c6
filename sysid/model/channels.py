"""A model's channels: their names, and the signals that a caller gives for them."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..record import Record
from ..support import checks
from ..support.gaps import bridged, runs, with_gaps
from ..support.types import Array
from ..support.units import fold, split_unit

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


def outputs(u: Any, y: Any) -> Any:
    """`y`, or the `Record` that stands for both signals."""
    if y is None and not isinstance(u, Record):
        raise InputError("y is missing. Give the inputs and the outputs, or one Record.")
    return u if y is None else y


def picked(fit: "Fit", side: str, signal: Any) -> Any:
    """The columns of a DataFrame or `Record` in the model's order, if it has all their names."""
    if isinstance(signal, Record):
        return _of_record(fit, side, signal)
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


def _of_record(fit: "Fit", side: str, record: Record) -> Any:
    if record.dt is not None and abs(checks.positive("dt", record.dt) / fit.dt - 1) > 0.01:
        raise InputError(
            f"The record is sampled every {record.dt:.6g} s, but the model every {fit.dt:.6g} s. "
            "Read it with resample=True and the model's dt."
        )
    wanted, own, signals = names(fit, side), getattr(record, f"{side}_names"), getattr(record, side)
    places = [own.index(name) for name in wanted if own.count(name) == wanted.count(name) == 1]
    if len(places) < len(wanted):
        places = list(range(len(wanted)))
    elif own[1:]:
        signals = with_gaps(signals, signals)[0][:, places]
    given = dict(enumerate(getattr(record, f"{side}_units")))
    for name, unit, place in zip(wanted, units(fit, side), places, strict=True):
        if unit and given.get(place) and fold(unit) != fold(given[place]):
            raise InputError(
                f"The model has {name} in {unit}, and the record in {given[place]}. Convert the "
                "channel, or correct its unit."
            )
    return signals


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
