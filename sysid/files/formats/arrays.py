"""Read arrays, data frames and NumPy's files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.types import Array
from ...support.units import split_unit
from .. import limits
from ..tables.table import Column, Table
from .variables import Variable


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
        column = Column(k + 1, name, cells_of(series), split_unit(name)[1], may_be_time=leads)
        columns.append(replace(column, headings=tuple(parts)))
    index = frame.index
    if index.nlevels == 1 and (index.name is not None or not isinstance(index, pd.RangeIndex)):
        name = "" if index.name is None else str(index.name)
        cells, unit = cells_of(index.to_series()), split_unit(name)[1]
        columns.append(Column(len(columns) + 1, name, cells, unit, may_be_time=index.name is None))
    return Table(columns, np.arange(1, len(frame) + 1))


def cells_of(series: pd.Series) -> Array:
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_convert(None)
    return series.to_numpy()


def named(arrays: dict[str, Array]) -> list[Variable]:
    """The arrays as variables, with one for each field of a structured array."""
    return [
        Variable(f"{name}.{field}".strip("."), array[field] if field else array)
        for name, array in arrays.items()
        for field in array.dtype.names or [""]
    ]
