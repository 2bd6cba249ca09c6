"""The finalists of a choice under misfit, and how each simulates samples it was not tuned to."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..prepare.series import Data, Series
from ..prepare.split import cuts_for
from ..support.types import Array
from ..validation import about_trend, followed, percent_fit
from . import limits, noise, residuals, starts
from .constants import (
    DECISIVE,
    FINALISTS,
    INEXACT,
    LEAST_WORTH,
    MAX_DRIFT,
    PLAIN_ORDERS,
    SEARCH_STEPS,
    SEARCH_TOLERANCE,
    SET_ASIDE,
)
from .criterion import doubtful, hums, span
from .likelihood import Prediction, predict
from .plant import Plant
from .realisation import realised
from .selection import Row, Tick, row, search, tuned
from .structure import Candidate, Plan

Subspace = Callable[[float], tuple[Array, Array, Sequence[int]] | None]
"""The subspace model of this share of each record: its `modes.spectrum`, and its dead times."""


@dataclass(frozen=True, eq=False)
class Finalist:
    """A model, with the search that found it.

    Attributes:
        data, plan: as that search had them.
        subspace: if given, the poles are this model's and are not tuned.
    """

    row: Row
    table: list[Row]
    data: Data
    plan: Plan
    subspace: Subspace | None = None

    def candidate(self, share: float = 1.0) -> Candidate:
        """Where to begin for this share of each record."""
        if self.subspace and share < 1 and (plants := _plants(self.subspace, share, self.plan)):
            return replace(self.row.candidate, branches=plants[0]).reaching()
        return self.row.candidate.reaching()


class Judged(NamedTuple):
    """How a finalist simulates the end of each record, when it is tuned to the rest.

    Attributes:
        fit: in per cent.
        fast_error: the size of the errors about any drift, as a share of the outputs' scatter.
        linear_fit: the fit without the share of the errors that a usual nonlinearity explains.
        doubts: how many drifts, integrators and `doubtful` modes it has.
        hums: whether one of those modes may only be a hum.
    """

    fit: float = -math.inf
    fast_error: float = math.inf
    linear_fit: float = -math.inf
    doubts: int = 0
    hums: bool = False

    @property
    def curved(self) -> bool:
        """Whether a nonlinearity explains most of its errors."""
        return 100 - self.linear_fit < DECISIVE**2 * (100 - self.fit)


def simulators(
    winner: Finalist,
    found: Prediction,
    given: Sequence[starts.Plant],
    subspace: Subspace,
    tick: Tick,
) -> list[Finalist]:
    """The models with the least simulation error at several orders, and the subspace model.

    `found` is the likelihood's `winner` on the samples that were searched.
    """
    plan, weight = replace(winner.plan, white=True), _independence(found)
    if not cuts_for([series.u for series in found.data if not series.group], SET_ASIDE):
        plan = replace(plan, drift=plan.drift or 0)  # No samples are left to judge a drift by.
    data = [s if s.group else replace(s, weight=weight, inexact=INEXACT) for s in winner.data]
    fixed = _plants(subspace, 1.0, plan)
    guesses = [*given, *fixed, *(each.candidate.branches for each in _best_of_orders(winner.table))]
    table = search(data, plan, guesses, tick).table
    finalists = [Finalist(each, table, data, plan) for each in _best_of_orders(table)]
    highest = max((branch.order for branch in table[0].candidate.branches), default=0)
    for order in (n for n in PLAIN_ORDERS if plan.lowest <= n < highest):
        with contextlib.suppress(InputError):
            plain = search(
                data, replace(plan, highest=order, drift=plan.drift or 0), [], tick
            ).table
            finalists.append(Finalist(plain[0], plain, data, plan))
    for plant in fixed:
        bare = starts.with_disturbances(plant, data, plan).with_disturbance(0, at_rest=False)
        allowed = plan.admits(bare) or (plan.lowest < plan.highest and not plan.integrators)
        if allowed and (held := predict(bare, limits.searchable(data))):
            finalists.append(Finalist(row(held), [], data, plan, subspace))
    return finalists


def _plants(subspace: Subspace, share: float, plan: Plan) -> list[starts.Plant]:
    model = subspace(share)
    return [*starts.plant_of(*model, plan, direct=True)] if model else []


def _best_of_orders(table: list[Row]) -> list[Row]:
    """The best models that differ in their order, their integrators or whether they drift."""
    best: dict[tuple[int, int, bool], Row] = {}
    for each in table:
        candidate = each.candidate
        drifts = candidate.disturbances[0].drift > 0
        best.setdefault((candidate.order, candidate.integrators, drifts), each)
    # One is not worth judging that has lost to a smaller one of its own kind.
    kinds = [*best]
    beaten = [
        any(n < kind[0] and rest == [*kind[1:]] for n, *rest in kinds[:k])
        for k, kind in enumerate(kinds)
    ]
    return [best[kind] for kind, lost in zip(kinds, beaten, strict=True) if not lost][:FINALISTS]


def _independence(found: Prediction) -> float:
    """How many independent samples one simulation error is worth, by Bartlett's formula."""
    own = [v for (s, _), v in zip(found.traces, found.centred(), strict=True) if not s.group]
    power = noise.spectrum(own)
    # A periodogram scatters as much as its mean, which doubles its mean square.
    worth = 2 * power.mean() ** 2 / max(np.mean(power**2), 1e-300)
    return float(min(max(worth, LEAST_WORTH / sum(map(len, own))), 1))


@np.errstate(all="ignore")
def judged(finalist: Finalist, linear: bool = False) -> Judged:
    """Records that cannot spare their ends are simulated whole. `linear` credits no curves."""
    data = limits.searchable(finalist.data)
    own = [series for series in data if not series.group]
    cuts = cuts_for([series.u for series in own], SET_ASIDE)
    heads = [series.between(0, cut) for series, cut in zip(own, cuts or [], strict=False)] or own
    heads = heads + [series for series in data if series.group]
    found = predict(finalist.candidate(1 - SET_ASIDE * bool(cuts)), heads)
    if found is None or len(found.regressions[0].traces) < len(own[0].y):
        return Judged()
    if not finalist.subspace:
        found = tuned(found, SEARCH_TOLERANCE / 10, SEARCH_STEPS)[0]
    curved = residuals.curved_variances(found) if finalist.plan.white and not linear else 0
    shares = np.minimum(np.divide(curved, [found.variances[0, i] for i in range(len(own[0].y))]), 1)
    model, scores = realised([([*range(len(own[0].y))], found)]), []
    for series, cut, level in zip(own, cuts or [0] * len(own), model.levels, strict=True):
        first = max(cut - model.plant.lags.max(), 0)
        u, y = _as_given(series)
        y[:cut] = np.nan
        u, y = u[first:] - model.u0, y[first:] - level
        simulated, counted = followed(model.plant, u, y, bool(finalist.plan.feedback))
        y = np.where(counted, y, np.nan)
        fits = percent_fit(y, simulated)
        # They are explained neither by a greater amount nor by a greater share than where tuned.
        squares = (100 - fits) ** 2
        left = squares - np.minimum(100**2 * curved / about_trend(y, 0) ** 2, shares * squares)
        scores.append((fits, about_trend(y - simulated, MAX_DRIFT), 100 - left**0.5))
    doubts = max(_doubts(plant, finalist) for plant in (found.plant, finalist.row.plant))
    fit, fast_error, linear_fit = np.mean(scores, axis=(0, 2)).tolist()
    if not math.isfinite(fit + linear_fit):
        return Judged()
    return Judged(fit, fast_error, linear_fit, doubts, bool(len(hums(found.plant, span(data)))))


def _doubts(plant: Plant, finalist: Finalist) -> int:
    poles = plant.poles
    modes = doubtful(plant, span(finalist.data)) & (poles.imag >= 0)
    return int(modes.sum() + np.sum(poles == 1)) + (
        finalist.row.candidate.disturbances[0].drift > 0
    )


def _as_given(series: Series) -> tuple[Array, Array]:
    """u and y as (samples, channels), with their levels, and with NaN for what is unknown."""
    levels = (0 if level is None else level for level in (series.u_level, series.y_level))
    u, y = (x.T + level for x, level in zip((series.u, series.y), levels, strict=True))
    for start, stop in series.gaps:
        u[start:stop] = np.nan
    return u, np.where(series.seen.T, y, np.nan)
