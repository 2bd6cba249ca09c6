"""The choice of a model for some outputs: by the likelihood, or under misfit by simulation.

No measured plant is in the model set, and a predictor then spends its states on the wrong things.
So the likelihood's winner stands only if its residuals pass. Otherwise a few finalists are tuned
without the end of each record, and judged by how they simulate it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ..prepare.feedback import holds_down
from ..prepare.series import Data
from . import limits, residuals, starts
from .constants import CERTAIN, DECISIVE, DISTURBED, LASTING, SIGNIFICANCE, SLOW, TIE
from .criterion import doubtful, drift_like, span
from .finalists import Finalist, Judged, Subspace, judged, simulators
from .likelihood import Prediction, predict
from .selection import Tick, search
from .structure import Plan

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Choice:
    """The model of some outputs.

    Attributes:
        winner: the model with the lowest criterion, and `passes` is whether its residuals do.
        finalists: those that were judged by simulation, each with its fit in per cent.
    """

    outputs: list[int]
    chosen: Finalist
    winner: Finalist
    passes: bool
    finalists: dict[Finalist, float] = field(default_factory=dict)

    @property
    def stands(self) -> bool:
        """Whether the likelihood is still the judge of these outputs."""
        return self.chosen is self.winner and bool(self.passes or self.winner.plan.feedback)

    @property
    def fit(self) -> float:
        """Of the chosen model, on samples that it was not tuned to."""
        return self.finalists[self.chosen] if self.finalists else judged(self.chosen).fit


def choose(
    outputs: list[int],
    data: Data,
    plan: Plan,
    given: Sequence[starts.Plant],
    subspace: Subspace,
    focus: str,
    robust: bool,
    tick: Tick,
) -> Choice:
    """`data` has only these outputs. `focus` and `robust` are `estimate`'s focus and outliers."""
    table, data = search(data, plan, given, tick, robust)
    if plan.feedback is not False and holds_down(table[0].candidate.poles, data):
        plan = replace(plan, feedback=True, at_once=True)
        if any(branch.feedthrough for branch in table[0].candidate.branches):
            table = search(data, plan, given, tick).table
    winner = Finalist(table[0], table, data, plan)
    found = predict(winner.row.candidate, limits.searchable(data))
    if found is None:
        return Choice(outputs, winner, winner, False)
    curved = residuals.are_curved(found, CERTAIN if plan.feedback else SIGNIFICANCE)
    passes = not (curved or residuals.lack_dynamics(found))
    if found.exact or focus == "prediction":
        return Choice(outputs, winner, winner, passes)
    suspect = bool(doubtful(found.plant, span(data)).any())
    if focus == "auto" and passes and (plan.feedback or not (suspect or _may_hide(found, plan))):
        return Choice(outputs, winner, winner, passes)

    # A controller ties the response to the load, so curves explain any loop's simulation errors.
    own, linear = judged(winner), bool(plan.feedback) and not curved
    others = simulators(winner, found, given, subspace, tick)
    if passes and focus == "auto":
        others = [each for each in others if not _traces_hum(each, found)]
    rivals = {each: judged(each, linear) for each in others}
    fits = {finalist: each.fit for finalist, each in ({winner: own} | rivals).items()}
    if focus == "auto":
        # Tuning to a simulation is biased by feedback, and can follow a drift by luck.
        guarded = passes or (plan.feedback and own.fast_error > DISTURBED)
        overruled = any(_overrules(each, own, suspect and passes) for each in rivals.values())
        if guarded and not overruled:
            return Choice(outputs, winner, winner, passes, fits)
        rivals = {winner: own} | rivals
    chosen = _best(rivals)
    return Choice(outputs, chosen, winner, passes and chosen is winner, fits)


def _may_hide(found: Prediction, plan: Plan) -> bool:
    """Whether a drift, the noise filter or a faint slow mode could be hiding misfit from the tests.

    Under a ramp, the square of a response is like such a mode. Two levels make no ramp.
    """
    if (plan.drift is None and found.candidate.disturbances[0].drift) or residuals.are_slow(found):
        return True
    faint = drift_like(found.plant, span(found.data), SLOW).any()
    return bool(faint and any(len(np.unique(u)) > 2 for u in found.data[0].u))


def _traces_hum(rival: Finalist, found: Prediction) -> bool:
    """Whether it has a mode where the winner's noise rings through the record."""
    roots = np.concatenate([np.roots(trace.d[0]) for _, trace in found.traces])
    length = span(found.data)
    hums = roots[(roots.imag * length > 2 * np.pi) & ((1 - np.abs(roots)) * length < LASTING)]
    return bool(np.any(np.abs(rival.row.candidate.poles[:, None] - hums) * length < 2 * np.pi))


def _best(rivals: dict[Finalist, Judged]) -> Finalist:
    """Only a nonlinearity that explains most of its errors lets one trail the subspace model, or a
    winner that raises no doubt. Under a periodic input, their further states can trace such errors.
    """
    plain = (e.fit for f, e in rivals.items() if f.subspace or not (f.plan.white or e.doubts))
    bar = max(plain, default=-math.inf) - 2 * TIE
    merits = {
        finalist: each.linear_fit - TIE * each.doubts
        for finalist, each in rivals.items()
        if each.fit >= bar or each.curved
    }
    return simplest(merits, lambda each: (rivals[each].doubts, each.row.parameters))


def _overrules(rival: Judged, own: Judged, suspect: bool) -> bool:
    """Whether it is far better about any drift; or by still more, with nothing like a drift.

    A winner with `suspect` modes must itself be far better than a rival that has none, and any
    winner than a rival whose errors are those of a nonlinearity.
    """
    ratio = DECISIVE**-1 if suspect else DECISIVE**2
    plainly = not rival.doubts and 100 - rival.fit < ratio * (100 - own.fit)
    curved = rival.curved and 100 - rival.linear_fit < (100 - own.fit) / DECISIVE
    return plainly or curved or (rival.fast_error < DECISIVE * own.fast_error and not rival.hums)


def simplest(fits: Mapping[T, float], size: Callable[[T], Any]) -> T:
    """Of those whose fit is as good as the best, the smallest; and of equals, the first."""
    best = max(fits.values())
    least = best - TIE
    return min((each for each in fits if fits[each] >= least or best == -math.inf), key=size)
