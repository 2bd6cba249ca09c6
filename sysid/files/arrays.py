"""Make tables of arrays, data frames and the named variables of MAT and NumPy files."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..support.types import Array
from . import limits
from .header import PERIOD, RATE
from .names import fold, split_unit
from .table import Column, ColumnKey, Table, matches


def read_numpy(path: Path) -> dict[str, Array]:
    """Return the arrays of an .npz file, or that of an .npy file under the name ""."""
    try:
        contents = np.load(path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        if "object" in str(error).lower():
            raise InputError(
                "It holds pickled Python objects, which are never loaded. Save plain arrays."
            ) from None
        raise
    if isinstance(contents, np.ndarray):
        return {"": np.array(contents)}
    variables = {}
    with contents:
        for name in contents.files:
            try:
                variables[name] = np.asarray(contents[name])
            except ValueError as error:  # Pickled extras need not stop the read.
                if "pickle" not in str(error):
                    raise
    if not variables:
        raise InputError(
            "It holds only pickled Python objects, which are never loaded. Save plain arrays."
        )
    return variables


def from_frame(frame: pd.DataFrame) -> Table:
    """Make a table of a data frame. An index that is not the default one is its last column."""
    limits.check_shape(*frame.shape)
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    columns = []
    for k, (label, series) in enumerate(frame.items()):
        parts = [str(part) for part in (label if isinstance(label, tuple) else [label])]
        name = "" if unnamed else ".".join(parts)
        leads = unnamed and k == 0
        columns.append(Column(k + 1, name, _cells(series), split_unit(name)[1], may_be_time=leads))
    index = frame.index
    if index.nlevels == 1 and (index.name is not None or not isinstance(index, pd.RangeIndex)):
        name = "" if index.name is None else str(index.name)
        cells, unit = _cells(index.to_series()), split_unit(name)[1]
        columns.append(Column(len(columns) + 1, name, cells, unit, may_be_time=index.name is None))
    return Table(columns, np.arange(1, len(frame) + 1))


def _cells(series: pd.Series) -> Array:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_convert(None)
    return series.to_numpy()


def from_variables(
    variables: dict[str, Array], wanted: Sequence[ColumnKey], simulink: bool = False
) -> Table:
    """Set side by side the variables that are as long as the `wanted` ones, or else the longest.

    The longer axis of a matrix is time. With `simulink`, a matrix of rows whose first starts
    at zero and rises is what a To File block writes.
    """
    arrays, scalars = {}, {}
    for name, value in variables.items():
        fields = value.dtype.names or ()
        parts = {f"{name}.{f}".lstrip("."): value[f] for f in fields} if fields else {name: value}
        for key, part in parts.items():
            array = np.squeeze(part)
            if array.size == 1 and array.dtype.kind in "iuf":
                scalars[key] = float(array)
            elif array.size and array.ndim in (1, 2):
                arrays[key] = array
    if not arrays:
        shapes = ", ".join(str(value.shape) for value in list(variables.values())[:5])
        raise InputError(f"Expected an array of shape (samples, columns), but found {shapes}.")
    lengths = {name: max(array.shape) for name, array in arrays.items()}
    asked = _asked(list(arrays), wanted)
    if len({lengths[name] for name in asked}) > 1:
        listing = ", ".join(f"{name!r} has {lengths[name]:,} samples" for name in asked)
        raise InputError(f"{listing}. Choose variables of one length, by their full names.")
    length = lengths[asked[0]] if asked else max(lengths.values())
    chosen = {name: array for name, array in arrays.items() if lengths[name] == length}
    limits.check_shape(length, sum(array.size // length for array in chosen.values()))

    notes: list[str] = []
    columns: list[Column] = []
    if others := [repr(name) for name in arrays if name not in chosen]:
        notes.append(f"Left out {', '.join(others[:10])}, of another length than {length:,}.")
    for name, array in chosen.items():
        if array.ndim == 1:
            columns.append(Column(len(columns) + 1, name, array, split_unit(name)[1]))
            continue
        in_rows = array.shape[0] < array.shape[1]
        if in_rows:
            notes.append(f"Read the rows of {repr(name) if name else 'the array'} as columns.")
        for k, cells in enumerate(array if in_rows else array.T):
            rises = cells.dtype.kind == "f" and cells[0] == 0 and (np.diff(cells) > 0).all()
            columns.append(
                Column(
                    len(columns) + 1,
                    f"{name}:{k + 1}" if name else "",
                    cells,
                    matrix=name,
                    may_be_time=k == 0,
                    is_time=bool(k == 0 and simulink and in_rows and rises),
                )
            )
    return Table(columns, np.arange(1, length + 1), notes, increment=_increment(scalars, asked))


def _asked(names: list[str], wanted: Sequence[ColumnKey]) -> list[str]:
    keys = [re.sub(r":\d+$", "", key) for key in wanted if isinstance(key, str)]
    return list(dict.fromkeys(names[k] for key in keys for k in matches(names, key)))


def _increment(scalars: dict[str, float], asked: list[str]) -> float | None:
    """Return the period that a scalar such as Ts or fs states, unless others contradict it."""
    periods = []
    for name, value in scalars.items():
        parent, _, key = name.rpartition(".")
        if parent and asked and not any(other.startswith(parent + ".") for other in asked):
            continue
        if 0 < value < np.inf and re.fullmatch(f"{PERIOD}|{RATE}", fold(key)):
            periods.append(value if re.fullmatch(PERIOD, fold(key)) else 1 / value)
    return periods[0] if periods and max(periods) < 1.001 * min(periods) else None
