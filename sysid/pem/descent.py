"""Levenberg-Marquardt steps inside a box, for anything that has a deviance and a local quadratic.

A library optimiser does not serve here: the deviance is not a sum of squares, and most descents of
a search can be given up after a step or two.
"""

import math
from dataclasses import dataclass
from typing import Protocol, Self, TypeVar

import numpy as np
from scipy.linalg import lapack

from ..support.types import Array

FIRST_DAMPING = 1e-4
"""Relative to the diagonal of H. Most starts are near their minimum, so it is small."""
RETRIES = 7
"""How often a step that fails is tried again with ten times the damping."""
PATIENCE = math.inf, 6.0
"""(a, b): a descent may gain 1 + a times what its first quadratic expects, and after k steps still
1 + b / k times."""


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The change of the deviance by a step δ, as δᵀ H δ − 2 gᵀ δ for low ≤ δ ≤ high.

    For whitened errors e with the Jacobian J, H = Jᵀ J and g = −Jᵀ e.
    """

    H: Array
    g: Array
    low: Array
    high: Array

    def step(self, damping: float) -> tuple[Array, float]:
        """A damped step that stays in the box, and the gain that is expected of it."""
        scale = np.sqrt(np.maximum(self.H.diagonal(), 0))
        pushed = ((self.low >= 0) & (self.g < 0)) | ((self.high <= 0) & (self.g > 0))
        free = (scale > np.finfo(float).eps) & ~pushed
        change = np.zeros(len(free))
        while free.any():
            s = scale[free]
            H = self.H[free][:, free] / s / s[:, None] + damping * np.eye(len(s))
            change[free] = 0
            _, solved, failed = lapack.dposv(H, (self.g - self.H @ change)[free] / s)
            if failed:  # Rounding has left H indefinite.
                return self.step(10 * damping) if damping < 1 else (0 * change, 0.0)
            change[free] = solved / s
            inside = np.clip(change, self.low, self.high)
            if (inside == change).all():
                break
            # Stop the coordinate that leaves the box first, and solve for the others again.
            first = np.argmin(np.divide(inside, change, np.ones(len(free)), where=inside != change))
            change[first], free[first] = inside[first], False
        return change, float(change @ (2 * self.g - self.H @ change))


class Point(Protocol):
    """A model with its linear unknowns solved for."""

    @property
    def deviance(self) -> float:
        """−2 log likelihood, up to a constant."""

    def quadratic(self) -> Quadratic: ...

    def moved(self, change: Array) -> Self | None:
        """The model after a step, or None if it cannot be evaluated there."""

    def gain(self, expected: float) -> float:
        """How far the deviance falls if the quadratic falls by `expected`.

        That is more than `expected` where the noise's variance is estimated, since it falls too.
        """


P = TypeVar("P", bound=Point)


def descend(
    point: P,
    tolerance: float,
    steps: int,
    rival: float = math.inf,
    patience: tuple[float, float] = PATIENCE,
) -> tuple[P, bool]:
    """The local minimum of the deviance below `point`, and whether it was reached in `steps`.

    The descent ends when it expects to gain less than `tolerance`. It gives up when it has no hope
    of getting below the deviance `rival`.
    """
    damping = FIRST_DAMPING
    for taken in range(steps):
        local = point.quadratic()
        hope = point.gain(local.step(FIRST_DAMPING**2)[1])
        if hope < tolerance:
            return point, True
        if point.deviance - (1 + (patience[1] / taken if taken else patience[0])) * hope > rival:
            break
        for _ in range(RETRIES):
            change, expected = local.step(damping)
            trial = point.moved(change)
            gain = point.deviance - trial.deviance if trial else -math.inf
            if gain > 0 or expected < tolerance / 10:
                break
            damping = max(10 * damping, FIRST_DAMPING)
        if not (trial and gain > 0):
            return point, True
        point = trial
        if gain < tolerance / 3 and damping < 1:
            return point, True
        # Marquardt's rule: trust the quadratic more where it foretold the gain, and less where not.
        damping = max(damping / 10, 1e-12) if gain > expected / 2 else damping
        damping *= 3 if gain < expected / 4 else 1
    return point, False
