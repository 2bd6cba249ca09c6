"""A fitted model, and what can be read from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.types import Array
from .model import Model, Term
from .noise import Noise
from .samples import Samples
from .sections import poles


@dataclass(frozen=True, eq=False)
class StepFit:
    """A model at a local maximum of its posterior."""

    model: Model
    c: Array
    offset: float
    covariance: Array  # of θ and then c
    tangents: Array  # the curve's derivatives by θ and then c, as rows
    noise: Noise
    criterion: float  # −2 log of the structure's posterior probability, up to a constant

    @property
    def samples(self) -> Samples:
        """What was fitted."""
        return self.noise.samples

    @cached_property
    def residual(self) -> Array:
        """The samples less the fitted curve, and 0 where they are missing."""
        return np.where(self.samples.missing, 0.0, self.samples.y - self.curve(self.samples.k))

    @property
    def duration(self) -> float:
        """For how long the samples show the plant's free response."""
        return max(len(self.samples.y) - max(self.model.onset + self.model.ramp_time, 0.0), 1.0)

    def curve(self, k: Array) -> Array:
        """The fitted samples at the times k."""
        return self.offset + self.c @ self.model.basis(k, len(self.samples.y))

    def response(self, k: Array) -> Array:
        """The curve as it would be if the plant had been at rest before the step."""
        basis = self.model.minus(Term.INITIAL_STATE).basis(k, len(self.samples.y))
        return self.offset + self.c[: len(basis)] @ basis

    @cached_property
    def sizes(self) -> list[float]:
        """How far each section moves the response."""
        model, k = self.model, self.samples.k
        counts = [len(poles(s)) if Term.ZEROS in model.terms else 1 for s in model.sections]
        parts = np.split(self.c[:, None] * model.basis(k, len(k)), np.cumsum(counts, dtype=int))
        return [float(np.ptp(part.sum(axis=0))) for part in parts[:-1]]

    @property
    def climb(self) -> float:
        """How far the integrator's change of slope moves the response."""
        n = len(self.samples.y)
        before, after = self.c[: len(self.model.final(n))][-2:]
        return float(abs(after - before) * self.duration / n)

    def change(self) -> tuple[float, float]:
        """The change of level, and its variance."""
        final = self.model.final(len(self.samples.y))
        which = slice(len(self.model.theta), len(self.model.theta) + len(final))
        variance = final @ self.covariance[which, which] @ final
        return float(final @ self.c[: len(final)]), float(variance)

    def closest(self) -> "StepFit":
        """This fit or, if its residual is more than noise, the same poles by plain least squares.

        Whitening is right for noise, but lets a fault of the model pull the levels off the data.
        """
        samples, measured = self.samples, ~self.samples.missing
        if not samples.misfit(self.residual):
            return self
        design = np.vstack([np.ones(len(measured)), self.model.basis(samples.k, len(measured))])
        change = np.linalg.lstsq(design.T[measured], self.residual[measured], rcond=1e-4)[0]
        return replace(self, offset=self.offset + change[0], c=self.c + change[1:])

    def visibility(self, x: Array) -> float:
        """The whitened energy that x would leave in the residual, were it added to the samples."""
        return float(np.sum(self._unexplained(x) ** 2))

    def amount(self, x: Array) -> tuple[float, float]:
        """How much of x the residual holds, and the standard error of that."""
        left = self._unexplained(x)
        energy = max(float(left @ left), 1e-12)
        return float(left @ self.noise.whiten(self.residual)) / energy, energy**-0.5

    def _unexplained(self, x: Array) -> Array:
        span, white = self.noise.whiten(self.tangents).T, self.noise.whiten(x)
        return white - span @ np.linalg.lstsq(span, white)[0]
