"""All that `sysid identify` found, as its report needs it."""

from dataclasses import dataclass

import numpy as np

from ..fit import Fit
from ..priors import Priors
from ..steps import StepPriors
from ..support.types import Array
from ..validation import Validation


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model, and its validation on each held-out record."""

    name: str
    fit: Fit
    checks: list[Validation]

    @property
    def fits(self) -> Array:
        """Per output, in per cent: the mean over the records."""
        return np.mean([check.fits for check in self.checks], axis=0)

    @property
    def score(self) -> float:
        return float(self.fits.mean())


@dataclass(frozen=True, eq=False)
class Outcome:
    """`candidates` runs from the unconstrained model to the one that is saved."""

    candidates: list[Candidate]
    priors: StepPriors | Priors | None
    step_label: str
    held_out: Array
    validated_on: str
    notes: list[str]

    @property
    def final(self) -> Candidate:
        return self.candidates[-1]


def modes(fit: Fit) -> tuple[Array, Array, Array]:
    """ζ, w_d and the decay rate of each of `fit.poles`."""
    s = np.log(np.where(fit.poles == 0, 1e-300, fit.poles)) / fit.dt
    return -s.real / np.maximum(np.abs(s), 1e-300), np.abs(s.imag), -s.real
