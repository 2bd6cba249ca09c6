"""The chosen model, tuned on all samples, with the spread of its parameters."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..prepare.series import Data
from ..support.types import Array
from . import limits, residuals, uncertainty
from .choice import Choice
from .finalists import Finalist
from .likelihood import Channel, Earlier, Inverse, Prediction, predict
from .selection import Tick, tuned
from .structure import Candidate

WHOLE = 2.0
"""A dead time within so many standard errors of a whole number of samples is realised as that."""
SETTLINGS = 40
"""A piece of a long record holds at least so many of the slowest mode's time constants."""


@dataclass(frozen=True, eq=False)
class Final:
    """The model of some outputs.

    Attributes:
        found: on the first piece of each record, with what the other pieces showed.
        filters: each channel's noise filter.
        rows: as `uncertainty.scatter` gives them, widened for the choice of the structure.
        delays: for each branch, (inputs, 2): each dead time before any rounding, and its error.
    """

    choice: Choice
    found: Prediction
    converged: bool
    filters: dict[Channel, Array]
    rows: Array
    delays: list[Array]

    @cached_property
    def sample(self) -> Prediction:
        """The likelihood's winner on the samples that were searched, for tests of its errors."""
        winner = self.choice.winner
        data = limits.searchable(winner.data)
        return predict(winner.row.candidate, data) or self.found

    @property
    def dynamics_pass(self) -> bool:
        """Whether the winner's errors show no linear response that it lacks."""
        return self.choice.passes or not residuals.lack_dynamics(self.sample)


def finished(choice: Choice, tick: Tick) -> Final:
    chosen = choice.chosen
    free, converged = on_all(chosen, chosen.data, 1.0, tick)
    found, rounded = free, _rounded(free)
    if rounded and (begun := predict(rounded, free.data, free.variances, free.earlier)):
        found, converged = tuned(begun)
    filters = uncertainty.noise_filters(found, chosen.plan.white)
    rows = uncertainty.scatter(found, filters)[0]
    if sum(map(len, found.data)) <= limits.searched(found.data):
        rows = uncertainty.with_rivals(found, rows, chosen.row, chosen.table)
    errors = iter(np.linalg.norm(rows[:, _of_delays(found)], axis=0).tolist())
    delays = []
    for branch in free.candidate.branches:
        # Beside a feedthrough, the samples tell a dead time only to within one of them.
        unknown = 12**-0.5 * (branch.feedthrough and chosen.plan.delays is None)
        pairs = zip(branch.delays, branch.delayed, strict=True)
        delays.append(np.array([(d, next(errors) if t else unknown * (d > 0)) for d, t in pairs]))
    return Final(choice, found, converged, filters, rows, delays)


def on_all(chosen: Finalist, data: Data, share: float, tick: Tick) -> tuple[Prediction, bool]:
    """The model tuned on `data`, which are this share of each record; and whether it converged.

    A long record is taken a piece at a time, from its end. Each piece passes on what it has shown.
    """
    candidate, earlier = _with_all_delays(chosen.candidate(share), chosen), None
    slowest = np.abs(1 - candidate.poles[candidate.poles != 1]).min(initial=1)
    length = max(limits.piece(data, candidate.order), int(SETTLINGS / max(slowest, 1e-12)))
    firsts, later = [], []
    for series in data:
        ends = np.linspace(0, len(series), math.ceil(len(series) / length) + 1).astype(int).tolist()
        firsts.append(series.between(0, ends[1]) if ends[2:] else series)
        later += [(series, *pair) for pair in pairwise(ends[1:])]
    for piece in [*later[::-1], None]:
        tick()
        members = [piece[0].between(*piece[1:])] if piece else firsts
        found, converged = predict(candidate, members, None, earlier), True
        if found and not chosen.subspace:
            found, converged = tuned(found)
        if found and piece:
            candidate, earlier = found.candidate, _shown(found)
    if found is None:
        raise InputError("The samples are too few to tune the model. Use longer records.")
    return found, converged


def _with_all_delays(candidate: Candidate, chosen: Finalist) -> Candidate:
    """A dead time that was left out was only shown to be small, so it has a standard error too."""
    branches = []
    for branch in candidate.branches:
        flags = (chosen.plan.delays is None and not branch.feedthrough,) * len(branch.inputs)
        held = frozenset(j for j, tuned in enumerate(branch.delayed) if not tuned)
        branches.append(replace(branch, delayed=flags, held=held))
    return replace(candidate, branches=tuple(branches))


def _shown(found: Prediction) -> Earlier:
    """The information on the plant, once all other parameters are allowed for."""
    H, plant = found.normal_equations[0], found.plant_places
    rest = np.setdiff1d(np.arange(len(H)), plant)
    across = H[np.ix_(rest, plant)]
    information = H[np.ix_(plant, plant)] - across.T @ Inverse(H[np.ix_(rest, rest)])(across)
    return Earlier(found.plant_values, information)


def _of_delays(found: Prediction) -> list[int]:
    """The places of the dead times among `plant_values`."""
    places: list[int] = []
    end = found.shared
    for branch, near in zip(found.candidate.branches, found.near, strict=True):
        end += len(near.steps)
        places += range(end - sum(branch.delayed), end)
    return places


def _rounded(found: Prediction) -> Candidate | None:
    """With the dead times held that could be whole numbers, if there are any."""
    half = Inverse(found.normal_equations[0]).half()
    errors = iter(np.linalg.norm(half[:, found.plant_places[_of_delays(found)]], axis=0).tolist())
    branches = []
    for branch in found.candidate.branches:
        delays, held = [*branch.delays], {*branch.held}
        for j in np.flatnonzero(branch.delayed).tolist():
            if 0 < abs(delays[j] - round(delays[j])) < max(WHOLE * next(errors), 1e-6):
                delays[j] = float(round(delays[j]))
                held.add(j)
        branches.append(replace(branch, delays=tuple(delays), held=frozenset(held)))
    changed = any(
        a.delays != b.delays for a, b in zip(branches, found.candidate.branches, strict=True)
    )
    return replace(found.candidate, branches=tuple(branches)) if changed else None
