"""What a test would tell about a plant: the Cramér-Rao bound (Ljung 1999, section 9.4).

The model's `deviations` span all the ways in which its structure lets it change, so they serve as
its parameters θ. With ψ = ∂y/∂θ whitened by the noise model, the covariance of θ is (Σ ψᵀψ)⁻¹.
The operating point, the initial state and any drift are unknown too, and are projected out of ψ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from ..model import Fit
from ..model.dead_time import Tapped, tapped, trimmed
from ..model.refinement import Refinement
from ..numerics.simulation import first_order, powers, simulate
from ..support.types import Array

System = tuple[Array, Array, Array, Array]

_MEMORY = 30
"""The order of the autoregression that whitens the noise at the test's sampling period."""
_NOISE_SAMPLES = 5000
"""The least length to which a noise filter's impulse response is followed."""
_RANK = 1e-7
"""Directions of θ that move the outputs by less than this share of the most change nothing."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """A plant with its noise, of which every `stride`-th sample is logged."""

    fit: Fit
    refinement: Refinement
    stride: int

    @cached_property
    def plant(self) -> Tapped:
        return tapped(self.fit)

    @cached_property
    def deviations(self) -> Array:
        return trimmed(self.fit, self.refinement.deviations)

    def outputs(self, u: Array) -> Array:
        """The response from rest to u, which is held between the logged samples."""
        plant = self.plant
        return self._response((plant.A, plant.B, plant.C, plant.D), u)

    def spread(self, u: Array) -> Array:
        """A matrix L for which L Lᵀ is the covariance of θ after a test with the input u."""
        columns = [self._response(first_order(self.plant[:4], d), u) for d in self.deviations]
        psi, unknown = self._white(np.stack(columns, axis=2)), self._white(self._unknown(len(u)))
        size = np.linalg.norm(psi, axis=0) + np.finfo(float).tiny
        basis = linalg.orth(unknown / (np.linalg.norm(unknown, axis=0) + np.finfo(float).tiny))
        _, values, directions = np.linalg.svd((psi - basis @ (basis.T @ psi)) / size, False)
        kept = values > _RANK * values[0]
        return directions[kept].T / values[kept] / size[:, None]

    def noise(self) -> Array:
        """The standard deviation of each output's noise."""
        return np.sqrt(self._autocovariance()[:, 0])

    def _response(self, system: System, u: Array) -> Array:
        """Behind a dead time, an input changes between two logged samples: both values act."""
        A, B, C, D = system
        (n, m), stride = B.shape, self.stride
        whole, part = np.divmod(self.plant.lags, stride)
        u = u[:, self.plant.inputs]
        held = np.block([[A, B], [np.zeros((m, n)), np.eye(m)]])
        lifted = np.linalg.matrix_power(held, stride)[:n]
        new = np.column_stack(
            [np.linalg.matrix_power(held, stride - part[j])[:n, n + j] for j in range(m)]
        )
        late = [np.r_[np.zeros(whole[j] + k), u[:, j]][: len(u)] for k in (0, 1) for j in range(m)]
        B, D = np.hstack([new, lifted[:, n:] - new]), np.hstack([D * (part == 0), D * (part > 0)])
        return simulate(lifted[:, :n], B, C, D, np.column_stack(late))

    def _unknown(self, samples: int) -> Array:
        """The responses to the initial state, an offset and a drift, (samples, outputs, count)."""
        plant, degree = self.plant, int(any(self.refinement.drift))
        free = powers(plant.C, np.linalg.matrix_power(plant.A, self.stride), samples)
        # The input that balances an integrator is unknown too, and makes the output ramp.
        degree = max(degree, int((self.fit.poles == 1).any()))
        trends = np.vander(np.linspace(-1, 1, samples), degree + 1)
        return np.dstack([free, np.kron(trends[:, None], np.eye(len(plant.C)))])

    def _autocovariance(self) -> Array:
        """Of each output's noise at the logged samples, (outputs, lags)."""
        from scipy.signal import lfilter

        noise, lags = self.refinement, np.arange(_MEMORY + 1) * self.stride
        impulse = np.eye(1, max(_NOISE_SAMPLES, 2 * lags[-1]))[0]
        filters = zip(noise.noise_numerator, noise.noise_denominator, strict=True)
        responses = [lfilter(*each, impulse) for each in filters]
        shapes = np.array([[h[lag:] @ h[: len(h) - lag] for lag in lags] for h in responses])
        return shapes * np.maximum(np.diagonal(noise.noise_covariance), 1e-200)[:, None]

    def _white(self, signals: Array) -> Array:
        """From (samples, outputs, count) to rows whose noise is independent and of unit size."""
        from scipy.signal import lfilter

        white = np.empty_like(signals)
        for i, r in enumerate(self._autocovariance()[:, : len(signals)]):
            # Row k of the inverse Cholesky factor predicts a sample from the k before it.
            steady = linalg.toeplitz(r) + 1e-12 * r[0] * np.eye(len(r))
            rows = np.linalg.inv(np.linalg.cholesky(steady))
            white[:, i] = lfilter(rows[-1, ::-1], [1], signals[:, i], axis=0)
            white[: len(r), i] = rows @ signals[: len(r), i]
        size = np.sqrt(np.maximum(np.diagonal(self.refinement.noise_covariance), 1e-200))
        correlation = self.refinement.noise_covariance / np.outer(size, size)
        np.fill_diagonal(correlation, 1 + 1e-9)
        return (np.linalg.inv(np.linalg.cholesky(correlation)) @ white).reshape(-1, white.shape[2])
