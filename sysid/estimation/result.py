"""What `estimate` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..model import Fit
from ..model.dead_time import Tapped
from ..priors import Priors
from ..record import Record
from ..steps import StepPriors
from ..support.console import printable
from ..support.types import Array
from ..validation import Validation


@dataclass(frozen=True, eq=False)
class Candidate:
    """The model of one stage, and how well it validates.

    Attributes:
        name: "subspace", "unconstrained", "with the step test" or "constrained".
        fit: the model.
        checks: the `Validation` on each record. By default it is that of the same structure, tuned
            without the samples that it is validated on.
    """

    name: str
    fit: Fit
    checks: list[Validation]

    @property
    def fits(self) -> Array:
        """Per output, in per cent: the mean over the records."""
        return np.mean([check.fits for check in self.checks], axis=0)

    @property
    def score(self) -> float:
        """The mean of `fits`."""
        return float(self.fits.mean())


@dataclass(frozen=True, kw_only=True)
class Visited:
    """A model that the search fitted.

    Attributes:
        number: give it to `estimate` as `candidate`, with the same data, to take this model.
        outputs: the names of those that it is a model of.
        structure: its modes, zeros, dead times and noise, in words.
        order, parameters: how many poles it has, and how many numbers describe the plant.
        tuned_to: "prediction" or "simulation", or "subspace" if its poles are that method's.
        criterion: how far Schwarz's criterion is above the least among the models of the same
            outputs and `tuned_to`. Under 2 is a tie, and over 10 is a clear loss.
        fit: of its simulation to the samples that it was tuned to, in per cent.
        held_out_fit: of its simulation to the last 30 %, when tuned without them. It is NaN unless
            the choice was made that way.
        chosen: whether it is the model of these outputs.
    """

    number: int
    outputs: tuple[str, ...]
    structure: str
    order: int
    parameters: int
    tuned_to: str
    criterion: float
    fit: float
    held_out_fit: float
    chosen: bool
    _plant: Callable[[], Tapped] = field(repr=False, compare=False)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Estimate:
    """A model, how well it validates, and what to know before trusting it. Print it to read that.

    Attributes:
        warnings: reasons to doubt the model, each with its cause and a remedy.
        codes: a stable code for each of the `warnings`, in their order.
        findings: what was found in the data and allowed for, such as a dead time or feedback.
        notes: how the records were read and used.
        validated_on: the data behind `validation_fit`, in words.
        priors: what the step tests showed, or the priors that were typed, or None.
        candidates: the model of each stage. The last is `fit`.
        measured: the outputs of the first record that was validated on, (samples, outputs).
        twinned: whether the model was fitted to those data too, so that `validation_fit` is that of
            the same structure tuned without them.
        visited: the models that the last stage's search fitted, the best of each kind first.
        records: as they were fitted, with NaN for each value that is no reading.
        left_out: for each record, (samples, outputs): which values were left out as outliers.
    """

    warnings: tuple[str, ...]
    codes: tuple[str, ...] = ()
    findings: tuple[str, ...]
    notes: tuple[str, ...]
    validated_on: str
    priors: StepPriors | Priors | None
    candidates: tuple[Candidate, ...]
    measured: Array
    twinned: bool = False
    visited: tuple[Visited, ...] = ()
    records: tuple[Record, ...] = ()
    left_out: tuple[Array, ...] = ()

    @property
    def fit(self) -> Fit:
        """The model."""
        return self.candidates[-1].fit

    @property
    def validation_fit(self) -> float:
        """100 (1 − ‖y − ŷ‖ / ‖y − mean y‖) for a simulation, averaged over outputs and records."""
        return self.candidates[-1].score

    @property
    def unconstrained(self) -> Candidate:
        """The last stage that used neither a prior nor a step test."""
        return [c for c in self.candidates if c.name in ("subspace", "unconstrained")][-1]

    def page(self, title: str = "Identified model") -> str:
        """A self-contained HTML page with the details and the plots."""
        from ..report import model

        return model.page(self, str(title))

    def __repr__(self) -> str:
        from ..report import document, model

        return document.text(model.summary(self))

    __str__ = printable

    def _repr_html_(self) -> str:
        from ..report import model, notebook

        return notebook.of_estimate(self, model.summary(self))
