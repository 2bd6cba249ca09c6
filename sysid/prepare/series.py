"""Records as the estimator sees them: scaled, with time along the last axis, and gaps marked."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solveh_banded

from ..support.gaps import bridged, runs
from ..support.types import Array

MAX_GAPS = 16
"""The most gaps in a record's inputs after which the state is estimated anew."""
LEAST_MOVES = 6
"""A part of a record in which an input moves less often is no use on its own."""
LEAST_DOUBT = 0.3
"""A gap is bridged if the input's likely energy about the bridge is under so many variances."""
ENDLESS = 1e9
"""A sampling period after which every stable plant has settled."""


@dataclass(frozen=True, eq=False)
class Series:
    """One record.

    Attributes:
        u: (inputs, samples), less `u_level`. Missing inputs are interpolated.
        y: (outputs, samples), less `y_level`, with NaN where a sample is missing.
        seen: which of `y` are used: those that are neither missing nor outliers.
        u_level, y_level: the first input and the mean output; None if the data are taken as given.
        gaps: (start, stop) of the stretches in which an input is too uncertain to be interpolated.
        group: series of one group share a noise model. The plant's records are group 0.
        ratio: its sampling period over the model's.
        variance: of each output's noise, (outputs,), if that is known.
        weight: how many independent samples each of its own is worth.
        inexact: a standard deviation that is added to that of every model's errors.
    """

    u: Array
    y: Array
    seen: Array
    u_level: Array | None = None
    y_level: Array | None = None
    gaps: tuple[tuple[int, int], ...] = ()
    group: int = 0
    ratio: float = 1.0
    variance: Array | None = None
    weight: float = 1.0
    inexact: float = 0.0

    def __len__(self) -> int:
        return self.u.shape[1]

    @cached_property
    def offered(self) -> list[int]:
        """How many values of each output are seen."""
        return np.count_nonzero(self.seen, axis=1).tolist()

    @cached_property
    def rounding(self) -> list[float]:
        """The variance of each output's rounding, if it is so coarse that it often rests."""
        found = [0.0] * len(self.y)
        for i, row in enumerate(self.y):
            steps = np.abs(np.diff(row[np.isfinite(row)]))
            if steps.any() and np.mean(steps == 0) > 0.2 and len(np.unique(row)) > 2:
                sizes = np.unique(steps[steps > 0])
                on_grid = np.abs(sizes / sizes[0] - np.round(sizes / sizes[0])).max() < 0.1
                found[i] = float(on_grid * sizes[0] ** 2 / 12)
        return found

    @cached_property
    def steady_before(self) -> bool:
        """Whether the inputs move so seldom that they must have stood still before the record."""
        return self.u_level is not None and bool(moves([self.u]).max() < LEAST_MOVES)

    def outputs(self, chosen: list[int]) -> "Series":
        """With these outputs alone."""
        level, variance = (None if x is None else x[chosen] for x in (self.y_level, self.variance))
        y, seen = self.y[chosen], self.seen[chosen]
        return replace(self, y=y, seen=seen, y_level=level, variance=variance)

    def between(self, start: int, stop: int) -> "Series":
        """These samples alone, about their own first input."""
        u, level = self.u[:, start:stop], self.u_level
        if start and level is not None:
            u, level = u - u[:, :1], level + u[:, 0]
        gaps = tuple((max(a - start, 0), b - start) for a, b in self.gaps if start < b and a < stop)
        y, seen = self.y[:, start:stop], self.seen[:, start:stop]
        return replace(self, u=u, y=y, seen=seen, u_level=level, gaps=gaps)


Data = list[Series]


def laid_out(u: Array, y: Array, levels: bool, group: int = 0, ratio: float = 1.0) -> Series:
    """A record (samples, channels), in which NaN is a missing sample.

    With `levels` it has an operating point of its own.
    """
    known, seen = np.isfinite(u.T), np.isfinite(y.T)
    inputs = np.array([_interpolated(*pair) for pair in zip(u.T, known, strict=True)])
    series = Series(inputs, y.T.copy(), seen, gaps=_gaps(inputs, known), group=group, ratio=ratio)
    if not levels:
        return series
    u_level = inputs[:, 0].copy()
    y_level = np.where(seen, y.T, 0).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    centred = inputs - u_level[:, None], series.y - y_level[:, None]
    return replace(series, u=centred[0], y=centred[1], u_level=u_level, y_level=y_level)


def settled(gain: Array, error: Array, column: int, group: int) -> Series:
    """Known static gains of one input, as the response to a step after an endless sample."""
    u = np.zeros((gain.shape[1], 2))
    u[column] = 1
    y = np.column_stack([np.full(len(gain), np.nan), gain[:, column]])
    return Series(u, y, np.isfinite(y), group=group, ratio=ENDLESS, variance=error[:, column] ** 2)


def moves(inputs: list[Array]) -> Array:
    """How often each input changes in these (inputs, samples). Unequal changes count as fewer."""
    squares = np.hstack([np.diff(u, axis=1) for u in inputs]) ** 2
    squares /= squares.max(axis=1, keepdims=True, initial=1e-300)
    return squares.sum(axis=1) ** 2 / np.maximum(np.sum(squares**2, axis=1), 1e-300)


def _interpolated(u: Array, known: Array) -> Array:
    """The best linear guess at missing inputs. A held input stays held between equal values."""
    if known.all():
        return u
    lines = bridged(u[None], known[None])[0]
    if not np.ptp(lines) or np.mean(np.diff(u[known]) == 0) > 0.3:
        return lines
    # The missing values that make the errors of a second-order autoregression smallest.
    windows = sliding_window_view(lines - lines.mean(), 3)
    taps = np.r_[-np.linalg.lstsq(windows[:, :2], windows[:, 2])[0], 1]
    kernel, lost = np.correlate(taps, taps, "full"), np.flatnonzero(~known)
    bands = np.zeros((3, len(lost)))
    for k in range(min(3, len(lost))):
        bands[k, : len(lost) - k] = np.r_[kernel[2:], 0][
            np.minimum(lost[k:] - lost[: len(lost) - k], 3)
        ]
    bands[0] *= 1 + 1e-9
    pull = np.convolve(np.where(known, u - lines.mean(), 0), kernel, "same")[lost]
    lines[lost] = lines.mean() - solveh_banded(bands[: len(lost)], pull, lower=True)
    return lines


def _gaps(u: Array, known: Array) -> tuple[tuple[int, int], ...]:
    """The gaps in which a straight line is most likely to be far from the input."""
    doubts: dict[tuple[int, int], float] = {}
    for row, there in zip(u, known, strict=True):
        for start, stop in runs(~there).tolist():
            if start and stop < len(row) and (doubt := _doubt(row, start, stop)) > LEAST_DOUBT:
                doubts[start, stop] = doubts.get((start, stop), 0) + doubt
    return tuple(sorted(sorted(doubts, key=doubts.__getitem__)[-MAX_GAPS:]))


def _doubt(u: Array, start: int, stop: int) -> float:
    """The energy by which the input strays from a line, over like stretches with a like rise."""
    windows = sliding_window_view(u, stop - start + 2)
    windows = windows[:: max(len(windows) // 400, 1)]
    rises = windows[:, -1] - windows[:, 0]
    unlike = np.abs(np.abs(rises) - abs(u[stop] - u[start - 1]))
    like = unlike <= np.quantile(unlike, 0.05) + 1e-9
    lines = windows[like, :1] + rises[like, None] * np.linspace(0, 1, windows.shape[1])
    usual = np.sum((windows[like] - lines) ** 2, axis=1).mean()
    # A rise that is rare may have been a jump at any time in the gap.
    doubt = usual + (stop - start) * unlike[like].mean() ** 2 / 4
    return float(doubt / max(windows[:, 0].var(), 1e-300))
