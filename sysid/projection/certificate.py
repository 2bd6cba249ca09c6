"""The matrix P ≻ 0 that proves, through M_D(A P, P) ⪰ 0, that A's poles lie in a region."""

import numpy as np
from scipy import linalg

from ..regions import Region
from ..support.types import Array


def slack(A: Array, P: Array, region: Region) -> float:
    """The least eigenvalue of λ ⊗ P + β ⊗ AP + βᵀ ⊗ (AP)ᵀ over the blocks, relative to ‖P‖."""
    Q, least = A @ P, np.inf
    for lam, beta in region.scaled_blocks:
        half = lam[:, None, :, None] * P[:, None] / 2 + beta[:, None, :, None] * Q[:, None]
        half = half.reshape(len(lam) * len(A), -1)
        least = min(least, np.linalg.eigvalsh(half + half.T)[0])
    return float(least / np.abs(P).max())


def for_matrix_inside(A: Array, region: Region | None = None) -> Array:
    """A certificate for a matrix whose poles are inside, found without a solver.

    With A = V Λ V⁻¹, P = V Vᴴ serves for any region. Where A is defective or nearly so, the Schur
    vectors are scaled until A is close enough to diagonal. A defective pole on the boundary has no
    certificate, and P is then singular.
    """
    V = np.linalg.eig(A).eigenvectors
    if region is not None and np.linalg.cond(V) > 1e6:
        _, U = linalg.schur(A, output="complex")
        for ratio in 0.5 ** np.arange(24):
            P = _gram(U * ratio ** np.arange(len(A)))
            if slack(A, P, region) >= 0:
                return P
    return _gram(V)


def _gram(V: Array) -> Array:
    """Re(V Vᴴ), scaled so that P ⪰ I unless it is singular."""
    P = (V @ V.conj().T).real
    least, most = np.linalg.eigvalsh(P)[[0, -1]]
    return P / least if least > 1e-15 * most else P
