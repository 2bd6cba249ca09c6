"""Separate groups of eigenvalues with an ordered real Schur form and a Sylvester equation."""

import numpy as np
from scipy.linalg import lapack

from ..support.types import Array


def eigenvalues(T: Array) -> Array:
    """The eigenvalues of a real Schur form in the order of its diagonal."""
    values = np.diag(T).astype(complex)
    for i in np.flatnonzero(np.diag(T, -1)):
        values[i : i + 2] += np.array([1j, -1j]) * np.sqrt(-T[i, i + 1] * T[i + 1, i])
    return values


def reorder(T: Array, U: Array, first: Array) -> tuple[Array, Array]:
    """The Schur form U T Uᵀ with the eigenvalues marked in `first` leading; order is kept."""
    T, U, *_, info = lapack.dtrsen(first, T, U, job="N")
    if info:
        raise np.linalg.LinAlgError("eigenvalues are too close to be reordered")
    return T, U


def decoupling(T: Array, k: int) -> Array:
    """S = [[I, X], [0, I]] such that S⁻¹ T S is block diagonal, with a first block of size k.

    X solves T₁₁ X − X T₂₂ = −T₁₂. It grows without bound as the blocks' eigenvalues approach.
    """
    S = np.eye(len(T))
    if 0 < k < len(T):
        X, scale, _ = lapack.dtrsyl(T[:k, :k], T[k:, k:], -T[:k, k:], isgn=-1)
        S[:k, k:] = X / scale
    return S
