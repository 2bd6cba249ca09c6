"""Put the channels of several records in one order, by their names."""

import re
from dataclasses import replace

import numpy as np

from ..record import Record
from ..support.units import fold


def matched(record: Record, first: Record, number: int) -> Record:
    """`record` with its channels where `first` has them. The others keep their order."""
    inputs = first.u.shape[1]
    if (record.u.shape[1], record.y.shape[1]) != (inputs, first.y.shape[1]):
        return record
    (names, units), (wanted, wanted_units) = _channels(record), _channels(first)
    keys, wanted_keys = list(map(_key, names)), list(map(_key, wanted))
    known = [key and keys.count(key) == wanted_keys.count(key) == 1 for key in wanted_keys]
    found = {k: keys.index(key) for k, key in enumerate(wanted_keys) if known[k]}
    rest = (k for k in range(len(keys)) if k not in found.values())
    order = [found[k] if k in found else next(rest) for k in range(len(keys))]

    if order != sorted(order):
        note = (
            f"Record {number} has the channels {', '.join(names)}, where the first has "
            f"{', '.join(wanted)}. They were matched by name, not by position."
        )
        signals = np.hstack([record.u, record.y])[:, order]
        names, units = (tuple(each[k] for k in order) for each in (names, units))
        record = replace(
            record,
            u=signals[:, :inputs],
            y=signals[:, inputs:],
            u_names=names[:inputs],
            y_names=names[inputs:],
            u_units=units[:inputs],
            y_units=units[inputs:],
            notes=(*record.notes, note),
        )
    renamed = [
        f"{name} for {other}"
        for name, other in zip(names, wanted, strict=True)
        if _key(name) and _key(other) and _column(name) != _column(other)
    ]
    warnings = [
        f"Record {number} has {name} in {unit}, and the first in {other}. Nothing was converted, "
        "so give both in one unit."
        for name, unit, other in zip(wanted, units, wanted_units, strict=True)
        if unit and other and fold(unit) != fold(other)
    ]
    if renamed:
        warnings.append(
            f"Record {number} has other names than the first, and was joined to it by position: "
            f"{', '.join(renamed)}. Check that these are the same channels."
        )
    return replace(record, warnings=(*record.warnings, *warnings))


def _channels(record: Record) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names and the units of the inputs and then of the outputs; "" where there is none."""
    inputs, outputs = ("",) * record.u.shape[1], ("",) * record.y.shape[1]
    return (
        (*(record.u_names or inputs), *(record.y_names or outputs)),
        (*(record.u_units or inputs), *(record.y_units or outputs)),
    )


def _key(name: str) -> str:
    """What a name is compared by; "" if it only tells a position."""
    return "" if re.fullmatch(r"(?:.*:)?(?:column )?\d+", name) else fold(name)


def _column(name: str) -> str:
    """Without the file in "FILE:COLUMN", which differs from record to record."""
    return fold(name).rpartition(":")[2]
