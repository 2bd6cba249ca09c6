"""Step tests fitted together with a plant's records, and whether they come from the same plant.

Each test here trades false alarms against steps that are slightly off and go unnoticed.
results/studies/joint.md measures both.
"""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter
from scipy.special import chdtrc

from ..errors import InputError
from ..prepare.series import Data
from ..support.types import Array
from . import limits, residuals, uncertainty
from .choice import Choice
from .constants import SEARCH_STEPS, SEARCH_TOLERANCE
from .criterion import price
from .finalists import Finalist
from .likelihood import Prediction, predict
from .outputs import restricted
from .selection import Tick, search, tuned
from .traces import Regression, Trace, polynomials_of_time

LEVELS = {"whole": 0.01, "gain": 0.02, "speed": 0.01, "damping": 0.005, "delay": 0.005}
"""Of the tests in `chances`. A false alarm about the gain costs least, as the poles still count."""
POOR = 0.01
"""The factor on them if the records hardly show the plant. Their own model would be worse than that
of a step which is well off, so it takes more to fall back on it."""
DOUBTED = 0.05
"""The level for the poles of a step test that has been found to differ in something."""

_NUDGE = 1e-4

Change = Callable[[Array, Array], Array]
"""How a response (samples,), given the logarithms of its poles, would differ in a nearby plant."""


def joined(own: Choice, steps: Data, tick: Tick, doubted: bool = False) -> Choice | None:
    """The model of a part's records together with these steps, or None if they disagree."""
    steps, before = restricted(steps, own.outputs), own.chosen
    if not steps:
        return own
    plan, data, plants = before.plan, [*before.data, *steps], [before.row.candidate.branches]
    if not any(series.u.any() for series in steps):
        # Free responses could be given modes of their own, which no input would reach.
        orders = [branch.order for branch in plants[0]]
        plan = replace(plan, highest=max(*orders, 2, plan.lowest))
    try:
        table = search(data, plan, plants, tick).table
    except InputError:
        return None
    joint = predict(table[0].candidate, limits.searchable(data))
    alone = joint and predict(before.row.candidate, [s for s in joint.data if not s.group])
    if not (joint and alone):
        return None
    factor = 1 if residuals.shows_plant(alone) else POOR
    found = chances(joint, alone, before, tick)
    if any(p < (DOUBTED if doubted else factor * LEVELS[name]) for name, p in found.items()):
        return None
    return replace(own, chosen=Finalist(table[0], table, data, plan))


def chances(joint: Prediction, own: Prediction, before: Finalist, tick: Tick) -> dict[str, float]:
    """The p-values of a likelihood-ratio test of the whole plant, and of score tests of parts."""

    def cost(found: Prediction) -> float:
        """The criterion at the joint model's price, with no credit for a smaller plant.

        A step response is also a noise filter's response to one shock, so the filters are charged.
        """
        smaller = max(joint.plant_parameters - found.plant_parameters, 0)
        return found.deviance + price(joint) * (found.parameters + smaller - joint.plant_parameters)

    candidate, gained, freedom = joint.candidate, cost(joint), 0
    for group in sorted({series.group for series in joint.data}):
        side = [series for series in joint.data if series.group == group]
        rivals = [
            predict(candidate, side) or joint,
            *(_alone(side, before, tick) if group else [own]),
        ]
        gained -= min(cost(tuned(each, SEARCH_TOLERANCE / 10, SEARCH_STEPS)[0]) for each in rivals)
        if group:
            moving = {j for series in side for j in np.flatnonzero(series.u.any(axis=1))}
            for branch in candidate.branches:
                own_inputs = [k for k, j in enumerate(branch.inputs) if j in moving]
                terms = sum(branch.zeros + 1 + branch.delayed[k] for k in own_inputs)
                shown = sum(g == group for g, _ in joint.counts)
                freedom += (branch.order * shown + terms) * bool(own_inputs or not moving)
    inflation = uncertainty.scatter(joint, uncertainty.noise_filters(joint, before.plan.white))[1]
    found = {"whole": float(chdtrc(max(freedom, 1), max(gained, 0) / inflation))}
    parts: dict[str, Change] = {}
    if any(series.u.any() for series in joint.data if series.group):
        parts |= {"gain": lambda y, _: y, "delay": lambda y, _: np.gradient(y)}
    if candidate.order > candidate.integrators:
        parts["speed"] = lambda y, rates: _moved(y, rates, rates)
    if candidate.poles.imag.any():
        parts["damping"] = lambda y, rates: _moved(y, rates, rates.real * (rates.imag != 0))
    for name, change in parts.items():
        found[name] = residuals.score(joint, _of_steps(joint, change), inflation).chance
    return found


def _alone(side: Data, before: Finalist, tick: Tick) -> list[Prediction]:
    """The best model of one step test. If it differs, the joint model lies in another valley."""
    shown = np.flatnonzero(np.any([series.seen.any(axis=1) for series in side], axis=0)).tolist()
    data = [replace(series.outputs(shown), group=0) for series in side]
    plan = replace(before.plan, region=None, white=False, feedback=False, drift=0)
    with contextlib.suppress(InputError):
        plants = [before.row.candidate.branches] * (len(shown) == len(side[0].y))
        best = search(data, plan, plants, tick).table[0]
        return [*filter(None, [predict(best.candidate, data)])]
    return []


def retuned(response: Array, old: Array, new: Array) -> Array:
    """A response that starts at 0, had the plant these poles for those and the same gain."""
    zeros, poles = np.poly(old).real, np.poly(new).real
    return lfilter(zeros * poles.sum() / zeros.sum(), poles, response)


def _of_steps(joint: Prediction, change: Change) -> residuals.Extra:
    poles = joint.candidate.poles
    poles = poles[((poles.imag > 0) | ((poles.imag == 0) & (poles.real > 0))) & (poles != 1)]

    def extra(owner: Regression, trace: Trace) -> Array | None:
        if not owner.series.group:
            return None
        trend = joint.solution[owner.of_trend[trace.output]]
        response = trace.fitted(joint.solution) - trend @ polynomials_of_time(
            len(trend), len(owner.series)
        )
        return change(response, np.log(poles) * owner.series.ratio)[None]

    return extra


def _moved(response: Array, rates: Array, shifts: Array) -> Array:
    """To first order. `rates` are the poles' logarithms, with one for each pair."""
    total = np.zeros(len(response))
    for rate, shift in zip(rates, shifts, strict=True):
        old, new = (np.exp(np.unique([s, np.conj(s)])) for s in (rate, rate + _NUDGE * shift))
        total += (retuned(response, old, new) - response) / _NUDGE
    return total
