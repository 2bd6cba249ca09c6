"""The neighbours of a model as a chain of lags and resonances, with few zeros.

A zero, a fast lag and a short delay all turn the phase, and stand for each other. So a move that
changes one of them also moves the delay, or it would seldom seem to gain.
"""

import cmath
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...support.types import Array
from ..likelihood.predictor import Prediction
from ..model import modes, zeros
from ..model.structure import ANY_ZEROS, Model, Plan
from . import moves, starts

MOST_ZEROS = 3  # With more, so few entries of B are tied that little is gained.
_DIRECTIONS = {1: -1 + 0j, 2: -0.2 + 1j}  # Of a new lag and a new pair, in the s-plane.


def thinned(found: Prediction, plan: Plan) -> Iterator[list[Model]]:
    """The guesses for each other number of zeros."""
    model = found.model
    counts = *range(min(model.order - 1, MOST_ZEROS + 1)), ANY_ZEROS
    for count in counts if plan.zeros is None else ():
        other = replace(model, zeros=count, feedthrough=False)
        if other.tied != model.tied:
            yield retimed(other, found, plan)


def retimed(model: Model, old: Prediction, plan: Plan) -> list[Model]:
    """The old model with other zeros, behind each delay that may suit those."""
    if model.tied == old.model.tied:
        return []
    delays = [float(model.delays[0])]
    if delays[0] and model.tied < old.model.tied:
        delays.append(delays[0] - 1.5 / max(np.abs(1 - model.poles).max(), 1e-9))
    return [_timed(model, old, plan, each) for each in delays]


def lengthened(found: Prediction, likely: Array, plan: Plan) -> Iterator[list[Model]]:
    """With a lag or a pair in series: the `likely` one, or one that is faster than the others.

    Each list has the guesses for one number of zeros.
    """
    model, size = found.model, len(likely)
    if plan.zeros is not None and plan.zeros >= model.order + size - 1:
        return
    own = model.order - 1 - model.tied
    lags = {0: 1, own: 1} if plan.zeros is None else {plan.zeros: 1}
    if plan.zeros is None and size == 1 and model.delays[0]:
        lags[own + 1] = 2  # An inverse response begins like a delay of twice its lag.
    fastest = np.abs(np.log(model.poles + 1e-9)).max() or 0.01
    rates = np.geomspace(min(1.6 * fastest, 1), min(8 * fastest, 2.5), size + 2)
    for count, times in lags.items():
        base, guesses = replace(model, zeros=count, feedthrough=False), []
        for pole in (likely[0], *np.exp(rates * _DIRECTIONS[size])):
            poles = np.array([pole, pole.conjugate()][:size])
            delay = model.delays[0] - times * np.sum(1 / (1 - poles) - 0.5).real
            for longer in moves.larger(base, poles, np.ones((size, 1), complex), plan):
                guesses.append(_timed(longer, found, plan, delay))
        yield guesses


def _timed(model: Model, old: Prediction, plan: Plan, delay: float) -> Model:
    """The model behind this delay or, if it has no zeros, the one that keeps the old phase."""
    if plan.delays is not None or not zeros.possible(model.modes):
        return model
    if not model.zeros and model.order > model.integrators:
        angle = np.abs(1 - moves.spectrum(model)[0]).min() + 1e-6
        before = _response(old.model, old.B, angle) + old.D.item()
        turn = cmath.phase((_response(model, zeros.basis(model.modes, 0), angle) / before) ** 2) / 2
        delay = old.model.delays[0] + np.nan_to_num(turn / angle)
    longest = starts.longest_delay(old.data)
    return moves.delayed(model, 0, int(np.clip(round(delay), 0, longest)))


def _response(model: Model, B: Array, angle: float) -> np.complex128:
    A, C = modes.state_matrices(model.modes)
    return (C @ np.linalg.solve(cmath.exp(1j * angle) * np.eye(len(A)) - A, B))[0, 0]
