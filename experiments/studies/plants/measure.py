"""How far a model's frequency response is from a plant's."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from sysid.support.types import Array

from .logs import Log

RIGHT, RIGHT_UNDER_LOAD, WRONG = 0.05, 0.15, 0.25
_SPARSE_FROM = 60  # States. So many are mostly a dead time's.


def tolerance(kind: str) -> float:
    """The largest error of a right model."""
    return RIGHT_UNDER_LOAD if "strong load" in kind else RIGHT


def error(log: Log, A: Array, B: Array, C: Array, D: Array) -> float:
    """The largest difference from zero to twice the bandwidth, over the response's peak.

    Both sizes are largest singular values. For a plant that integrates, they are of its rate.
    """
    omega = np.geomspace(1e-3 / log.tau, np.pi, 400)
    z, truth = np.exp(1j * omega), log.response(omega)
    rate = np.abs(z - 1) ** log.integrates
    size = np.linalg.norm(truth, 2, (1, 2)) * rate
    within = omega <= 2 * omega[size >= size[0] / 2**0.5].max()
    difference = transfer(A, B, C, z[within]) + D - truth[within]
    if not np.isfinite(difference).all():
        return np.inf
    return float((np.linalg.norm(difference, 2, (1, 2)) * rate[within]).max() / size.max())


def transfer(A: Array, B: Array, C: Array, z: Array) -> Array:
    """C (zI − A)⁻¹ B, (points, outputs, inputs)."""
    if len(A) < _SPARSE_FROM:
        return C @ np.linalg.solve(z[:, None, None] * np.eye(len(A)) - A, B[None])
    thin, eye = sparse.csc_matrix(A), sparse.identity(len(A), format="csc")
    return np.array([C @ spsolve(point * eye - thin, B).reshape(B.shape) for point in z])
