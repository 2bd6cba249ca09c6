"""The fit of one model and its noise, and the criterion by which fits are compared.

The amplitudes c are solved for at each θ (variable projection), and the noise's spectrum is
estimated again from each residual. The criterion is Laplace's approximation to −2 log of a
structure's posterior probability:

    deviance + log det(information) − log det(prior information) + the structure's penalty
"""

import math
from functools import cached_property

import numpy as np

from ..pem.descent import Quadratic, descend
from ..support.types import Array
from . import prior
from .fitted import StepFit
from .model import Cache, Model
from .noise import Noise, white_noise
from .samples import Samples, cosines

_TOLERANCE = 0.05  # of the deviance: θ is then within a quarter of its standard error
_STEPS = 30  # A fit that needs more has parameters that the samples do not fix.
_GAP_ROUNDS = 8  # Each leaves about the missing share of the error in the noise.
_DIFFERENCE = 1e-6  # the step in θ of the numerical derivatives


def fit(model: Model, noise: Noise, rival: float = math.inf) -> StepFit:
    """Tune a model and its noise from these starting values.

    It is left unfinished once it has no hope of a criterion below `rival`.
    """
    previous = math.inf
    for _ in range(_rounds(noise.samples)):
        start = _Point(model, noise)
        point, _ = descend(start, _TOLERANCE, _STEPS, rival - start.complexity)
        if previous - point.deviance < 1:
            break
        model, noise, previous = point.model, point.noise, point.deviance
    return StepFit(
        model=point.model,
        c=point.c,
        offset=float(np.mean(point.residual[~noise.samples.missing])),
        covariance=np.linalg.inv(point.information),
        tangents=point.tangents,
        noise=point.noise,
        criterion=point.deviance + point.complexity,
    )


def fit_nothing(samples: Samples) -> StepFit:
    """The rival of every model: an offset and noise."""
    noise, empty = white_noise(samples, samples.y), np.zeros(0)
    for _ in range(_rounds(samples)):
        noise = noise.given(samples.y)
    offset = float(samples.y[~samples.missing].mean())
    return StepFit(Model((), 0.0), empty, offset, empty, empty, noise, noise.deviance)


def _rounds(samples: Samples) -> int:
    """Missing samples and the noise are estimated in turn, each from the other's last estimate."""
    return _GAP_ROUNDS if samples.missing.any() else 1


class _Point:
    """A model with its amplitudes solved for under `noise`, and the noise that is then left."""

    def __init__(self, model: Model, noise: Noise) -> None:
        self.model, self._samples = model, noise.samples
        self._cache: Cache = {}
        self._basis = self._basis_of(model)
        self._cosines = cosines(np.vstack([self._basis, self._samples.y]))
        white = noise.for_descent.weigh(self._cosines)
        gram = white[:-1] @ white.T
        self.c = np.linalg.solve(gram[:, :-1] + np.eye(len(gram)), gram[:, -1])
        self.residual = self._samples.y - self.c @ self._basis
        self.noise = noise.given(self.residual)

        priors = np.reshape(prior.of_parameters(model, self._samples), (-1, 4))
        mean, spread, self._low, self._high = priors.T
        self._spread = np.append(spread, np.ones(len(self.c)))
        self._distance = np.append(model.theta - mean, self.c) / self._spread
        self.deviance = self.noise.deviance + float(self._distance @ self._distance)

    @cached_property
    def tangents(self) -> Array:
        """The curve's derivatives by θ and then c, as rows."""
        theta, curve = self.model.theta, self.c @ self._basis
        moved = [self.model.at(theta + d) for d in _DIFFERENCE * np.eye(len(theta))]
        slopes = [(self.c @ self._basis_of(model) - curve) / _DIFFERENCE for model in moved]
        return np.vstack([*slopes, self._basis])

    @cached_property
    def information(self) -> Array:
        """The inverse covariance of θ and then c."""
        return self._normal_equations(self.noise)[0]

    @property
    def complexity(self) -> float:
        """What the criterion adds to the deviance."""
        volume = np.linalg.slogdet(self.information)[1] + 2 * np.log(self._spread).sum()
        return float(volume) + prior.penalty(self.model, self._samples)

    def quadratic(self) -> Quadratic:
        """Gauss-Newton's, with c eliminated. No step goes further than the prior's spread."""
        H, g, _ = self._reduced
        theta = self.model.theta
        reach = self._spread[: len(theta)]
        low, high = np.maximum(self._low - theta, -reach), np.minimum(self._high - theta, reach)
        return Quadratic(H, g, np.minimum(low, 0), np.maximum(high, 0))

    def moved(self, change: Array) -> "_Point":
        """The point after a step in θ."""
        return _Point(self.model.at(self.model.theta + change), self.noise)

    def gain(self, expected: float) -> float:
        """The fall of the deviance, with what c gains, when the noise's variance falls too."""
        count = len(self.residual)
        left = 1 - (expected + self._reduced[2]) / count
        return -count * math.log(left) if left > 0 else math.inf

    @cached_property
    def _reduced(self) -> tuple[Array, Array, float]:
        """H and g for θ alone, and what solving for c again under the new noise would gain."""
        H, g = self._normal_equations(self.noise.for_descent)
        m = len(self.model.theta)
        solved = np.linalg.solve(H[m:, m:], np.column_stack([H[m:, :m], g[m:]]))
        undone = H[:m, m:] @ solved
        return H[:m, :m] - undone[:, :m], g[:m] - undone[:, m], float(g[m:] @ solved[:, m])

    def _normal_equations(self, noise: Noise) -> tuple[Array, Array]:
        """JᵀJ and Jᵀe for θ and then c, with their priors."""
        white = noise.weigh(self._linearised)
        gram = white[:-1] @ white.T
        return gram[:, :-1] + np.diag(self._spread**-2), gram[:, -1] - self._distance / self._spread

    @cached_property
    def _linearised(self) -> Array:
        """The cosine coefficients of the tangents and, last, of the residual."""
        basis, y = self._cosines[:-1], self._cosines[-1]
        slopes = cosines(self.tangents[: len(self.model.theta)])
        return np.vstack([slopes, basis, y - self.c @ basis])

    def _basis_of(self, model: Model) -> Array:
        return model.basis(self._samples.k, len(self._samples.y), self._cache)
