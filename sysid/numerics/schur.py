"""Separate groups of eigenvalues with an ordered real Schur form and a Sylvester equation."""

import contextlib

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from ..support.types import Array

MAX_COUPLING = 100.0
"""The largest entry of a decoupling transformation that counts as well conditioned."""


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
    S[:k, k:] = _coupling(T, slice(k, len(T)))
    return S


def diagonaliser(T: Array, spans: list[slice]) -> Array:
    """S, unit upper triangular, whose columns in each span are an invariant subspace of T.

    T is block upper triangular, with blocks at `spans` that need not be in Schur form themselves.
    """
    forms = [linalg.schur(T[span, span]) for span in spans]
    S, Z = np.eye(len(T)), linalg.block_diag(*(turn for _, turn in forms))
    R = Z.T @ T @ Z
    for span, (block, turn) in zip(spans, forms, strict=True):
        R[span, span], above = block, slice(span.start)
        S[above, span] = Z[above, above] @ _coupling(R, span) @ turn.T
    return S


def split_off(
    T: Array, U: Array, marked: Array, together: bool, coupling: float, largest: int
) -> tuple[Array, Array, list[slice]] | None:
    """Reorder a Schur form so that blocks at its end hold the `marked` eigenvalues.

    A block starts as one real eigenvalue or pair, or as all that are marked if `together`. It takes
    in its nearest neighbours until it can be decoupled by entries of at most `coupling` (Bavely and
    Stewart, 1979). Returns T, U and the blocks' spans after the span of the rest, or None if a
    block would be larger than `largest`.
    """
    spans: list[slice] = []
    end, place = len(T), np.arange(len(T))
    while marked[:end].any():
        last = np.flatnonzero(marked[:end])[-1]
        block = (place < end) & (marked if together else place == last)
        while True:
            pairs = np.flatnonzero(np.diag(T, -1))
            block[pairs] = block[pairs + 1] = block[pairs] | block[pairs + 1]
            if block.sum() > largest:
                return None
            span, first = slice(end - int(block.sum()), end), (place < end) & ~block
            with contextlib.suppress(np.linalg.LinAlgError):  # Then the block must grow too.
                T, U = reorder(T, U, first)
                order = np.argsort(~first, kind="stable")
                marked, block, first = marked[order], block[order], first[order]
                if np.abs(_coupling(T, span)).max(initial=0) <= coupling:
                    break
            values = eigenvalues(T)
            gaps = np.abs(values[:, None] - values[block]).min(axis=1)
            block[np.where(first, gaps, np.inf).argmin()] = True
        spans.insert(0, span)
        end = span.start
    return T, U, [slice(0, end), *spans]


def _coupling(T: Array, span: slice) -> Array:
    """X with T₁₁ X − X T₂₂ = −T₁₂, where T₂₂ is the block at `span` and T₁₁ all before it."""
    above = slice(span.start)
    if not T[above, span].size:
        return T[above, span]
    X, scale, _ = lapack.dtrsyl(T[above, above], T[span, span], -T[above, span], isgn=-1)
    return X / scale
