"""Which samples the model is fitted to, and which it is validated on."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model import Fit
from ..record import Record
from ..refinement.model.series import LEAST_MOVES, moves
from ..support.gaps import bridged, with_gaps
from ..support.types import Array, Records

HOLDOUT = 0.3
BURST = 200
"""Several records that are all shorter than this have no samples to spare."""

_LEAST_ACTIVITY = 0.02  # Of the inputs' movement, which the held-out part must have.


def checked(name: str, records: Record | Sequence[Record], least: int = 0) -> list[Record]:
    """A list of records whose signals are (samples, channels), with names for the channels."""
    listed = [records] if isinstance(records, Record) else records
    if not isinstance(listed, list | tuple) or not all(isinstance(r, Record) for r in listed):
        raise InputError(
            f"{name} must be a Record or a list of them. Get one from read_record, which also "
            "takes a DataFrame, or build it as Record(u, y, dt)."
        )
    if len(listed) < least:
        raise InputError(f"{name} is empty. Give at least one record.")
    found = []
    for record in listed:
        given = bool(np.size(record.u))
        u, y = with_gaps(record.u if given else record.y, record.y)
        if np.isnan(u).all(axis=0).any() or np.isnan(y).all(axis=0).any():
            raise InputError(f"A channel of {name} has no value at all. Check its column.")
        found.append(dataclasses.replace(record, u=u if given else u[:, :0], y=y))
    return found


@dataclass(frozen=True, eq=False)
class Split:
    """`heads` are for estimation. Each record is validated on from its entry of `cuts` on."""

    heads: Records
    records: list[Record]
    cuts: list[int]
    own: bool
    description: str
    note: str = ""

    def validation(self, fit: Fit, offsets: Array) -> list[tuple[Array, Array]]:
        """The data to validate on, moved from each record's own operating point to the model's.

        Behind a dead time, the inputs begin that much earlier.
        """
        pairs = []
        for k, (record, cut) in enumerate(zip(self.records, self.cuts, strict=True)):
            lead = min(max(fit.delay_samples, default=0), cut)
            y = record.y[cut - lead :] - (offsets[k] if self.own else 0)
            y[:lead] = np.nan
            pairs.append((record.u[cut - lead :], y))
        return pairs


def split(records: list[Record], validation: list[Record], holdout: float | None) -> Split:
    whole = [(record.u, record.y) for record in records]
    if validation:
        return Split(whole, validation, [0] * len(validation), False, "the validation data")
    share = HOLDOUT if holdout is None else holdout
    cuts = [int((1 - share) * len(record.y) + 1e-9) for record in records]
    which = "each record" if records[1:] else "the record"
    note = ""
    bursts = len(records) > 1 and max(len(record.y) for record in records) < BURST
    if holdout is None and (bursts or not _worth_holding_out(records, cuts)):
        share, cause = 0, "The records are too short" if bursts else "The input moves too seldom"
        note = (
            f"{cause} to hold a part out, so all samples were used. To check the model on other "
            "data, give --validate."
        )
    if not share:
        return Split(
            whole, records, [0] * len(records), True, "the data that it was fitted to", note
        )
    heads = [(u[:cut], y[:cut]) for (u, y), cut in zip(whole, cuts, strict=True)]
    return Split(heads, records, cuts, True, f"the last {100 * share:g} % of {which}")


def _worth_holding_out(records: list[Record], cuts: list[int]) -> bool:
    """Whether each input moves often enough before the cuts, and some input moves after them."""
    inputs = [bridged(record.u.T, np.isfinite(record.u.T)) for record in records]
    heads = [u[:, :cut] for u, cut in zip(inputs, cuts, strict=True)]
    before, total = (sum(np.sum(np.diff(u) ** 2, axis=1) for u in part) for part in (heads, inputs))
    if not np.all(total):  # The estimator says that an input is constant.
        return True
    return bool(
        moves(heads).min() > LEAST_MOVES - 0.01 and np.min(before / total) <= 1 - _LEAST_ACTIVITY
    )
