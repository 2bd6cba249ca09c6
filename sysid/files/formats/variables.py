"""Make tables of the named variables of MAT, TDMS and NumPy files, and find the records there."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...support.types import Array
from ...support.units import fold, split_unit
from .. import limits
from ..request import Request
from ..tables.header import PERIOD, RATE
from ..tables.table import Column, ColumnKey, Table, best_matches, is_number, matches


@dataclass(frozen=True)
class Variable:
    """A scalar, vector or matrix, and what its file knows of it. See also `Column`."""

    name: str
    values: Array
    titles: Sequence[str] = ()  # one for each column, as are the units
    units: Sequence[str] = ()
    alias: str = ""
    clock: str = ""
    role: str = ""
    record: str = ""  # the label of the record that it is part of, if there are several
    general: str = ""  # its name in every record, such as "run.u" for "run.2.u"
    packed: bool = False  # it lay in a cell or an object; plain variables are numbered first


def from_variables(
    variables: Sequence[Variable],
    request: Request,
    simulink: bool = False,
    remarks: Sequence[str] = (),
) -> list[list[Table]]:
    """Return the tables of each record: one for each length among the variables asked for.

    With `simulink`, a matrix of rows whose first starts at zero and rises is what a To File
    block writes. `remarks` tell what else the file holds.
    """
    variables = [replace(each, values=np.squeeze(each.values)) for each in variables]
    variables.sort(key=lambda each: each.packed)
    if not any(map(_is_signal, variables)):
        shapes = ", ".join(str(each.values.shape) for each in variables[:5])
        expected = f"Expected an array of shape (samples, columns), but found {shapes or 'none'}."
        raise InputError(" ".join([expected, *remarks]))
    remarks = list(remarks)
    labels = _records(variables, request, remarks)
    if not labels:
        return [_tables(variables, request, simulink, remarks)]
    return [
        [replace(table, record=label) for table in _tables(view, request, simulink, remarks)]
        for label in labels
        for view in [_view(variables, label)]
    ]


def _is_signal(variable: Variable) -> bool:
    return variable.values.size > 1 and variable.values.ndim in (1, 2)


def _asked(signals: Sequence[Variable], key: ColumnKey) -> list[Variable]:
    if not isinstance(key, str):
        return []
    flat = [(each, title) for each in signals for title in each.titles or [""]]
    spellings = [[getattr(each, way) for each, _ in flat] for way in ("name", "general", "alias")]
    found = best_matches(re.sub(r":\d+$", "", key), *spellings, [title for _, title in flat])
    return [flat[k][0] for k in found]


def _records(variables: Sequence[Variable], request: Request, remarks: list[str]) -> list[str]:
    """The labels of the records that the keys mean; none if they mean single variables."""
    signals = list(filter(_is_signal, variables))
    chosen = request.record
    hits = [found for key in request.u + request.y if (found := _asked(signals, key))]
    if not hits:
        loose = any(not (each.packed and each.record) for each in signals)
        known = [each for each in signals if each.role and not request.u + request.y]
        hits = [known or ([] if loose and chosen is None else signals)]
    spans = [list(dict.fromkeys(each.record for each in found if each.record)) for found in hits]
    spans = [span for span in spans if len(span) > (chosen is None)]
    labels = [label for label in (spans or [[]])[0] if all(label in span for span in spans)]
    if chosen is None:
        if partial := sorted({label for span in spans for label in span}.difference(labels)):
            remarks.append(f"Left out the records {', '.join(partial)}, which lack a column.")
        return labels
    if named := matches(labels, str(chosen)):
        return [labels[named[0]]]
    if is_number(chosen) and 1 <= int(chosen) <= len(labels):
        return [labels[int(chosen) - 1]]
    choice = f"Choose from: {', '.join(map(repr, labels[:20]))}." if labels else "Leave it out."
    raise InputError(f"There is no record {chosen!r}. {choice}")


def _view(variables: Sequence[Variable], label: str) -> list[Variable]:
    """One record under the names that all of them share, beside what belongs to none."""
    own = [each for each in variables if each.record in ("", label)]
    names = {each.name: each.general for each in own if each.record}
    return [
        replace(each, name=names.get(each.name, each.name), clock=names.get(each.clock, each.clock))
        for each in own
    ]


def _tables(
    variables: Sequence[Variable],
    request: Request,
    simulink: bool,
    remarks: Sequence[str],
) -> list[Table]:
    signals = list(filter(_is_signal, variables))
    asked = [each for key in request.wanted for each in _asked(signals, key)]
    if not request.u + request.y:
        asked = [each for each in signals if each.role]
        if len(owners := sorted({each.name.rpartition(".")[0] for each in asked})) > 1:
            raise InputError(
                f"It holds the data sets {', '.join(map(repr, owners))}. Choose one, as in "
                f"-u {owners[0]}.u -y {owners[0]}.y."
            )
    plain = [each for each in signals if not each.packed] or signals
    lengths = list(dict.fromkeys(map(_length, asked))) or [max(map(_length, plain))]
    notes = list(remarks)
    if others := [repr(each.name) for each in signals if _length(each) not in lengths]:
        notes.append(f"Left out {', '.join(others[:10])}, of another length than {lengths[0]:,}.")
    increment = _increment(variables, [each.name for each in asked])
    tables = []
    for length in lengths:
        chosen = [each for each in signals if _length(each) == length]
        limits.check_shape(length, sum(each.values.size // length for each in chosen))
        columns: list[Column] = []
        for each in chosen:
            columns += _columns(each, len(columns) + 1, simulink, notes)
        tables.append(Table(columns, np.arange(1, length + 1), notes, increment=increment))
    return tables


def _length(variable: Variable) -> int:
    return int(max(variable.values.shape))


def _columns(variable: Variable, first: int, simulink: bool, notes: list[str]) -> list[Column]:
    """The longer axis of a matrix is time."""
    name, array = variable.name, variable.values
    in_rows = array.ndim == 2 and array.shape[0] < array.shape[1]
    if in_rows and not variable.clock:
        notes.append(f"Read the rows of {repr(name) if name else 'the array'} as columns.")
    vectors = [array] if array.ndim == 1 else list(array if in_rows else array.T)
    titles, units = (
        told if len(told) == len(vectors) else [""] * len(vectors)
        for told in (variable.titles, variable.units)
    )
    columns = []
    for k, cells in enumerate(vectors):
        unit = units[k] or split_unit(titles[k] or name)[1]
        column = Column(first + k, name, cells, unit, title=titles[k], alias=variable.alias)
        column = replace(column, clock=variable.clock, role=variable.role)
        if array.ndim == 2:
            leads = k == 0 and not variable.clock
            rises = leads and cells.dtype.kind == "f" and cells[0] == 0
            column = replace(
                column,
                name=name and f"{name}:{k + 1}",
                alias=variable.alias and f"{variable.alias}:{k + 1}",
                matrix=name,
                may_be_time=leads,
                is_time=bool(simulink and in_rows and rises and (np.diff(cells) > 0).all()),
            )
        columns.append(column)
    return columns


def _increment(variables: Sequence[Variable], asked: list[str]) -> float | None:
    """Return the period that a scalar such as Ts or fs states, unless others contradict it."""
    periods = []
    for each in variables:
        parent, _, key = each.name.rpartition(".")
        if each.values.size != 1 or each.values.dtype.kind not in "iuf":
            continue
        if parent and asked and not any(other.startswith(parent + ".") for other in asked):
            continue
        value = float(each.values)
        if 0 < value < np.inf and re.fullmatch(f"{PERIOD}|{RATE}", fold(key)):
            periods.append(value if re.fullmatch(PERIOD, fold(key)) else 1 / value)
    return periods[0] if periods and max(periods) < 1.001 * min(periods) else None
