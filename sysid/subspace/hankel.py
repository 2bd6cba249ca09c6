"""The triangular factor of a block Hankel matrix, without ever forming the matrix.

Column t of the matrix H holds the samples w[t], …, w[t + depth − 1] of w = [u, y], so that entry
lag · channels + channel is one signal at one lag. Its LQ factorisation is H = Rᵀ Q.
"""

from functools import lru_cache, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import blas, lapack

from ..numerics.streaming import absorb, chunks
from ..support.types import Array, Progress, Records

MAX_CONDITION = 1e4
"""The Gram matrix squares this, so its factor keeps at least half of the sixteen digits."""


def factor(
    records: Records, depth: int, rows: Array, progress: Progress | None = None
) -> tuple[Array, Array | None]:
    """The upper triangular R with Rᵀ R = H[rows] H[rows]ᵀ, for the records side by side.

    The Cholesky factor of the Gram matrix is many times faster than a QR factorisation, and is used
    where the data are well conditioned. Noise-free data, offsets, sweeps and oversampling are not.
    The Gram matrix H Hᵀ is returned too if it was good enough to use.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        whole = reduce(np.add, (gram(u, y, depth, progress) for u, y in records))
    G = whole.take(rows, 0).take(rows, 1)
    if G.diagonal().min() > 1e-280 and G.diagonal().max() < 1e280:
        scale = np.sqrt(G.diagonal())
        R, info = lapack.dpotrf((G / scale / scale[:, None]).T, overwrite_a=True)
        if info == 0 and lapack.dtrcon(R)[0] * MAX_CONDITION > 1:
            return R * scale, whole
    return qr_factor(records, depth, rows, progress), None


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

    Block (i, j) is Σ w[t + i] w[t + j]ᵀ. With zeros added before and after the record, that would
    depend on j − i alone, so only one block row takes a pass over the data. The few columns of H
    that the zeros add are then taken out again.
    """
    m, c = u.shape[1], u.shape[1] + y.shape[1]

    # Folding b samples into a row turns the lagged products into a few matrix products. Those of
    # under a million operations are fastest, as OpenBLAS then skips its copying.
    b = 4 if c <= 6 else 2 if c <= 12 else 1
    size = max(10**6 // (b * c) ** 2, 512)
    shifts = -(-(b + depth - 1) // b)
    products = np.zeros((b * c, shifts, b * c))
    for part in chunks(-(-len(u) // b), b * c, "Gram matrix", progress, size):
        count, start = part.stop - part.start, part.start * b
        w = np.empty(((count + shifts - 1) * b, c))
        filled = min(len(w), len(u) - start)
        for channel, signal in enumerate([*u.T, *y.T]):  # Faster than copying short rows.
            w[:filled, channel] = signal[start : start + filled]
        w[filled:] = 0
        folded = w.reshape(-1, b * c).T
        for shift in range(shifts):
            products[:, shift] += blas.dgemm(
                1, folded[:, :count], folded[:, shift : shift + count], trans_b=1
            )
    by_lag, blocks, windows = _places(b, c, shifts, depth)
    toeplitz = products.take(by_lag).sum(axis=0).take(blocks)

    ends = np.zeros((3, depth - 1, c))
    ends[0, :, :m], ends[0, :, m:] = u[1 - depth :], y[1 - depth :]
    ends[2, :, :m], ends[2, :, m:] = u[: depth - 1], y[: depth - 1]
    added = ends.take(windows)
    return toeplitz - added.T @ added


@lru_cache(maxsize=4)
def _places(b: int, c: int, shifts: int, depth: int) -> tuple[Array, Array, Array]:
    """Flat indices for `gram`: of the b partial sums of each lag's block, of those blocks in the
    Toeplitz matrix, and of the columns of H that straddle the record's ends."""
    i, lag = np.arange(b)[:, None], np.arange(depth)
    by_lag = np.arange(b * c * shifts * b * c).reshape(b, c, shifts * b, c)[i, :, i + lag]
    lagged = np.arange(depth * c * c).reshape(depth, c, c)
    blocks = np.concatenate([lagged, lagged[:0:-1].mT])[lag - lag[:, None]]
    windows = c * np.arange(2 * depth - 2)[:, None] + np.arange(depth * c)
    return by_lag, blocks.transpose(0, 2, 1, 3).reshape(depth * c, -1), windows


def _columns(u: Array, y: Array, depth: int) -> Array:
    """Hᵀ for these samples, as a view."""
    w = np.hstack([u, y])
    return sliding_window_view(w.ravel(), depth * w.shape[1])[:: w.shape[1]]
