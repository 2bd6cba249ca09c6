"""The matrix P ≻ 0 that proves, through M_D(A P, P) ⪰ 0, that A's poles lie in a region."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ..numerics import schur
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

    With A = V Λ V⁻¹, P = V Vᴴ serves for any region. Where A is defective or nearly so, the
    poles deep inside get one together, and each cluster of the others gets its own. A defective
    pole on the boundary has no certificate, and P is then singular.
    """
    V = np.linalg.eig(A).eigenvectors
    if region is None or np.linalg.cond(V) <= 1e4:
        return _gram(V)
    T, U = linalg.schur(A)
    shallow = np.abs(schur.eigenvalues(T) - region.centre) > 0.9 * _room(region, region.centre)
    found = schur.split_off(T, U, shallow, False, schur.MAX_COUPLING, len(A))
    assert found is not None  # No block is larger than A.
    T, U, spans = found
    spans = [span for span in spans if span.stop]
    blocks = [_for_cluster(T[span, span], region) for span in spans]
    return min(joined(U @ schur.diagonaliser(T, spans), blocks), _gram(V), key=np.linalg.cond)


def joined(V: Array, blocks: Sequence[Array]) -> Array:
    """The certificate of V diag(A₁, A₂, …) V⁻¹ from those of the blocks, weighted alike."""
    columns = np.split(V, np.cumsum([len(P) for P in blocks])[:-1], axis=1)
    terms = (W @ P @ W.T for W, P in zip(columns, blocks, strict=True))
    P = sum((term / np.linalg.norm(term) for term in terms), np.zeros_like(V))
    return _scaled((P + P.T) / 2)


def _for_cluster(A: Array, region: Region) -> Array:
    """A certificate for a disc inside the region also serves for the region, so try that first."""
    poles, V = np.linalg.eig(A)
    if np.linalg.cond(V) <= 1e2:
        return _gram(V)
    for centre in (region.centre, poles.real.mean()):
        if (radius := 0.99 * _room(region, centre)) > 1.001 * np.abs(poles - centre).max():
            shifted = (A - centre * np.eye(len(A))) / radius
            if (P := _sum_of_powers(shifted)) is not None and slack(A, P, region) >= 0:
                return _scaled(P)
    # Scale the Schur vectors until A is close enough to diagonal.
    _, U = linalg.schur(A, output="complex")
    for ratio in 0.5 ** np.arange(24):
        P = _gram(U * ratio ** np.arange(len(A)))
        if slack(A, P, region) >= 0:
            return P
    return _gram(V)


def _sum_of_powers(A: Array) -> Array | None:
    """P = Σ Aᵏ Aᵏᵀ, so that P ⪰ A P Aᵀ; or None if it grows too large to be of use."""
    P = np.eye(len(A))
    while np.abs(A).max() > 1e-12:
        P, A = P + A @ P @ A.T, A @ A
        if np.abs(P).max() > 1e14:
            return None
    return (P + P.T) / 2


def _room(region: Region, centre: float) -> float:
    """About the radius of the largest disc round a real point that fits in the region."""
    return min(float(region.extent(centre, np.linspace(0, np.pi, 64)).min()), 10.0)


def _gram(V: Array) -> Array:
    return _scaled((V @ V.conj().T).real)


def _scaled(P: Array) -> Array:
    """P, scaled so that P ⪰ I unless it is singular."""
    least, most = np.linalg.eigvalsh(P)[[0, -1]]
    return P / least if least > 1e-15 * most else P
