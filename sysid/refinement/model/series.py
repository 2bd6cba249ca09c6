"""Records as the estimator sees them: scaled, with time along the last axis, and gaps marked."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from ...support.gaps import bridged, runs
from ...support.types import Array
from ..likelihood.whitening import Whitener
from . import noise

MAX_GAPS = 16
"""The most gaps in a record's inputs after which the state is estimated anew."""
LEAST_MOVES = 6
"""A part of a record in which an input moves less often is no use on its own."""

_LEAST_DOUBT = 0.3
_MAX_RECORDS = 8


@dataclass(frozen=True, eq=False)
class Series:
    """One record.

    Attributes:
        u: (inputs, samples), less `u_level`. Missing inputs are interpolated.
        y: (outputs, samples), less `y_level`, with NaN where a sample is missing.
        seen: which of `y` are used: those that are neither missing nor outliers.
        u_level, y_level: the first input and the mean output; None if the data are taken as given.
        gaps: (input, start, stop) of stretches whose input is too uncertain to be interpolated.
        group: series of one group share a noise model. The plant's records are group 0.
        ratio: its sampling period over the model's.
        variance: of each output's noise, (outputs,), if that is known.
    """

    u: Array
    y: Array
    seen: Array
    u_level: Array | None = None
    y_level: Array | None = None
    gaps: tuple[tuple[int, int, int], ...] = ()
    group: int = 0
    ratio: float = 1.0
    variance: Array | None = None

    def __len__(self) -> int:
        return self.u.shape[1]

    @cached_property
    def rounding(self) -> Array:
        """The variance of each output's rounding, if it is so coarse that it often rests."""
        found = np.zeros(len(self.y))
        for i, row in enumerate(self.y):
            steps = np.abs(np.diff(row[np.isfinite(row)]))
            sizes = np.unique(steps[steps > 0])
            if len(sizes) and np.mean(steps == 0) > 0.2 and len(np.unique(row)) > 2:
                on_grid = np.abs(sizes / sizes[0] - np.round(sizes / sizes[0])).max() < 0.1
                found[i] = on_grid * sizes[0] ** 2 / 12
        return found

    @cached_property
    def held(self) -> bool:
        """Whether the inputs move so seldom that they must have stood still before the record."""
        return self.u_level is not None and bool(moves([self.u]).max() < LEAST_MOVES)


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


def steady(gain: Array, error: Array, column: int, group: int) -> Series:
    """Known static gains of one input, as the response to a step after an endless sample."""
    u = np.zeros((gain.shape[1], 2))
    u[column] = 1
    y = np.column_stack([np.full(len(gain), np.nan), gain[:, column]])
    return Series(u, y, np.isfinite(y), group=group, ratio=np.inf, variance=error[:, column] ** 2)


def shortened(data: Data, work: int) -> Data:
    """The first part of each record that takes about this much work, if its inputs move enough."""

    def cut(series: Series, share: float) -> Series:
        if series.group or share == 1:
            return series
        end = max(int(share * len(series)), min(len(series), 500))
        gaps = tuple(gap for gap in series.gaps if gap[2] < end)
        return replace(
            series, u=series.u[:, :end], y=series.y[:, :end], seen=series.seen[:, :end], gaps=gaps
        )

    own = sorted((series for series in data if not series.group), key=len, reverse=True)
    chosen = data
    if (
        own[_MAX_RECORDS:]
        and moves([series.u for series in own[:_MAX_RECORDS]]).min() > LEAST_MOVES
    ):
        chosen = data = [series for series in data if series not in own[_MAX_RECORDS:]]
    for share in 0.7 ** np.arange(1, 12):
        if sum(s.y.size * (len(s.u) + 1 + len(s.gaps)) for s in chosen) <= work:
            break
        shorter = [cut(series, share) for series in data]
        own = [series for series in shorter if not series.group]
        if not own or moves([series.u for series in own]).min() < 2 * LEAST_MOVES:
            break
        if not all(series.seen.any(axis=1).all() for series in own):
            break
        chosen = shorter
    return chosen


def moves(inputs: list[Array]) -> Array:
    """How often each input changes in these (inputs, samples). Unequal changes count as fewer."""
    squares = np.hstack([np.diff(u, axis=1) for u in inputs]) ** 2
    squares /= squares.max(axis=1, keepdims=True, initial=1e-300)
    return squares.sum(axis=1) ** 2 / np.maximum(np.sum(squares**2, axis=1), 1e-300)


def _interpolated(u: Array, known: Array) -> Array:
    """The best linear guess at missing inputs. A held input stays held between equal values."""
    lines = bridged(u[None], known[None])[0]
    if known.all() or np.mean(np.diff(u[known]) == 0) > 0.3 or not np.ptp(lines):
        return lines
    centred = lines - lines.mean()
    d, c = (rows[0] for rows in noise.polynomials(noise.guess([centred], 2)))
    filled = lfilter(c, d, Whitener(d, c, ~known)(centred[None])[0]) + lines.mean()
    return np.where(known, u, filled)


def _gaps(u: Array, known: Array) -> tuple[tuple[int, int, int], ...]:
    """The gaps in which a straight line is most likely to be far from the input."""
    doubts = []
    for j, row in enumerate(u):
        for start, stop in runs(~known[j]).tolist():
            if start and stop < len(row) and (doubt := _doubt(row, start, stop)) > _LEAST_DOUBT:
                doubts.append((doubt, j, start, stop))
    return tuple((j, start, stop) for _, j, start, stop in sorted(doubts)[-MAX_GAPS:])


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
    return float((usual + (stop - start) * unlike[like].mean() ** 2 / 4) / max(u.var(), 1e-300))
