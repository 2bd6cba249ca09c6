"""The search for every model that explains a step response about as well as the best one."""

import math
from dataclasses import dataclass, replace

from ..pem.search import stepwise
from .fitted import StepFit
from .fitting import fit, fit_nothing
from .grid import starts
from .model import Model, Structure
from .moves import neighbours
from .noise import Noise, white_noise
from .samples import Samples

WINDOW = 14.0
"""A fit whose criterion is this far above the best is 1,000 times less probable, and is ignored."""

# An integrator must move the response by this share of its range, and this many times as far as
# any section. Less than that is a drift of the sensor or the load.
_LEAST_CLIMB, _CLIMB_OVER_SECTION = 0.25, 1.5


@dataclass(frozen=True)
class _Guess:
    model: Model
    noise: Noise

    @property
    def structure(self) -> Structure:
        return self.model.structure


def search(samples: Samples) -> list[StepFit]:
    """A fit of each structure that the stepwise search visits, and of "no step"; best first."""
    nothing = fit_nothing(samples)
    # What the grid finds depends on the noise that it assumes, so it is searched under two views.
    first = starts(nothing.noise, white_noise(samples, samples.y))
    visits = stepwise(
        starts=[_Guess(model, noise) for model, noise in first],
        neighbours=lambda best: [_Guess(model, best.noise) for model in neighbours(best)],
        fit=_fit,
        criterion=lambda fitted: fitted.criterion,
    )
    # Pairs that began in different bands may have ended in the same one.
    distinct = {visit.fitted.model.structure: visit.fitted for visit in reversed(visits)}
    return sorted([nothing, *distinct.values()], key=lambda fitted: fitted.criterion)


def _fit(guess: _Guess, best: float) -> StepFit:
    fitted = fit(guess.model, guess.noise, rival=best + WINDOW)
    return replace(fitted, criterion=math.inf) if _only_drifts(fitted) else fitted


def _only_drifts(fitted: StepFit) -> bool:
    if not fitted.model.integrates:
        return False
    return fitted.climb <= max(_LEAST_CLIMB, _CLIMB_OVER_SECTION * max(fitted.sizes, default=0.0))
