"""Whether step tests and the plant's records come from one plant.

Each test here trades false alarms against steps that are slightly off and go unnoticed.
results/studies/joint.md measures both.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter
from scipy.special import chdtrc

from ...support.types import Array
from ..likelihood.predictor import Prediction
from ..likelihood.terms import Trace
from ..model.modes import state_matrices
from ..model.series import Data
from ..model.structure import Model, Plan
from ..search import choice, moves, starts
from ..search.pool import Search
from . import adequacy, influence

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


def holds(
    joint: Prediction, own: Prediction, plan: Plan, tick: Callable[[], None], doubted: bool = False
) -> bool:
    """Whether `joint` serves each side about as well as a model of its own would.

    `own` is the best model of the records alone.
    """
    factor = 1 if adequacy.shows_plant(own) else POOR
    found = chances(joint, own.model, plan, tick)
    return all(p >= (DOUBTED if doubted else factor * LEVELS[name]) for name, p in found.items())


def chances(
    joint: Prediction, own: Model, plan: Plan, tick: Callable[[], None]
) -> dict[str, float]:
    """The p-values of a likelihood-ratio test of the whole plant, and of score tests of parts."""
    model = joint.model
    gained, freedom, inputs = _cost(joint, joint.values), 0, 0
    for group in sorted({series.group for series in joint.data}):
        side = [series for series in joint.data if series.group == group]
        gained -= _cost(_alone(model, own, side, plan, tick), joint.values)
        if group:
            p = sum(each == group for each, _ in joint.counts)
            m = int(np.any([series.u.any(axis=1) for series in side], axis=0).sum())
            freedom += model.order * (p + m) + m * (1 + p * bool(model.direct) - model.tied)
            inputs += m
    found = {"whole": float(chdtrc(freedom, max(gained, 0) / influence.inflation(joint)))}
    parts: dict[str, Change] = {}
    if inputs:  # Otherwise the steps' sizes and times are unknown.
        parts |= {"gain": lambda y, _: y, "delay": lambda y, _: np.gradient(y)}
    if model.order > model.integrators:
        parts["speed"] = _faster
    if model.poles.imag.any():
        parts["damping"] = _more_damped
    for name, change in parts.items() if not joint.exact else ():
        found[name] = adequacy.chance_without(joint, _of_steps(joint, change))
    return found


def retuned(response: Array, old: Array, new: Array) -> Array:
    """A response that starts at 0, had the plant these poles for those and the same gain."""
    zeros, poles = np.poly(old).real, np.poly(new).real
    return lfilter(zeros * poles.sum() / zeros.sum(), poles, response)


def _cost(found: Prediction, values: int) -> float:
    """The deviance, with Schwarz's charge for what describes the disturbances.

    A step response is also the response of a noise filter to one shock, so a richer noise model
    can take in all that a step differs by.
    """
    count = sum(2 * found.model.groups[group].order for group, _ in found.counts)
    count += sum(terms.parameters for terms in found.terms)
    volume = sum(terms.log_volume for terms in found.terms)
    return found.deviance + count * math.log(values) + volume + choice.of_delays(found.model)


def _alone(
    model: Model, own: Model, data: Data, plan: Plan, tick: Callable[[], None]
) -> Prediction:
    """The best model of the same order on one group of series, with no region.

    If the sides differ, the joint model may lie in another valley than the best for one of them.
    """
    plan = replace(plan, order=model.order, integrators=None, zeros=max(model.zeros), region=None)
    group = data[0].group
    search = Search(data, plan, tick)
    search.offer(moves.with_poles(model, *moves.spectrum(model), plan))
    if not search.pool:  # There are too few samples for a model of their own.
        return Prediction(model, data)
    if group:
        white = (np.empty(0),) * len(data[0].y)
        model = model.with_group(group, filters=white, transient=False, state=not data[0].u.any())
        search.offer(moves.with_poles(model, *moves.spectrum(model), plan), renew=True)
    elif own.order == model.order:
        search.offer([replace(model, modes=own.modes, delays=own.delays)], renew=True)
    search.guesses = starts.guesses(data, plan, model.order)
    search.restart(model, model.order)
    search.shift(model.order)
    return search.best


def _of_steps(joint: Prediction, change: Change) -> Callable[[int, Trace], Array]:
    C = state_matrices(joint.model.modes)[1]
    poles = moves.spectrum(joint.model)[0]
    poles = poles[(poles.imag > 0) | ((poles.imag == 0) & (poles.real > 0))]

    def extra(index: int, trace: Trace) -> Array:
        terms = joint.terms[index]
        if not terms.series.group:
            return np.zeros((1, trace.rows.shape[1]))
        response = C[trace.output] @ terms.states(joint.solutions[index])[:, 1:-2]
        changed = change(response, np.log(poles) * terms.series.ratio)
        return trace.whitener(changed[None, terms.window])

    return extra


def _faster(response: Array, rates: Array) -> Array:
    return _moved(response, rates, rates)


def _more_damped(response: Array, rates: Array) -> Array:
    ringing = rates[rates.imag != 0]
    return _moved(response, ringing, ringing.real)


def _moved(response: Array, rates: Array, shifts: Array) -> Array:
    """To first order. `rates` are the poles' logarithms, with one for each pair."""
    total = np.zeros(len(response))
    for rate, shift in zip(rates, shifts, strict=True):
        old, new = (np.exp(np.unique([s, np.conj(s)])) for s in (rate, rate + _NUDGE * shift))
        total += (retuned(response, old, new) - response) / _NUDGE
    return total
