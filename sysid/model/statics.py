"""A model's frequency response with its standard error, its static gain, and its zeros."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg

from ..support.types import Array
from . import dead_time
from .refinement import changes

if TYPE_CHECKING:
    from . import Fit

_NEXT_TO_ONE = 1e-12


def integrators(fit: "Fit") -> int:
    """How many poles are at exactly 1."""
    return int(np.count_nonzero(fit.poles == 1))


def modes(fit: "Fit") -> tuple[Array, Array, Array]:
    """ζ, w_d and the decay rate of each of `fit.poles`."""
    s = np.log(np.where(fit.poles == 0, 1e-300, fit.poles)) / fit.dt
    return -s.real / np.maximum(np.abs(s), 1e-300), np.abs(s.imag), -s.real


def chain(fit: "Fit") -> int:
    """The most integrators that are in series: 0, 1 or 2."""
    A = fit.compact.A
    doubles = (A.diagonal()[:-1] == 1) & (A.diagonal(1) == 1) & (A.diagonal(-1) == 0)
    return min(integrators(fit), 2 if doubles.any() else 1)


def response_and_changes(fit: "Fit", z: Array) -> tuple[Array, Iterator[Array]]:
    """G(z), (points, outputs, inputs), and what each of the model's deviations adds to it."""
    plant = dead_time.tapped(fit)
    R, taps = np.linalg.inv(z[:, None, None] * np.eye(len(plant.A)) - plant.A), plant.to_inputs(z)
    deviations = (
        dead_time.trimmed(fit, fit.refinement.deviations) if fit.refinement else np.empty(0)
    )
    moved = (change @ taps for change in changes(plant.B, plant.C, R, deviations))
    return (plant.C @ R @ plant.B + plant.D) @ taps, moved


def response(fit: "Fit", z: Array) -> tuple[Array, Array]:
    """G(z) and its standard error, each (points, outputs, inputs). The error is NaN if unknown."""
    G, moved = response_and_changes(fit, z)
    if fit.refinement is None or not len(fit.refinement.deviations):
        return G, np.full(G.shape, np.nan)
    return G, np.sqrt(sum(np.abs(change) ** 2 for change in moved))


def gain(fit: "Fit") -> tuple[Array, Array]:
    """The static gain and its standard error."""
    if np.abs(fit.poles - 1).min() > _NEXT_TO_ONE:
        G, error = response(fit, np.ones(1))
        return G[0], error[0]
    G, error = response(fit, 1 + _NEXT_TO_ONE * np.array([1, 1000]))
    endless = np.abs(G[0]) > 2 * np.abs(G[1])
    return np.where(endless, np.copysign(np.inf, G[0]), G[1]), np.where(endless, np.nan, error[1])


def rate(fit: "Fit") -> tuple[Array, Array]:
    """The limit of sᵏ G(s) at s = 0 for k = `chain`, and its standard error."""
    G, error = response(fit, np.array([1 + 2.0**-30]))
    scale = (2.0**-30 / fit.dt) ** chain(fit)
    return G[0] * scale, error[0] * scale


def zeros(fit: "Fit") -> Array:
    """The finite z at which [[A − zI, B], [C, D]] loses rank, slowest first."""
    if fit.D.shape[0] != fit.D.shape[1]:
        return np.empty(0, complex)
    B, C = fit.B * fit.u_scale, fit.C / fit.y_scale[:, None]
    system = np.block([[fit.A, B], [C, fit.D * fit.u_scale / fit.y_scale[:, None]]])
    states = np.diag(1.0 * (np.arange(len(system)) < fit.order))
    alpha, beta = linalg.eigvals(system, states, homogeneous_eigvals=True)
    finite = np.abs(beta) > 1e-9 * np.abs(alpha)
    found = alpha[finite] / beta[finite]
    return found[np.argsort(np.abs(found - 1))]
