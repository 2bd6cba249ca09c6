"""Rivals of the paper's semidefinite program: other ways to a matrix A with its poles in place."""

import dataclasses

import numpy as np

from sysid import Fit
from sysid.regions import Region
from sysid.subspace import input_matrices, moesp
from sysid.support.signals import as_records
from sysid.support.types import Array

_RAYS, _ROUNDS = 33, 6
"""Each round narrows the search along the boundary 16-fold, so it ends within 10⁻⁷ rad."""


def nearest_point(region: Region, z: complex) -> complex:
    """The point of a region that is nearest to `z`. Convexity makes it unique."""
    if region.contains(z):
        return z
    if not z.imag:
        return complex(np.clip(z.real, *region.interval))
    upper, low, high = complex(z.real, abs(z.imag)), 0.0, np.pi
    for _ in range(_ROUNDS):
        angles = np.linspace(low, high, _RAYS)
        edge = region.centre + region.extent(region.centre, angles) * np.exp(1j * angles)
        best = int(np.abs(edge - upper).argmin())
        low, high = angles[max(best - 1, 0)], angles[min(best + 1, _RAYS - 1)]
    return complex(edge[best].real, np.copysign(edge[best].imag, z.imag))


def nearest(A: Array, region: Region) -> Array:
    """A with each pole moved to the region's nearest point, and its eigenvectors kept."""
    poles, V = np.linalg.eig(A)
    if region.admits(poles):
        return A
    moved = np.array([nearest_point(region, complex(pole)) for pole in poles])
    return np.linalg.solve(V.T, (V * moved).T).T.real


def maciejowski(fit: Fit, u: Array, y: Array) -> Array:
    """A from the shift of Γ = [C; CA; …], with zeros for the block row that the shift lacks.

    Γ has orthonormal columns, so ‖A‖ ≤ 1 and A is stable whatever the data (Maciejowski,
    "Guaranteed stability with subspace methods", 1995). The price is a bias towards 0, which is
    large if the response has not died out within the horizon.
    """
    U = moesp.subspace(as_records(u, y), fit.order, fit.horizon, fit.method)[0]
    Gamma, p = U[:, : fit.order], len(fit.C)
    return Gamma[:-p].T @ Gamma[p:]


def with_matrix(fit: Fit, A: Array, u: Array, y: Array, refit: bool) -> Fit:
    """The model with another A and, as after the paper's program, B and D fitted again."""
    if not refit or A is fit.A:
        return dataclasses.replace(fit, A=A)
    found = input_matrices.estimate(A, fit.C, as_records(u, y))
    return dataclasses.replace(fit, A=A, B=found.B, D=found.D, initial_states=found.states)
