"""Several outputs: each with modes and dead times of its own, or all with the same."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..prepare.series import Data
from ..prepare.thinning import thinned
from ..support.types import Array
from . import limits, noise, starts
from .choice import Choice, choose, simplest
from .constants import FIRST_SAMPLES, SEARCH_STEPS, SEARCH_TOLERANCE, SHARED
from .criterion import charge, price
from .finalists import Finalist, Subspace
from .likelihood import Prediction, predict
from .selection import Tick, tuned
from .structure import Plan

Spectrum = tuple[Array, Array, Sequence[int]]
"""A model's `modes.spectrum`, and its dead times."""


@dataclass(frozen=True, eq=False)
class Choices:
    """The `parts` of the model, which share out the outputs, and the choices that lost to them."""

    parts: list[Choice]
    others: list[Choice]


def choices(
    data: Data,
    plan: Plan,
    given: Sequence[Spectrum],
    subspace: Subspace,
    focus: str,
    robust: bool,
    tick: Tick,
) -> Choices:
    """The model of all outputs. The arguments are those of `choice.choose`."""

    def of(outputs: list[int], data: Data, plan: Plan, focus: str = focus) -> Choice:
        def shown(model: Spectrum) -> Spectrum:
            return model[0], model[1][:, outputs], model[2]

        def rival(share: float) -> Spectrum | None:
            return shown(model) if (model := subspace(share)) else None

        plants = [plant for model in given for plant in starts.plant_of(*shown(model), plan)]
        return choose(outputs, restricted(data, outputs), plan, plants, rival, focus, robust, tick)

    everything = [*range(len(data[0].y))]
    if len(everything) == 1 or plan.one_branch:
        return Choices([of(everything, data, plan)], [])
    apart = [of([i], data, replace(plan, optional=True)) for i in everything]
    data = with_outliers(data, apart)
    if not any(each.chosen.row.candidate.branches for each in apart):
        return Choices([of(everything, data, plan)], apart)
    passes = all(each.passes for each in apart) and focus != "simulation"
    if passes and not _promising(apart, data, plan):
        return Choices(apart, [])
    try:
        shared = of(
            everything, data, replace(plan, one_branch=True), "prediction" if passes else focus
        )
    except InputError:  # There are too few samples for it.
        return Choices(apart, [])
    ways = {"shared": [shared], "apart": apart}
    if focus == "prediction" or (
        focus == "auto" and (passes or all(e.stands for e in [shared, *apart]))
    ):
        reach = _reach([shared, *apart])
        best = min(ways, key=lambda way: _criterion(ways[way], limits.searchable(data), reach))
    else:
        fits = {way: float(np.mean([each.fit for each in ways[way]])) for way in ways}
        best = simplest(fits, lambda way: sum(each.chosen.row.parameters for each in ways[way]))
    return Choices(ways.pop(best), *ways.values())


def restricted(data: Data, outputs: list[int]) -> Data:
    """With these outputs alone, and without the step tests that lack them."""
    if len(outputs) == len(data[0].y):
        return data
    return [s.outputs(outputs) for s in data if not s.group or s.seen[outputs].any()]


def with_outliers(data: Data, parts: Sequence[Choice]) -> Data:
    """The data, with the outliers that the parts left out of the plant's records marked."""
    marked = []
    for k, series in enumerate(data):
        seen = series.seen.copy()
        for part in parts if not series.group else ():
            seen[part.outputs] = part.chosen.data[k].seen
        marked.append(replace(series, seen=seen))
    return marked


def _reach(parts: Sequence[Choice]) -> float:
    return max(part.winner.row.candidate.reaching().reach[1] for part in parts)


def _criterion(parts: Sequence[Choice], data: Data, reach: float) -> float:
    """Of the parts' winners together, on the same samples and at one price for a parameter."""
    total = 0.0
    for part in parts:
        found = predict(part.winner.row.candidate.reaching(reach), restricted(data, part.outputs))
        total += _at_price_of_all(found, len(data[0].y)) if found else math.inf
    return total


def _at_price_of_all(found: Prediction, outputs: int) -> float:
    return (
        found.deviance + charge(found) + found.parameters * math.log(outputs / len(found.data[0].y))
    )


def _promising(apart: list[Choice], data: Data, plan: Plan) -> bool:
    """Whether the best first guess with shared modes is worth a search.

    It is if its deviance is so near that of the separate models that sharing could make up for it.
    """
    few, winners = thinned(data, FIRST_SAMPLES, False), [part.winner.row for part in apart]
    own = [each.candidate.disturbances[0] for each in winners]
    filters = tuple(noise.padded(d.filters[0], max(d.noise_order for d in own)) for d in own)
    for guess in starts.starts(few, replace(plan, one_branch=True))[:1]:
        guess = guess.with_disturbance(0, filters=filters, drift=max(d.drift for d in own))
        reach = max(_reach(apart), guess.reach[1])
        separate = [
            predict(w.candidate.reaching(reach), restricted(few, part.outputs))
            for w, part in zip(winners, apart, strict=True)
        ]
        if found := predict(guess.reaching(reach), few):
            rival = sum(each.deviance if each else math.inf for each in separate)
            rival += SHARED * price(found) * sum(each.parameters for each in winners)
            return tuned(found, SEARCH_TOLERANCE, SEARCH_STEPS, rival)[0].deviance < rival
    return False


def taken(found: Choices, finalist: Finalist, owner: Choice) -> Choices:
    """With this model for its owner's outputs."""
    parts, others = (found.parts, found.others)[:: 1 if owner in found.parts else -1]
    return Choices([replace(p, chosen=finalist) if p is owner else p for p in parts], others)
