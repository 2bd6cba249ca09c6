"""The neighbours of a model as a chain of lags and resonances, with few zeros.

A zero, a fast lag and a short delay all turn the phase, and stand for each other. So a move that
changes one of them also moves the delay, or it would seldom seem to gain.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...numerics.simulation import frequency_response
from ...support.types import Array
from ..likelihood.predictor import Prediction
from ..model import modes, zeros
from ..model.series import Data
from ..model.structure import ANY_ZEROS, Model, Plan
from . import moves, starts

MOST_ZEROS = 3  # With more, so few entries of B are tied that little is gained.
_DIRECTIONS = {1: -1 + 0j, 2: -0.2 + 1j}  # Of a new lag and a new pair, in the s-plane.


def chosen(data: Data, plan: Plan) -> bool:
    """Whether a search of these data chooses the number of zeros."""
    return plan.zeros is None and len(data[0].y) == 1


def thinned(found: Prediction, plan: Plan) -> Iterator[list[Model]]:
    """The guesses for each other number of zeros."""
    model = found.model
    counts = *range(min(model.order - 1, MOST_ZEROS + 1)), ANY_ZEROS
    for count in counts if chosen(found.data, plan) else ():
        yield retimed(replace(model, zeros=(count,), feedthrough=False), found, plan)


def retimed(model: Model, old: Prediction, plan: Plan) -> list[Model]:
    """The old model with other zeros, behind each delay that may suit those."""
    if model.tied == old.model.tied:
        return []
    cuts = [0.0]
    if any(model.delays) and model.tied < old.model.tied:
        cuts.append(1.5 / max(np.abs(1 - model.poles).max(), 1e-9))
    return [_timed(model, old, plan, cut) for cut in cuts]


def lengthened(found: Prediction, likely: Array, plan: Plan) -> Iterator[list[Model]]:
    """With a lag or a pair in series: the `likely` one, or one that is faster than the others.

    Each list has the guesses for one number of zeros.
    """
    model, size = found.model, len(likely)
    if len(found.data[0].y) > 1 or (plan.zeros or 0) >= model.order + size - 1:
        return
    own = model.order - 1 - model.tied
    lags = {0: 1, own: 1} if plan.zeros is None else {plan.zeros: 1}
    if plan.zeros is None and size == 1 and any(model.delays):
        lags[own + 1] = 2  # An inverse response begins like a delay of twice its lag.
    fastest = np.abs(np.log(model.poles + 1e-9)).max() or 0.01
    rates = np.geomspace(min(1.6 * fastest, 1), min(8 * fastest, 2.5), size + 2)
    for count, times in lags.items():
        base, guesses = replace(model, zeros=(count,), feedthrough=False), []
        for pole in (likely[0], *np.exp(rates * _DIRECTIONS[size])):
            poles = np.array([pole, pole.conjugate()][:size])
            cut = times * np.sum(1 / (1 - poles) - 0.5).real
            for longer in moves.larger(base, poles, np.ones((size, 1), complex), plan):
                guesses.append(_timed(longer, found, plan, cut))
        yield guesses


def _timed(model: Model, old: Prediction, plan: Plan, cut: float) -> Model:
    """With the delays cut by so much or, if it has no zeros, those that keep the old phase."""
    if plan.delays is not None or not zeros.possible(model.modes):
        return model
    delays = np.subtract(old.model.delays, cut)
    if model.zeros == (0,) and model.order > model.integrators:
        angle = np.abs(1 - moves.spectrum(model)[0]).min(keepdims=True) + 1e-6
        (A, C), B = modes.state_matrices(model.modes), zeros.basis(model.chains, model.order)
        now = frequency_response(A, B, C, np.zeros((1, 1)), angle)
        before = old.response(angle) * np.exp(1j * angle * old.model.delays)
        with np.errstate(all="ignore"):
            turn = np.angle((now / before) ** 2).ravel() / 2
        delays = old.model.delays + np.nan_to_num(turn / angle)
    delays = np.clip(np.round(delays), 0, starts.longest_delay(old.data))
    return replace(model, delays=tuple(map(int, delays)))
