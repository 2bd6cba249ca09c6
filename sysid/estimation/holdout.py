"""Which samples a model is fitted to, and how each stage's model does on the others."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..model import Fit, dead_time
from ..pem.constants import SEARCH_SAMPLES, SET_ASIDE
from ..prepare import outliers
from ..prepare.split import are_bursts, cuts_at, cuts_for
from ..record import Record
from ..support.types import Array, Records
from ..validation import Validation, validate
from .refined import Refined
from .subspace import Subspace


@dataclass(frozen=True, eq=False)
class Holdout:
    """The model is made from `fitted`, and each of `records` is validated on from its cut on.

    Attributes:
        own: whether `records` are those of `fitted`, and so have known offsets.
        twinned: whether the model saw those samples, so that a twin of it is validated instead.
    """

    fitted: Records
    records: list[Record]
    cuts: list[int]
    description: str
    own: bool = True
    twinned: bool = False
    note: str = ""

    def on_itself(self, cause: str = "") -> "Holdout":
        note = f"{cause} to hold a part out. To check the model on other data, give --validate."
        return Holdout(
            self.fitted,
            self.records,
            [0] * len(self.cuts),
            "the data that it was fitted to",
            note=note * bool(cause),
        )

    def checked(
        self, model: Refined | Subspace, bad: list[Array] | None = None
    ) -> tuple[Fit, list[Validation]]:
        """The model or its twin, and its checks. `bad` marks the outputs to leave out."""
        if self.twinned:
            fit = model.twin(self.cuts)
        else:
            fit = (
                replace(model.fit, offsets=model.offsets)
                if isinstance(model, Subspace)
                else model.fit
            )
        return fit, self.checks(fit, bad)

    def checks(self, fit: Fit, bad: list[Array] | None) -> list[Validation]:
        """Each record is moved from its own operating point to the model's.

        Behind a dead time, the inputs begin that much before the cut.
        """
        found = []
        for k, (record, cut) in enumerate(zip(self.records, self.cuts, strict=True)):
            lead = min(dead_time.tapped(fit).lags.max(), cut)
            y = record.y[cut - lead :] - (fit.offsets[k] if self.own else 0)
            y[:lead] = np.nan
            if bad:
                y[lead:][bad[k]] = np.nan
            found.append(validate(fit, record.u[cut - lead :], y))
        return found

    def measured(self, fit: Fit, bad: list[Array] | None = None) -> list[Array]:
        """The outputs after the cuts, about this model's operating point."""
        return [
            np.where(
                bad[k] if bad else False,
                np.nan,
                record.y[cut:] - (fit.offsets[k] if self.own else 0),
            )
            for k, (record, cut) in enumerate(zip(self.records, self.cuts, strict=True))
        ]

    def misses(
        self, fit: Fit, checks: list[Validation], bad: list[Array] | None = None
    ) -> list[Array]:
        measured = self.measured(fit, bad)
        return [y - check.simulated[-len(y) :] for y, check in zip(measured, checks, strict=True)]

    def fitted_misses(self, fit: Fit) -> list[Array]:
        """What the model or its twin misses of the last samples that it was tuned to."""
        found = []
        for k, (u, y) in enumerate(self.fitted):
            end = self.cuts[k] if self.twinned else len(u)
            part = slice(max(end - SEARCH_SAMPLES, 0), end)
            with contextlib.suppress(InputError):
                level = y[part] - fit.offsets[k]
                found.append(level - validate(fit, u[part], level).simulated)
        return found

    def spikes(self, fit: Fit, checks: list[Validation]) -> list[Array]:
        """The outliers among the outputs after the cuts."""
        return [
            np.transpose([outliers.among(*pair) for pair in zip(missed.T, y.T, strict=True)])
            for missed, y in zip(self.misses(fit, checks), self.measured(fit), strict=True)
        ]


def split(records: list[Record], validation: list[Record], share: float | None) -> Holdout:
    whole, lengths = [(record.u, record.y) for record in records], [*map(len, records)]
    if validation:
        return Holdout(whole, validation, [0] * len(validation), "the validation data", own=False)
    cuts = cuts_at(lengths, part := SET_ASIDE if share is None else share)
    end = f"the last {100 * part:g} % of {'each record' if records[1:] else 'the record'}"
    found = Holdout(whole, records, cuts, end, twinned=share is None)
    if share is None and not cuts_for([u.T for u, _ in whole], part):
        return found.on_itself(
            "The records are too short" if are_bursts(lengths) else "The input moves too seldom"
        )
    if not part:
        return found.on_itself()
    heads = [(u[:cut], y[:cut]) for (u, y), cut in zip(whole, cuts, strict=True)]
    return found if share is None else replace(found, fitted=heads)
