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

_MOST_ZEROS = 3  # With more, so few entries of B are tied that little is gained.
_DIRECTIONS = {1: [-1 + 0j], 2: [-0.2 + 1j, -0.6 + 0.8j]}  # Of a new pole in the s-plane.


def thinned(found: Prediction, plan: Plan) -> Iterator[Model]:
    """With each other number of zeros."""
    model = found.model
    counts = *range(min(model.order - 1, _MOST_ZEROS + 1)), ANY_ZEROS
    for count in counts if plan.zeros is None else ():
        if (other := replace(model, zeros=count, feedthrough=False)).tied != model.tied:
            yield from _timed(other, found, plan, model.delays[0])


def lengthened(found: Prediction, likely: Array, plan: Plan) -> Iterator[Model]:
    """With a lag or a pair in series: the `likely` one, or one that is faster than the others."""
    model, size = found.model, len(likely)
    if plan.zeros is not None and plan.zeros >= model.order + size - 1:
        return
    counts = {0, model.order - 1 - model.tied} if plan.zeros is None else {plan.zeros}
    fastest = np.abs(np.log(model.poles + 1e-9)).max() or 0.01
    rates = np.geomspace(min(1.5 * fastest, 1), min(8 * fastest, 2.5), 2 * size + 1)
    grid = np.exp(np.outer(rates, _DIRECTIONS[size])).ravel()
    for pole in (likely[0], *grid):
        poles = np.array([pole, pole.conjugate()][:size])
        delay = model.delays[0] - np.sum(1 / (1 - poles) - 0.5).real
        for count in counts:
            base = replace(model, zeros=count, feedthrough=False)
            for longer in moves.larger(base, poles, np.ones((size, 1), complex), plan):
                yield from _timed(longer, found, plan, delay)


def _timed(model: Model, old: Prediction, plan: Plan, delay: float) -> Iterator[Model]:
    """The model behind this delay or, if it has no zeros, the one that keeps the old phase."""
    if plan.delays is not None or not zeros.possible(model.modes):
        yield model
        return
    if not model.zeros and model.order > model.integrators:
        angle = np.abs(1 - moves.spectrum(model)[0]).min() + 1e-6
        before = _response(old.model, old.B, angle) + old.D.item()
        turn = cmath.phase((_response(model, zeros.basis(model.modes, 0), angle) / before) ** 2) / 2
        delay = old.model.delays[0] + np.nan_to_num(turn / angle)
    longest = starts.longest_delay(old.data)
    yield moves.delayed(model, 0, int(np.clip(round(delay), 0, longest)))


def _response(model: Model, B: Array, angle: float) -> np.complex128:
    A, C = modes.state_matrices(model.modes)
    return (C @ np.linalg.solve(cmath.exp(1j * angle) * np.eye(len(A)) - A, B))[0, 0]
