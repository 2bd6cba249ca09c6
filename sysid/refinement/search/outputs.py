"""A search for each output on its own, whose winners make one model side by side.

Many plants have a vessel, a coil or a sensor for each output. Modes that show at one output need
far fewer parameters than modes that may show at all, and each output may then have few zeros.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...regions import PerMode
from ..likelihood.predictor import Prediction, predict
from ..model import noise
from ..model.series import Series
from ..model.structure import ANY_ZEROS, Disturbance, Model
from . import survey
from .choice import plain_score
from .pool import Search

_SPARE = 2  # The states that may still be dropped to reach a given order.


class Apart(NamedTuple):
    """What the searches of the single outputs found. Either may be empty.

    Attributes:
        models: the best model with each mode at one output, and its rivals.
        staggered: the best model of each output, if they disagree about the dead times.
    """

    models: Sequence[Prediction] = ()
    staggered: tuple[Prediction, ...] = ()


def apart(search: Search) -> Apart:
    plan, outputs = search.plan, range(len(search.data[0].y))
    if not plan.separable or isinstance(plan.region, PerMode):
        return Apart()
    searches: list[Search] = []
    for i in outputs:
        searches.append(_alone(search, i, plan.delays))
        orders = [each.best.model.order if each.pool else math.inf for each in searches]
        # Modes that the outputs share are found once for each, and soon there are too many.
        if sum(orders) + len(outputs[i + 1 :]) > search.highest + _SPARE * bool(plan.order):
            return Apart()
    ranked = [*map(_ranked, searches)]
    own = tuple(each[0] for each in ranked)
    staggered = own * (len({each.model.delays for each in own}) > 1)
    # An input has one dead time. Lags can stand for the rest of a longer one, but none can undo it.
    delays = tuple(map(min, zip(*(each.model.delays for each in own), strict=True)))
    for i in outputs:
        if own[i].model.delays != delays and (again := _alone(search, i, delays)).pool:
            ranked[i] = _ranked(again)
    return Apart(_joined(search, ranked), staggered)


def _joined(search: Search, ranked: list[list[Prediction]]) -> list[Prediction]:
    plan = search.plan
    if not (best := _combined(ranked, plan.order)):
        return []
    choices = [best] + [
        [*best[:i], rival, *best[i + 1 :]]
        for i, models in enumerate(ranked)
        for rival in survey.rivals(best[i], models)
        if rival is not best[i]
    ]
    models = [_side_by_side([each.model for each in parts]) for parts in choices]
    return [
        found
        for model in models
        if (plan.order or 1) <= model.order <= search.highest
        and plan.integrators in (None, model.integrators)
        and (found := predict(model, search.data))
    ]


def lead(parts: Sequence[Prediction], whole: Prediction) -> float:
    """By how much a model for each output scores better than one for all."""
    # Each parameter of the latter is charged for the values of all the outputs.
    dearer = math.log(len(parts)) * sum(part.parameters for part in parts)
    return plain_score(whole) - sum(map(plain_score, parts)) - dearer


def _alone(search: Search, output: int, delays: tuple[int, ...] | None) -> Search:
    data = [_one(series, output) for series in search.data if series.seen[output].any()]
    plan = replace(search.plan, order=None, highest=search.highest, delays=delays, outliers=False)
    plan = replace(plan, integrators=0 if plan.integrators == 0 else None)
    own, model = Search(data, plan, search.tick), search.best.model
    groups = tuple(replace(group, filters=(np.empty(0),)) for group in model.groups)
    own.scan(plan.untied(replace(model, modes=(), groups=groups)), [], 1)
    if own.pool:
        own.improve()
    return own


def _ranked(search: Search) -> list[Prediction]:
    """Its best model after a second look, and then the others."""
    models = survey.reconsider(search)
    return [search.best, *models]


def _one(series: Series, output: int) -> Series:
    names = "y", "seen", "y_level", "variance"
    rows = {name: getattr(series, name) for name in names}
    return replace(series, **{k: v[[output]] for k, v in rows.items() if v is not None})


def _combined(ranked: list[list[Prediction]], order: int | None) -> list[Prediction] | None:
    """One model of each output: the best, or the best whose orders add up to the given one."""
    if not order:
        return [each[0] for each in ranked]
    by_order: dict[int, list[Prediction]] = {0: []}
    for models in ranked:
        longer = [[*parts, each] for parts in by_order.values() for each in models]
        longer.sort(key=lambda parts: -sum(map(plain_score, parts)))
        by_order = {sum(each.model.order for each in parts): parts for parts in longer}
    return by_order.get(order)


def _side_by_side(parts: Sequence[Model]) -> Model:
    """It has each term that any of the parts has."""
    places, direct = np.eye(len(parts)), any(part.direct for part in parts)
    return replace(
        parts[0],
        modes=tuple(
            replace(mode, C=places[:, [i]] @ mode.C)
            for i, part in enumerate(parts)
            for mode in part.modes
        ),
        delays=tuple(map(min, zip(*(part.delays for part in parts), strict=True))),
        feedthrough=direct,
        groups=tuple(map(_together, zip(*(part.groups for part in parts), strict=True))),
        zeros=(ANY_ZEROS,) if direct else tuple(part.zeros[0] for part in parts),
    )


def _together(parts: Sequence[Disturbance]) -> Disturbance:
    order = max(part.order for part in parts)
    return Disturbance(
        tuple(noise.padded(part.filters[0], order) for part in parts),
        any(part.state for part in parts),
        any(part.transient for part in parts),
        max(part.drift for part in parts),
    )
