"""Passes over long records: a QR factor built chunk by chunk, with progress reports."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import lapack

from ..support.types import Array, Progress

_CHUNK_ENTRIES = 1 << 16  # Half a megabyte: a chunk stays in the cache while it is worked on.
_CHUNK_WORK = 10**10  # Products in the QR factor of a chunk: under a second between two reports.


def chunks(
    rows: int, width: int, stage: str = "", progress: Progress | None = None, size: int = 0
) -> Iterator[slice]:
    """Cut `rows` rows of `width` numbers into slices, and report each one that is finished."""
    size = size or max(_CHUNK_ENTRIES // width, min(4 * width, _CHUNK_WORK // width**2 + 1))
    for start in range(0, rows, size):
        stop = min(start + size, rows)
        yield slice(start, stop)
        if progress:
            progress(stage, stop / rows)


def portion(progress: Progress | None, start: float, end: float) -> Progress | None:
    """The reporter for a part of the work, which runs from `start` to `end` of the whole."""
    if progress is None:
        return None
    return lambda stage, fraction: progress(stage, min(start + fraction * (end - start), end))


def shares(progress: Progress | None, weights: Sequence[float]) -> list[Progress | None]:
    """One reporter for each of several parts in a row, whose costs are as `weights`."""
    marks = [0, *accumulate(weights)]
    return [portion(progress, a / marks[-1], b / marks[-1]) for a, b in pairwise(marks)]


def absorb(R: Array, *columns: Array) -> Array:
    """The triangular factor of R stacked on the new rows [columns[0], columns[1], …].

    Start from an R with no rows. The factor has as many rows as were seen, up to its width.
    """
    if len(R) == R.shape[1] > 200 and _is_triangular(R):  # Then it pays to skip R's zeros.
        return np.triu(lapack.dtpqrt(0, 32, R, np.hstack(columns), overwrite_b=True)[0])
    stack = np.empty((len(R) + len(columns[0]), R.shape[1]), order="F")
    stack[: len(R)] = R
    start = 0
    for part in columns:
        stack[len(R) :, start : start + part.shape[1]] = part
        start += part.shape[1]
    rank = min(stack.shape)
    packed, _, _ = lapack.dgeqrt(min(rank, 16 if rank < 200 else 32), stack, overwrite_a=True)
    return np.triu(packed[:rank])


def least_squares(R: Array) -> Array:
    """The θ that minimises ‖R[:, :-1] θ − R[:, -1]‖, whatever the scales of the columns.

    Directions that the data do not determine are left at zero.
    """
    scale = np.linalg.norm(R[:, :-1], axis=0)
    scale[scale == 0] = 1
    scaled, n = R[:, :-1] / scale, len(scale)
    if len(R) >= n > 0 and _is_triangular(scaled) and lapack.dtrcon(scaled[:n])[0] > 1e-10:
        return lapack.dtrtrs(scaled[:n], R[:n, -1])[0] / scale
    return np.linalg.lstsq(scaled, R[:, -1], rcond=1e-13)[0] / scale


def _is_triangular(R: Array) -> bool:
    return not np.tril(R, -1).any()
