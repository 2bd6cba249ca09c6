"""Read a file that goes with a record, and may have only some of its channels, as a step test."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..record import Record
from .blame import blaming
from .formats.sources import load
from .request import checked
from .selection import Pick, locate, record_of
from .tables.table import ColumnKey, NoSuchColumn, Table, offered
from .tables.tags import with_tags

Channels = Mapping[str, ColumnKey]


def read_matching(path: str, u: Channels, y: Channels, **keywords: Any) -> list[Record]:
    """Read those channels that the file has, at least one output, and name them as asked.

    `u` and `y` map each name to the column that should have it. Keywords are `read_record`'s.
    """
    request, records = checked(u.values(), y.values(), **keywords), []
    with blaming(path):
        for tables in load(path, request):
            taken: list[Pick] = []
            outputs, faults = _present(tables, y, taken)
            if not outputs:
                raise NoSuchColumn(faults[0])
            inputs = _present(tables, u, taken)[0]
            own = replace(request, u=list(inputs.values()), y=list(outputs.values()))
            found = record_of(tables, own)
            records.append(replace(found, u_names=tuple(inputs), y_names=tuple(outputs)))
    return records


def _present(
    tables: list[Table], channels: Channels, taken: list[Pick]
) -> tuple[Channels, list[str]]:
    """The channels that have a column which is not `taken`, and why the others have none."""
    found, faults = {}, []
    for name, key in channels.items():
        try:
            pick, *others = locate(tables, key, [])
        except NoSuchColumn as error:
            faults.append(str(error))
            continue
        if others:
            raise InputError(f"{key!r} has {len(others) + 1} columns. Name one, as in {key}:1.")
        if pick not in taken:
            taken.append(pick)
            found[name] = key
    return found, faults


def columns_of(path: str, **keywords: Any) -> str:
    """A sentence that lists what may be asked of a file."""
    with blaming(path):
        return offered(with_tags(load(path, checked(**keywords))[0][0]))
