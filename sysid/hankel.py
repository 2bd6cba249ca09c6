"""The triangular factor of a block Hankel matrix, without ever forming the matrix.

Column t of the matrix H holds the samples w[t], …, w[t + depth − 1] of w = [u, y], so that entry
lag · channels + channel is one signal at one lag. Its LQ factorisation is H = Rᵀ Q.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack

from ._streaming import Progress, absorb, chunks
from ._types import Array

Records = Sequence[tuple[Array, Array]]
"""Pairs (u, y) of the shapes (samples, inputs) and (samples, outputs)."""

MAX_CONDITION = 1e4
"""The Gram matrix squares this, so its factor keeps at least half of the sixteen digits."""


def factor(records: Records, depth: int, rows: Array, progress: Progress | None = None) -> Array:
    """The upper triangular R with Rᵀ R = H[rows] H[rows]ᵀ, for the records side by side.

    The Cholesky factor of the Gram matrix is many times faster than a QR factorisation, and is used
    where the data are well conditioned. Noise-free data, offsets, sweeps and oversampling are not.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        G = np.sum([gram(u, y, depth, progress) for u, y in records], axis=0)[np.ix_(rows, rows)]
    scale = np.sqrt(np.abs(np.diag(G)))
    if np.all((scale > 1e-140) & (scale < 1e140)):
        R, info = lapack.dpotrf(G / scale / scale[:, None])
        if info == 0 and lapack.dtrcon(R)[0] * MAX_CONDITION > 1:
            return R * scale
    return qr_factor(records, depth, rows, progress)


def qr_factor(records: Records, depth: int, rows: Array, progress: Progress | None = None) -> Array:
    """`factor` by Householder QR, a few thousand columns of H at a time."""
    R = np.empty((0, len(rows)))
    for u, y in records:
        for part in chunks(len(u) - depth + 1, len(rows), "QR factor", progress):
            samples = slice(part.start, part.stop + depth - 1)
            R = absorb(R, _columns(u[samples], y[samples], depth)[:, rows])
    return R


def gram(u: Array, y: Array, depth: int, progress: Progress | None = None) -> Array:
    """H Hᵀ, in O(samples · depth) operations.

    Block (i, j) is Σ w[t + i] w[t + j]ᵀ. Only the first block row takes a pass over the data: one
    step down a diagonal drops the first term of the sum and adds a last one.
    """
    m, c = u.shape[1], u.shape[1] + y.shape[1]
    columns = len(u) - depth + 1

    # Folding b samples into a row turns the lagged products into a few large matrix products.
    b = min(depth, max(1, 48 // c))
    shifts = -(-(b + depth - 1) // b)
    products = np.zeros((shifts, b * c, b * c))
    for part in chunks(-(-columns // b), b * c, "Gram matrix", progress):
        count, start = part.stop - part.start, part.start * b
        w = np.zeros(((count + shifts - 1) * b, c))
        filled = min(len(w), len(u) - start)
        w[:filled, :m], w[:filled, m:] = u[start : start + filled], y[start : start + filled]
        leading = w[: count * b]
        if start + len(leading) > columns:
            leading = leading.copy()
            leading[columns - start :] = 0
        folded, leading = w.reshape(-1, b * c), leading.reshape(-1, b * c)
        for shift in range(shifts):
            products[shift] += leading.T @ folded[shift : shift + count]
    wide = np.hstack(list(products))
    first = sum(wide[i * c : (i + 1) * c, i * c : (i + depth) * c] for i in range(b))

    head = np.hstack([u[: depth - 1], y[: depth - 1]]).ravel()
    tail = np.hstack([u[columns:], y[columns:]]).ravel()
    step = np.outer(tail, tail) - np.outer(head, head)
    G = np.zeros((depth * c, depth * c))
    G[:c] = first
    for i in range(c, depth * c, c):
        G[i : i + c, i:] = G[i - c : i, i - c : -c] + step[i - c : i, i - c :]
    return np.triu(G) + np.triu(G, 1).T


def _columns(u: Array, y: Array, depth: int) -> Array:
    """Hᵀ for these samples, as a view."""
    w = np.hstack([u, y])
    return sliding_window_view(w.ravel(), depth * w.shape[1])[:: w.shape[1]]
