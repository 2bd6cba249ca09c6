"""The triangular factor of a block Hankel matrix, without ever forming the matrix.

Column t of the matrix H holds the samples w[t], …, w[t + depth − 1] of w = [u, y], so that entry
lag · channels + channel is one signal at one lag. Its LQ factorisation is H = Rᵀ Q.
"""

from functools import lru_cache, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import blas, lapack

from ..numerics.streaming import absorb, chunks, portion, shares
from ..support.signals import total
from ..support.types import Array, Progress, Records

MAX_CONDITION = 1e4
"""The Gram matrix squares this, so its factor keeps at least half of the sixteen digits."""


def factor(
    records: Records,
    depth: int,
    rows: Array,
    progress: Progress | None = None,
    offsets: bool = False,
) -> tuple[Array, Array | None]:
    """The upper triangular R with Rᵀ R = H[rows] H[rows]ᵀ, for the records side by side.

    With `offsets`, each row of each record's H is taken about its own mean. That removes any
    operating point exactly, which taking the signals about their means does not.

    The Cholesky factor of the Gram matrix is many times faster than a QR factorisation, and is used
    where the data are well conditioned. Noise-free data, offsets, sweeps and oversampling are not.
    The Gram matrix H Hᵀ is returned too if it was good enough to use.
    """
    lengths = [len(u) for u, _ in records]
    parts = zip(records, shares(portion(progress, 0, 0.3), lengths), strict=True)
    with np.errstate(over="ignore", invalid="ignore"):
        whole = reduce(np.add, (gram(u, y, depth, report) for (u, y), report in parts))
        squares = whole.diagonal()[rows]  # Rounding errors are relative to these.
        if offsets:
            sums = np.array(
                [_row_sums(u, y, depth) / (len(u) - depth + 1) ** 0.5 for u, y in records]
            )
            whole = blas.dgemm(-1, sums, sums, 1, whole.T, trans_a=1, overwrite_c=True).T
    if squares.min() > 1e-280 and squares.max() < 1e280:
        scale = np.sqrt(squares)
        G = whole.take(rows, 0).take(rows, 1)
        G *= np.outer(1 / scale, 1 / scale)
        R, info = lapack.dpotrf(G.T, overwrite_a=True)
        if info == 0 and min(lapack.dtrcon(R)[0], R.diagonal().min()) * MAX_CONDITION > 1:
            return R * scale, whole
    R = np.empty((0, len(rows)))
    for (u, y), report in zip(records, shares(portion(progress, 0.3, 1), lengths), strict=True):
        part = _qr_factor(u, y, depth, rows, offsets, report)
        R = absorb(R, part) if len(R) else part
    return R, None


def _qr_factor(
    u: Array, y: Array, depth: int, rows: Array, offsets: bool, progress: Progress | None
) -> Array:
    """`factor` of one record by Householder QR, a few thousand columns of H at a time.

    Any b neighbouring columns of H are parts of one window of depth + b − 1 samples. So the factor
    of every b-th such window stands in for a long record, at about 4/depth of the cost.
    """
    c, columns, k = u.shape[1] + y.shape[1], len(u) - depth + 1, int(offsets)
    b = min(depth, columns // (8 * depth * c))
    R, done = np.zeros((k + len(rows), k + len(rows))), 0
    if b > 2:
        done = columns // b * b
        long = np.empty((0, k + (depth + b - 1) * c))
        for part in chunks(done // b, long.shape[1], "QR factor", portion(progress, 0, 0.8)):
            windows = _windows(u, y, depth + b - 1, part.start * b, part.stop * b - b + 1)[::b]
            long = absorb(long, np.ones((len(windows), k)), windows)
        for shift in chunks(b, 1, "QR factor", portion(progress, 0.8, 1), size=1):
            R = absorb(R, long[:, :k], long[:, k + shift.start * c + rows])
        progress = None
    for part in chunks(columns - done, len(rows), "QR factor", progress):
        windows = _windows(u, y, depth, done + part.start, done + part.stop)
        R = absorb(R, np.ones((len(windows), k)), windows[:, rows])
    if offsets:  # The first row holds the means. Of a constant signal, only rounding is left.
        return R[1:, 1:] * (np.abs(R[1:, 1:]).max(axis=0) > 1e-13 * np.abs(R[0, 1:]))
    return R


def _row_sums(u: Array, y: Array, depth: int) -> Array:
    """H 1. With each lag, the sum gains a sample at the end and loses one at the start."""
    sums, columns = np.empty((depth, u.shape[1] + y.shape[1])), len(u) - depth + 1
    for signal, part in ((u, sums[:, : u.shape[1]]), (y, sums[:, u.shape[1] :])):
        part[0], part[1:] = total(signal[:columns]), signal[columns:] - signal[: depth - 1]
    return sums.cumsum(axis=0).ravel()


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
    size = max(10**6 // (b * c) ** 2, 256)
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
    return blas.dgemm(-1, added.T, added.T, 1, toeplitz.T, trans_b=1, overwrite_c=True).T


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


def _windows(u: Array, y: Array, depth: int, start: int, stop: int) -> Array:
    """Rows `start` to `stop` of Hᵀ, as a view of a copy of their samples."""
    samples = slice(start, stop + depth - 1)
    w = np.hstack([u[samples], y[samples]])
    return sliding_window_view(w.ravel(), depth * w.shape[1])[:: w.shape[1]]
