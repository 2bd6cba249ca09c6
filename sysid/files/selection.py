"""Make a record of the columns asked for, which may lie in several tables with their own times."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..record import Record
from ..support.units import split_unit
from .blame import blaming, noting
from .request import Request
from .tables.table import (
    Column,
    ColumnKey,
    NoSuchColumn,
    Table,
    find,
    is_number,
    keys_in,
    split_file,
)
from .time.clocks import find_clocks
from .time.joining import join
from .time.logs import Log, read_logs
from .time.samples import cut, until_its_end


@dataclass(frozen=True)
class Pick:
    table: int
    column: int  # counted from 0


def record_of(tables: Sequence[Table], request: Request) -> Record:
    label = tables[0].record
    with blaming(label and f"Record {label}"):
        record = _record(tables, request)
    if not label:
        return record
    notes, warnings = (
        tuple(f"Record {label}: {line}" for line in lines)
        for lines in (record.notes, record.warnings)
    )
    return replace(record, notes=notes, warnings=warnings)


def _record(tables: Sequence[Table], request: Request) -> Record:
    notes: list[str] = []
    for table in tables:
        with noting(table.file, notes) as told:
            told += table.notes
    inputs, outputs = _signals(tables, request, notes)
    picks = inputs + outputs
    lead = (outputs or inputs or [Pick(0, 0)])[0].table
    logs: list[Log] = []
    order: list[Pick] = []
    for k, table in enumerate(tables):
        own = [pick for pick in picks if pick.table == k]
        if not own and k != lead:
            continue
        with blaming(table.file), noting(table.file, notes) as told:
            # Rows are those of the first output. Other lengths are cut by the alignment.
            whole = len(table.rows) != len(tables[lead].rows)
            table = cut(table, replace(request, rows=(1, np.inf)) if whole else request)
            for group, part, clock in _by_clock(table, own, tables, request, told):
                chosen = [part.columns[pick.column] for pick in group]
                flags = [pick in inputs for pick in group]
                logs += read_logs(part, chosen, flags, clock, request, told)
                order += group
    joined = join(logs, request)

    columns, signals, dt = [c for log in logs for c in log.columns], joined.values, joined.dt
    u, y = ([order.index(pick) for pick in side] for side in (inputs, outputs))
    files = [Path(tables[pick.table].file).stem for pick in order]
    names = _names(columns, files, u) + _names(columns, files, y)
    if len(set(files)) > 1:
        names = _names(columns, files, u + y)
    return Record(
        u=np.take(signals, np.array(u, int), axis=1),
        y=np.take(signals, np.array(y, int), axis=1),
        dt=dt,
        t=joined.start + np.arange(len(signals)) * (dt or 1.0),
        u_names=names[: len(u)],
        y_names=names[len(u) :],
        u_units=tuple(columns[k].unit for k in u),
        y_units=tuple(columns[k].unit for k in y),
        notes=tuple(dict.fromkeys(notes + joined.notes)),
        warnings=tuple(joined.warnings),
    )


def _signals(
    tables: Sequence[Table], request: Request, notes: list[str]
) -> tuple[list[Pick], list[Pick]]:
    inputs, outputs = (
        [pick for key in keys for pick in locate(tables, key, notes)]
        for keys in (request.u, request.y)
    )
    if not request.u and not request.y:
        inputs, outputs = (
            [pick for pick, column in _columns(tables) if column.role == role] for role in "uy"
        )
    for pick in inputs + outputs:
        if (inputs + outputs).count(pick) > 1:
            raise InputError(
                f"u and y ask twice for {tables[pick.table].columns[pick.column].label}. Give "
                "each column once. For columns in separate files, write FILE:COLUMN."
            )
    return inputs, outputs


def _columns(tables: Sequence[Table]) -> list[tuple[Pick, Column]]:
    return [(Pick(t, k), c) for t, table in enumerate(tables) for k, c in enumerate(table.columns)]


def locate(tables: Sequence[Table], key: ColumnKey, notes: list[str]) -> list[Pick]:
    files = list(dict.fromkeys(table.file for table in tables))
    named, key = split_file(key, files)
    found, faults = {}, []
    for file in [named] if named else files:
        pool = [(p, c) for p, c in _columns(tables) if tables[p.table].file == file]
        merged = replace(
            tables[pool[0][0].table],
            columns=[replace(column, number=k) for k, (_, column) in enumerate(pool, 1)],
        )
        try:
            with blaming(file):
                found[file] = [pool[column.number - 1][0] for column in find(merged, key, notes)]
        except NoSuchColumn as error:
            faults.append(str(error))
    if not found:
        raise NoSuchColumn(" ".join(faults))
    if len(found) > 1:
        raise InputError(
            f"{' and '.join(found)} each have a column {key if is_number(key) else repr(key)}. "
            f"Say which is meant, as in {Path(next(iter(found))).name}:{key}."
        )
    return found.popitem()[1]


def _by_clock(
    table: Table, picks: list[Pick], tables: Sequence[Table], request: Request, notes: list[str]
) -> list[tuple[list[Pick], Table, Column | None]]:
    """Group the picked columns by their clocks, each with the rows of `table` that it covers."""
    signals = [table.columns[pick.column] for pick in picks]
    clocks: Sequence[Column | None] = [None] * max(len(signals), 1)
    if not request.ignore_time:
        given = _given_clocks(table, tables, request, notes)
        timed = bool(request.dt or table.increment)
        clocks = find_clocks(table, signals or [Column(0, "", table.rows)], given, timed, notes)
    groups: list[tuple[Column | None, list[Pick]]] = [(clocks[0], [])]
    for pick, clock in zip(picks, clocks, strict=False):
        same = next((group for other, group in groups if _same_clock(clock, other)), None)
        if same is None:
            groups.append((clock, [pick]))
        else:
            same.append(pick)
    parts = []
    for clock, group in groups:
        own = table
        if clock and len(groups) > 1:
            own = until_its_end(table, clock)
            clock = own.columns[clock.number - 1]
        parts.append((group, own, clock))
    return parts


def _same_clock(one: Column | None, other: Column | None) -> bool:
    if one is other or one is None or other is None:
        return one is other
    return one.unit == other.unit and np.array_equal(one.cells, other.cells)


def _given_clocks(
    table: Table, tables: Sequence[Table], request: Request, notes: list[str]
) -> list[Column]:
    """Those of the time columns asked for that are in this table."""
    keys, clocks = keys_in(table.file, [each.file for each in tables], request.time), []
    for key in keys:
        with contextlib.suppress(*[NoSuchColumn] * (len(tables) > 1)):
            clocks.append(find(table, key, notes)[0])
    if keys and not clocks:
        other = tables[locate(tables, keys[0], [])[0].table]
        raise InputError(
            f"The time {keys[0]!r} has {len(other.rows):,} samples and does not stand beside "
            f"{table.columns[0].label}. Give time (--time) once for each signal."
        )
    return clocks


def _names(columns: Sequence[Column], files: Sequence[str], chosen: list[int]) -> tuple[str, ...]:
    """Name each column as briefly as tells it from the others: no unit, struct or file."""

    def spellings(k: int) -> list[str]:
        column = columns[k]
        stem = split_unit(column.name)[0] or f"column {column.number}"
        full = column.name or stem
        return [split_unit(column.title)[0] or stem, stem, full, f"{files[k]}:{stem}"]

    spelt = [spellings(k) for k in chosen]
    levels = range(4 if any(files) else 3)
    return tuple(
        next((own[k] for k in levels if [other[k] for other in spelt].count(own[k]) == 1), own[2])
        for own in spelt
    )
