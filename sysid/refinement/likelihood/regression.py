"""Least squares over several series that share some unknowns, in triangular factors."""

import numpy as np
from scipy.linalg import lapack

from ...numerics.streaming import absorb
from ...support.types import Array

_RIDGE = 1e-10  # Keeps the solution finite where terms coincide or an input is idle.


def factor(rows: Array) -> Array:
    """An R with Rᵀ R = rows rowsᵀ: by Cholesky where that is accurate, and otherwise by QR."""
    gram = rows @ rows.T
    scale = np.sqrt(gram.diagonal()) + 1e-150
    R, info = lapack.dpotrf(gram / scale / scale[:, None])
    if info == 0 and lapack.dtrcon(R)[0] > 1e-6:
        return R * scale
    return absorb(np.empty((0, len(rows))), rows.T)


def eliminate(stacks: list[Array], shared: int) -> tuple[list[Array], Array]:
    """Factorise a regression in which each series has leading columns of its own.

    The last `shared` columns of each stack are common to all, and the very last is the target.
    Returns each series' rows for its own columns, and the square factor of the shared ones once
    those are projected out.
    """
    heads, tails = [], []
    for stack in stacks:
        ridge = _RIDGE * np.sqrt(np.einsum("ij,ij->j", stack, stack)) + 1e-30
        ridge[-1] = 0
        R, own = absorb(np.diag(ridge), stack), len(ridge) - shared
        heads.append(R[:own])
        tails.append(R[own:, own:])
    return heads, absorb(tails[0], np.vstack(tails[1:])) if tails[1:] else tails[0]


def solve(stacks: list[Array], shared: int, basis: Array | None = None) -> list[Array]:
    """For each series the solution: its own unknowns, then the shared ones, then −1.

    With a `basis`, the shared unknowns are a sum of its columns.
    """
    heads, R = eliminate(stacks, shared)
    if basis is not None:
        R = absorb(np.empty((0, basis.shape[1] + 1)), np.c_[R[:, :-1] @ basis, R[:, -1]])
    common = back_substituted(R[:-1, :-1], R[:-1, -1])
    common = np.append(common if basis is None else basis @ common, -1)
    return [
        np.concatenate([back_substituted(head[:, :-shared], -head[:, -shared:] @ common), common])
        for head in heads
    ]


def back_substituted(R: Array, b: Array) -> Array:
    return lapack.dtrtrs(R, b)[0] if len(R) else b
