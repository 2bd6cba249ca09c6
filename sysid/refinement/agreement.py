"""Whether step tests and the plant's records come from one plant."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from ..support.types import Array
from . import adequacy, moves
from .model import Model, Plan
from .modes import state_matrices
from .predictor import Prediction
from .search import Search
from .series import Data
from .terms import Terms, Trace

OVERALL = 0.001
"""The significance of the test of all the plant's parameters at once."""
DIRECTED = 0.007
"""That of each test of one thing alone: the gain, the speed and the delay."""


def holds(joint: Prediction, plan: Plan, tick: Callable[[], None]) -> bool:
    """Whether the model `joint` serves each side about as well as a model of its own would."""
    model = joint.model
    records = [series for series in joint.data if not series.group]
    steps = [series for series in joint.data if series.group]
    apart = sum(_alone(model, side, plan, tick) for side in (records, steps))
    outputs = len({output for group, output in joint.counts if group})
    inputs = int(np.sum(np.any([series.u.any(axis=1) for series in steps], axis=0)))
    freedom = model.order * max(outputs + inputs, 1) + inputs * (1 + outputs * model.feedthrough)
    if chdtrc(freedom, max(joint.deviance - apart, 0)) < OVERALL:
        return False
    return joint.exact or all(
        chdtrc(1, adequacy.explained(joint, _of_steps(joint, change)).item()) >= DIRECTED
        for change in (_stronger, _faster, _later)
    )


def _alone(model: Model, data: Data, plan: Plan, tick: Callable[[], None]) -> float:
    """The least deviance of the model's structure on part of the data, with no region."""
    search = Search(data, replace(plan, order=model.order, region=None), tick)
    search.offer(moves.with_poles(model, *moves.spectrum(model), search.plan), renew=True)
    if not search.pool:  # There are too few samples for a model of their own.
        return Prediction(model, data).deviance
    search.shift(model.order)
    return search.best.deviance


Change = Callable[[Terms, Array], Array]
"""How a series' response (samples,) would differ, to first order, in a slightly different plant."""


def _of_steps(joint: Prediction, change: Change) -> Callable[[int, Trace], Array]:
    C = state_matrices(joint.model.modes)[1]

    def extra(index: int, trace: Trace) -> Array:
        terms = joint.terms[index]
        response = C[trace.output] @ terms.states(joint.solutions[index])[:, 1:-2]
        changed = change(terms, response) * bool(terms.series.group)
        return trace.whitener(changed[None, terms.window])

    return extra


def _stronger(terms: Terms, response: Array) -> Array:
    return response


def _faster(terms: Terms, response: Array) -> Array:
    """Time runs faster from each edge on."""
    time = np.arange(len(response))
    jumps = np.abs(np.diff(terms.drives[: len(terms.series.u), :-2])).max(axis=0)
    edges = np.where(jumps > 0.2 * jumps.max(), time, 0)
    return np.gradient(response) * (time - np.maximum.accumulate(edges))


def _later(terms: Terms, response: Array) -> Array:
    return np.gradient(response)
