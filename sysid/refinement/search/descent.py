"""Levenberg-Marquardt steps inside a box, over the poles, the mode shapes and the noise filters.

A library optimiser does not serve here: the criterion is not a sum of squares, the coordinates of
the mode shapes change with each step, and most descents can be given up after a step or two.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from ...support.types import Array
from ..likelihood import derivatives
from ..likelihood.predictor import Prediction, growth_cost, predict
from ..model import noise
from ..model.modes import Mode
from ..model.structure import Model


def descend(
    found: Prediction,
    tolerance: float,
    steps: int,
    rival: float = math.inf,
    tick: Callable[[], None] = lambda: None,
) -> tuple[Prediction, bool]:
    """The local minimum of the deviance below `found`, and whether it was reached in `steps`.

    The descent ends when it expects to gain less than `tolerance`, or has no hope of getting below
    the deviance `rival`. The tolerance is for up to 1,000 output values, and grows with more.
    """
    damping, hold, gain = 1e-4, False, math.inf
    tolerance *= max(found.values / 1000, 1) ** 0.7
    for taken in range(steps):
        if found.exact:
            return found, True
        tick()
        local = Quadratic(found)
        hope = local.step(1e-7, hold)[1]
        if hope < tolerance:
            return found, True
        # The quadratic is in units of the present variance, and understates a large gain.
        hope = -found.values * math.log(max(1 - hope / found.values, 1e-30))
        if taken and found.deviance - (1 + 6 / taken) * hope > rival:
            break
        for _ in range(8):
            change, expected = local.step(damping, hold)
            trial = predict(local.moved(change), found.data)
            gain = found.deviance - trial.deviance if trial else -math.inf
            if gain > 0 or expected < tolerance / 10:
                break
            # A corner of the region stalls the steps along its edge: go on with the rest alone.
            if damping > 0.1 and not hold and local.edges.any():
                hold, damping = True, 1e-4
            damping = max(10 * damping, 1e-4)
        if not (trial and gain > 0):
            return found, True
        found = trial
        if gain < tolerance / 3 and damping < 1:
            return found, True
        damping *= 0.1 if gain > 0.6 * expected else 3 if gain < 0.25 * expected else 1
    return found, gain < 30 * tolerance


class Quadratic:
    """The deviance about a prediction, as δᵀ H δ − 2 gᵀ δ in the coordinates of the boxes."""

    def __init__(self, found: Prediction) -> None:
        self.model, self.channels = found.model, list(found.counts)
        R = derivatives.reduced(found)[found.shared :, found.shared :]
        columns, pulls, places, bounds, edges, start = [], [], [], [], [], 0
        for mode in self.model.modes:
            chain, shapes = mode.box.block(mode.place)[1], len(mode.shapes)
            columns.append(R[:, start : (start := start + mode.size)] @ chain)
            columns.append(R[:, start : (start := start + shapes)])
            base = growth_cost(mode.block, found.data)
            slopes = [
                (growth_cost(mode.block + h, found.data) - base) / 1e-10
                for h in 1e-10 * np.eye(mode.size)
            ]
            pulls += [*(slopes @ chain), *[0.0] * shapes]
            places += [*mode.place, *[0.0] * shapes]
            bounds += mode.box.bounds + [(-np.inf, np.inf)] * shapes
            edges += [mode.at_edge and k == 0 for k in range(len(mode.place) + shapes)]
        for group, output in self.channels:
            places += [*self.model.groups[group].filters[output]]
        filters = len(places) - len(bounds)
        J = np.hstack([*columns, R[:, start:-1]])
        self.H, self.g = J.T @ J, J.T @ R[:, -1] - np.array(pulls + [0.0] * filters) / 2
        limits = np.reshape(bounds + [(-noise.LIMIT, noise.LIMIT)] * filters, (-1, 2))
        self.places, self.limits = np.array(places), limits.T
        self.edges = np.array(edges + [False] * filters, bool)

    def step(self, damping: float, hold: bool) -> tuple[Array, float]:
        """A damped step that stays in the box, and the gain that is expected of it."""
        low, high = self.limits - self.places
        scale = np.sqrt(self.H.diagonal())
        pushed = ((low >= 0) & (self.g < 0)) | ((high <= 0) & (self.g > 0))
        free = (scale > 1e-12) & ~pushed & ~(self.edges & hold)
        change = np.zeros(len(free))
        while free.any():
            s = scale[free]
            H = self.H[free][:, free] / s / s[:, None] + max(damping, 1e-12) * np.eye(len(s))
            change[free] = 0
            change[free] = lapack.dposv(H, (self.g - self.H @ change)[free] / s)[1] / s
            inside = np.clip(change, low, high)
            if (inside == change).all():
                break
            # Stop the coordinate that leaves the box first, and solve for the others again.
            first = np.argmin(np.divide(inside, change, np.ones(len(free)), where=inside != change))
            change[first], free[first] = inside[first], False
        return change, float(change @ (2 * self.g - self.H @ change))

    def moved(self, change: Array) -> Model:
        places, modes, start = np.clip(self.places + change, *self.limits), [], 0
        for mode in self.model.modes:
            place = places[start : (start := start + len(mode.place))]
            amounts = places[start : (start := start + len(mode.shapes))]
            C = mode.C + (mode.shapes.T @ amounts).T
            modes.append(Mode(mode.box, place, C / np.linalg.norm(C)))
        filters = [list(group.filters) for group in self.model.groups]
        for group, output in self.channels:
            filters[group][output] = places[start : (start := start + len(filters[group][output]))]
        groups = zip(self.model.groups, filters, strict=True)
        changed = tuple(replace(group, filters=tuple(new)) for group, new in groups)
        return replace(self.model, modes=tuple(modes), groups=changed)
