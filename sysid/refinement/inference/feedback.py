"""Whether the outputs act on the inputs."""

import numpy as np
from scipy.special import fdtrc

from ...support.gaps import bridged
from ...support.types import Array
from ..model import noise
from ..model.series import Data

LAGS = 10
SIGNIFICANCE = 1e-6
LEAST_SHARE = 0.01
"""Of the input's surprises that the outputs must explain. A nonlinear plant can mimic less."""
OUTSIDE = 0.01
"""The least share of an input's surprises that must come from outside a loop."""
SAME_SAMPLE = 0.05
"""The least share of an input's surprises that the outputs of the same sample must explain."""

_MAX_SAMPLES = 10_000
_TINY = 1e-12  # A variance, of signals that are scaled to 1.


def present(data: Data) -> bool:
    """Test whether what is new in an input follows from what was new in the outputs.

    In open loop the outputs' innovations are independent of the inputs, and so of any function of
    them. The inputs' innovations are clipped, or rare changes of a setpoint would drown the rest.
    """
    if not (lagged := _lagged(data)):
        return False
    U, Y = lagged
    past = np.c_[np.ones(len(U)), U[:, 1:].reshape(len(U), -1)]
    everything = np.c_[past, U[:, 0], Y[:, 1:].reshape(len(U), -1)]
    innovations = _left(everything, Y[:, 0])
    if innovations.std() < 1e-7:
        return False
    news = np.vstack([noise.delayed(e, LAGS, 0) for e in innovations.T]).T
    for u in U[:, 0].T:
        if np.mean(np.diff(u) == 0) > 0.9:  # It is held, so it does not answer to the noise.
            continue
        surprise = _left(past, u)
        for _ in range(3):
            limit = 2 * np.quantile(np.abs(surprise), 0.7) + 1e-12
            weights = np.minimum(1, limit / (np.abs(surprise) + 1e-300))
            surprise = _left(past * weights[:, None], u * weights) / weights
        clipped = np.clip(surprise, -limit, limit)
        clipped -= clipped.mean()
        share = 1 - np.sum(_left(news, clipped) ** 2) / max(clipped @ clipped, 1e-300)
        count, freedom = news.shape[1], len(u) - news.shape[1] - past.shape[1]
        statistic = share / count / max((1 - share) / freedom, 1e-300)
        if (
            share - count / freedom > LEAST_SHARE
            and fdtrc(count, freedom, statistic) < SIGNIFICANCE
        ):
            return True
    return False


def answered(data: Data) -> float:
    """By how much the outputs lower the inputs' information criterion, from the same sample back.

    A controller that acts within the sample does that, but so does a feedthrough of the plant.
    """
    if not (lagged := _lagged(data)):
        return 0.0
    U, Y = lagged
    m, p = U.shape[2], Y.shape[2]
    columns = np.c_[U.reshape(len(U), -1), Y.reshape(len(U), -1)]
    R = np.linalg.qr(columns - columns.mean(axis=0), "r") / np.sqrt(len(U))
    now, inputs, outputs = np.split(R, [m, U[0].size], axis=1)
    samples = sum(len(series) for series in data if not series.group)

    def criterion(u: Array, lags: int) -> float:
        """With the outputs at this many times, and the best number of past inputs."""
        rivals = (np.c_[inputs[:, : m * k], outputs[:, : p * lags]] for k in range(LAGS + 1))
        return min(
            samples * np.log(np.sum(_left(X, u) ** 2) + _TINY) + X.shape[1] * np.log(samples)
            for X in rivals
        )

    def linked(u: Array) -> bool:
        """Earlier outputs alone also foretell a smooth input that is measured with noise."""
        before = np.c_[inputs, outputs[:, p:]]
        left = [np.sum(_left(X, u) ** 2) for X in (before, np.c_[before, outputs[:, :p]])]
        return bool(left[1] < (1 - SAME_SAMPLE) * left[0])

    moving = [u for u, each in zip(now.T, U[:, 0].T, strict=True) if not _held(each) and linked(u)]
    return sum(criterion(u, 0) - min(criterion(u, k) for k in range(LAGS + 2)) for u in moving)


def _held(u: Array) -> bool:
    """Whether an input is plainly a test signal, since it keeps or repeats its values."""
    return bool(np.mean(np.diff(u) == 0) > 0.5 or len(np.unique(u)) < 8)


def holds_down(poles: Array, data: Data) -> bool:
    """Whether the outputs stay far below what these poles would make of them in open loop."""
    series = max((series for series in data if not series.group), key=len)
    y, half = bridged(series.y, series.seen), len(series) // 2
    observed = np.log(y[:, half:].std(axis=1).max() / (y[:, :half].std(axis=1).max() + 1e-300))
    return bool(half * np.log(np.abs(poles).max()) > max(observed, 0) + 5)


def unexcited(data: Data) -> bool:
    """Whether an input looks like nothing but a controller's answer to the outputs.

    Then the outputs all but determine it within the same sample. So they do for a plant with a
    feedthrough and little noise, unless its input is plainly a test signal: held, or white.
    """
    if not (lagged := _lagged(data)):
        return False
    U, Y = lagged
    past = np.c_[np.ones(len(U)), U[:, 1:].reshape(len(U), -1)]
    outputs = Y.reshape(len(U), -1)
    memory = np.var(_left(np.c_[past[:, :1], Y[:, 1:].reshape(len(U), -1)], Y[:, 0]))
    for u in U[:, 0].T:
        surprise = _left(past, u)
        white = surprise.var() > 0.95 * u.var() and memory < 0.9 * Y[:, 0].var()
        smooth = surprise.var() < 1e-3 * np.diff(u).var()
        left = _left(np.c_[past, outputs], u)
        if not (_held(u) or white or smooth) and left.var() < OUTSIDE * surprise.var():
            return True
    return False


def _lagged(data: Data) -> tuple[Array, Array] | None:
    """The inputs and the outputs at each time and before it: (times, lags + 1, channels).

    None if there are too few times to regress on them all.
    """
    sides: list[list[Array]] = [[], []]
    for series in (series for series in data if not series.group and len(series) > 2 * LAGS):
        y = bridged(series.y, series.seen)
        whole = np.convolve(~series.seen.all(axis=0), np.ones(LAGS + 1), "valid") == 0
        for side, rows in zip(sides, (series.u, y), strict=True):
            windows = np.lib.stride_tricks.sliding_window_view(rows, LAGS + 1, axis=1)
            side.append(windows.transpose(1, 2, 0)[:, ::-1][whole][:_MAX_SAMPLES])
    if not sum(map(len, sides[0])):
        return None
    U, Y = (np.concatenate(side)[:_MAX_SAMPLES] for side in sides)
    return (U, Y) if len(U) >= 4 * (U[0].size + Y[0].size) else None


def _left(X: Array, y: Array) -> Array:
    return y - X @ np.linalg.lstsq(X, y, rcond=1e-10)[0]
