"""From an output's misfit v to its prediction errors e = H(q)⁻¹ v, also across missing samples."""

import numpy as np
from scipy.linalg import lapack
from scipy.signal import lfilter

from ...support.types import Array


class Whitener:
    """The filter d(q) / c(q), with each missing sample of v as an unknown that minimises ‖e‖.

    That is generalised least squares on the samples that were seen. With the filters as banded
    Toeplitz matrices D and C, and the columns S of the identity that are missing, e = Cᵀ λ solves

        C Cᵀ λ + D S a = D v,    Sᵀ Dᵀ λ = 0.

    In the order of time this system is banded, so its cost does not depend on how much is missing.
    """

    def __init__(self, d: Array, c: Array, missing: Array) -> None:
        self.d, self.c, self.missing = d, c, missing
        self.whole = not missing.any()
        if not self.whole and len(d) > 1:
            self._factorise()

    def __call__(self, rows: Array) -> Array:
        """Whiten each row."""
        if len(self.d) == 1:
            return rows if self.whole else rows * ~self.missing
        if self.whole:
            return lfilter(self.d, self.c, rows)
        return self._solved(_moving_sum(self.d, rows))

    def of_shocks(self, rows: Array) -> Array:
        """The errors that follow from adding each row to d(q) v."""
        return lfilter([1.0], self.c, rows) if self.whole else self._solved(rows)

    @property
    def log_volume(self) -> float:
        """log det(MᵀM), where M is the whitened S: what the unknown samples cost the likelihood."""
        if self.whole or len(self.d) == 1:
            return 0.0
        return float(np.log(np.abs(self._lu[2 * self._width])).sum())

    def _factorise(self) -> None:
        samples, order = len(self.missing), len(self.d) - 1
        self._places = np.arange(samples) + np.cumsum(self.missing) - self.missing
        (lost,) = np.nonzero(self.missing)
        entries = []
        for lag in range(min(order + 1, samples)):
            sums = np.cumsum(self.c[lag:] * self.c[: order + 1 - lag])
            values = sums[np.minimum(np.arange(samples - lag), order - lag)]
            entries.append((self._places[lag:], self._places[: samples - lag], values))
            at = lost[lost + lag < samples]
            entries.append((self._places[at + lag], self._places[at] + 1, self.d[lag]))
        self._width = width = max(int(np.abs(i - j).max(initial=1)) for i, j, _ in entries)
        band = np.zeros((3 * width + 1, samples + len(lost)), order="F")
        for i, j, values in entries:
            band[2 * width + i - j, j] = band[2 * width + j - i, i] = values
        self._lu, self._pivots, _ = lapack.dgbtrf(band, width, width, overwrite_ab=True)

    def _solved(self, rows: Array) -> Array:
        right = np.zeros((len(rows), self._lu.shape[1]))
        right[:, self._places] = rows
        width = self._width
        both = lapack.dgbtrs(self._lu, width, width, right.T, self._pivots, overwrite_b=True)[0].T
        return _moving_sum(self.c, both[:, self._places[::-1]])[:, ::-1]


def _moving_sum(taps: Array, rows: Array) -> Array:
    out = rows * taps[0]
    for lag, tap in enumerate(taps[1:], 1):
        out[:, lag:] += tap * rows[:, :-lag]
    return out
