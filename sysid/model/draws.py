"""Models that the data allow, drawn from the estimate's covariance.

The `deviations` are first-order changes of the matrices. Merely adding them would leave an error of
second order in the response, which is large where modes nearly cancel. So they move A and C, and
then B and D are fitted to the first-order change of the response, as the confidence bands have it.
"""

from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg

from ..support.types import Array
from . import dead_time
from .dead_time import Tapped
from .refinement import changes

if TYPE_CHECKING:
    from . import Fit

_TRIES, _HALVINGS = 200, 10
"""After so many draws outside the region, the poles' spread is halved. At last they stay put."""
_ANGLES = 100
_EXACT = 1e-6
"""No frequency counts as known better than this share of its response."""


def of(fit: "Fit", deviations: Array, count: int, rng: np.random.Generator) -> list[list[Array]]:
    """A, B, C and D of each model, with its dead times as states."""
    plant, deviations = dead_time.tapped(fit), dead_time.trimmed(fit, deviations)
    n, z = len(plant.A), _points(fit.poles)
    R = np.linalg.inv(z[:, None, None] * np.eye(n) - plant.A)
    G, moved = (
        plant.C @ R @ plant.B + plant.D,
        np.array([*changes(plant.B, plant.C, R, deviations)]),
    )
    error = np.hypot(np.linalg.norm(moved, axis=0), _EXACT * np.abs(G))
    weights = np.divide(1, error, np.zeros_like(error), where=error > 0)
    system = np.block([[plant.A, plant.B], [plant.C, plant.D]])
    free, found = np.abs(deviations).sum(axis=0) > 0, []
    for amounts in _amounts(fit, plant.A, deviations[:, :n, :n], count, rng):
        drawn = system + np.tensordot(amounts, deviations, 1)
        _match(drawn, free, n, z, G + np.tensordot(amounts, moved, 1), weights)
        parts = drawn[:n, :n], drawn[:n, n:], drawn[n:, :n], drawn[n:, n:]
        found.append([*dead_time.in_lines(Tapped(*parts, plant.inputs, plant.lags))[0]])
    return found


def _points(poles: Array) -> Array:
    """On the unit circle, from far below the slowest pole, and across each resonance."""
    slowest = np.abs(1 - poles[poles != 1]).min(initial=1)
    ringing = poles[poles.imag > 0]
    peaks = np.angle(ringing) + np.outer([-1, 1], np.abs(1 - np.abs(ringing)) + _EXACT)
    return np.exp(1j * np.r_[np.geomspace(slowest / 100, 3, _ANGLES), peaks.ravel()])


def _amounts(fit: "Fit", A: Array, of_A: Array, count: int, rng: np.random.Generator) -> Array:
    """Standard normal numbers, (count, deviations), given that the poles are in the region."""
    amounts = rng.standard_normal((count, len(of_A)))
    if fit.region is None:
        return amounts
    # Only these directions move a pole, so the others keep their whole spread.
    moving = of_A[:, of_A.any(axis=0)]
    basis = linalg.orth(moving / np.linalg.norm(moving, axis=0)) if moving.size else moving
    for row in amounts:
        for tries in range(_TRIES * _HALVINGS):
            if fit.region.admits(np.linalg.eigvals(A + np.tensordot(row, of_A, 1))):
                break
            fresh = rng.standard_normal(basis.shape[1]) / 2 ** (tries // _TRIES)
            row += basis @ (fresh - row @ basis)
        else:
            row -= basis @ (row @ basis)
    return amounts


def _match(system: Array, free: Array, n: int, z: Array, wanted: Array, weights: Array) -> None:
    """Change the `free` entries of B and D, so that the response at z is nearest to `wanted`."""
    p = len(system) - n
    through = system[n:, :n] @ np.linalg.inv(z[:, None, None] * np.eye(n) - system[:n, :n])
    through = np.concatenate([through, np.tile(np.eye(p), (len(z), 1, 1))], axis=2)
    for k in np.flatnonzero(free[:, n:].any(axis=0)):
        column, rows = system[:, n + k], free[:, n + k]
        X = (through[..., rows] * weights[..., k, None]).reshape(len(z) * p, -1)
        missed = ((wanted[..., k] - through @ column) * weights[..., k]).ravel()
        size = np.linalg.norm(X, axis=0) + np.finfo(float).tiny
        both = np.r_[X.real, X.imag] / size
        column[rows] += np.linalg.lstsq(both, np.r_[missed.real, missed.imag])[0] / size
