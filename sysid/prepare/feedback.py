"""Whether the outputs act on the inputs."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from ..support.gaps import bridged
from ..support.types import Array
from .series import Data

LAGS = 10
SIGNIFICANCE = 1e-6
LEAST_SHARE = 0.01
"""Of the input's surprises that the outputs must explain. A nonlinear plant can mimic less."""
TOGETHER = 0.1
"""The same within one sample. A feedthrough of a noisy input's few real moves can mimic less, and
the bias from so weak a loop is of that size."""
RESTING = 0.3
"""An input that keeps its very value for this share of the time does not answer to any noise."""
FEW_LEVELS = 8
"""Nor does one with fewer values than this."""
OUTSIDE = 0.01
"""The least share of an input's surprises that must come from outside a loop."""
AHEAD = 2, 4, 8, 16, 32, 64, 128
"""After how many samples the plant's own effect is looked for. It may have a dead time."""
SURE = 3.0
"""That effect counts from so many standard errors on."""
MAX_SAMPLES = 10_000


class Loop(NamedTuple):
    """Whether there is feedback, and whether it acts within the sample."""

    closed: bool = False
    at_once: bool = False


def detect(data: Data) -> Loop:
    """Test whether what is new in the outputs shows in the inputs, then or afterwards.

    In open loop the outputs' innovations are independent of the inputs' surprises. But noise of an
    input's own sensor gets into both. So a surprise is taken backwards in time, as what the later
    inputs do not tell. That misses a controller which acts within the sample. For it, the surprise
    is taken forwards, and the output must also move with the input against the plant's own effect.
    """
    if _all_rest(data) or not (both := _windows(data)):
        return Loop()
    U, Y = both
    inputs, outputs = _columns(U[:, 1:]), Y[:, 1:].reshape(len(U), -1)
    innovations = _left(np.c_[inputs, outputs, U[:, 0]], Y[:, 0])
    moving = [j for j in range(U.shape[2]) if not rests(U[:, 0, j])]
    if innovations.std() < 1e-7 or not moving:
        return Loop()
    # Row k of `news` has the innovations of the times k + LAGS back to k.
    news = np.hstack([innovations[LAGS - k : len(U) - k] for k in range(LAGS + 1)])
    for j in moving:
        if _follows(_surprise(inputs, U[:, 0, j])[LAGS:], news) and _opposes(U, Y, j):
            return Loop(True, True)
    later, earlier = _columns(U[2 * LAGS :, :-1]), news[:-LAGS, Y.shape[2] :]
    return Loop(any(_follows(_surprise(later, U[2 * LAGS :, -1, j]), earlier) for j in moving))


def _surprise(known: Array, x: Array) -> Array:
    """What `known` does not tell of x. It is clipped, or rare moves would drown the rest."""
    surprise = _left(known, x)
    for _ in range(3):
        limit = 2 * np.quantile(np.abs(surprise), 0.7) + 1e-12
        weights = np.minimum(1, limit / (np.abs(surprise) + 1e-300))
        surprise = _left(known * weights[:, None], x * weights) / weights
    clipped = np.clip(surprise, -limit, limit)
    return clipped - clipped.mean()


def _follows(surprise: Array, news: Array, least: float = LEAST_SHARE) -> bool:
    share = 1 - np.sum(_left(news, surprise) ** 2) / max(surprise @ surprise, 1e-300)
    count, freedom = news.shape[1], len(surprise) - 2 * news.shape[1]
    statistic = share / count / max((1 - share) / freedom, 1e-300)
    return share - count / freedom > least and fdtrc(count, freedom, statistic) < SIGNIFICANCE


def _opposes(U: Array, Y: Array, j: int) -> bool:
    """Whether an output moves with input j in one sample, against the way it is then driven."""
    past = np.c_[_columns(U[:, 1:]), Y[:, 1:].reshape(len(U), -1)]
    surprise, outside = _surprise(past, U[:, 0, j]), _left(np.c_[past, Y[:, 0]], U[:, 0, j])
    for y in Y[:, 0].T:
        if _follows(surprise, (together := _surprise(past, y))[:, None], TOGETHER):
            later = np.transpose([np.r_[y[h:], np.full(h, y[-1])] for h in AHEAD if 4 * h < len(y)])
            later = _left(np.c_[past, Y[:, 0]], later)
            sure = np.abs(np.corrcoef(outside, later.T)[0, 1:]) * len(y) ** 0.5 > SURE
            # The largest effect counts, and not the surest: that may be an inverse response.
            driven = (outside @ later) * sure
            if driven[np.abs(driven).argmax()] * (together @ surprise) < 0:
                return True
    return False


def is_linked(data: Data, j: int) -> bool:
    """Whether an output moves with input j in one sample, and that could be a controller's."""
    if not (both := _windows(data)) or rests(both[0][:, 0, j]):
        return False
    U, Y = both
    past = np.c_[_columns(U[:, 1:]), Y[:, 1:].reshape(len(U), -1)]
    return not _is_white(U, j) and _follows(_surprise(past, U[:, 0, j]), _left(past, Y[:, 0]))


def rests(u: Array) -> bool:
    """Whether an input is plainly no controller's, since it keeps or repeats its values."""
    return bool(np.mean(np.diff(u) == 0) > RESTING or len(np.unique(u)) < FEW_LEVELS)


def _is_white(U: Array, j: int) -> bool:
    return bool(_left(_columns(U[:, 1:]), U[:, 0, j]).var() > 0.95 * U[:, 0, j].var())


def _all_rest(data: Data) -> bool:
    return all(rests(u[: 2 * MAX_SAMPLES]) for series in data for u in series.u)


def unexcited(data: Data) -> bool:
    """Whether an input looks like nothing but a controller's answer to the outputs.

    Then the outputs all but determine it within the same sample. So they do for a plant with a
    feedthrough and little noise, unless its input is plainly a test signal: held, white, smooth,
    or made of jumps.
    """
    if _all_rest(data) or not (both := _windows(data)):
        return False
    U, Y = both
    past, outputs = _columns(U[:, 1:]), Y.reshape(len(U), -1)
    memory = np.var(_left(_columns(Y[:, 1:]), Y[:, 0]))
    for j, u in enumerate(U[:, 0].T):
        surprise = _left(past, u)
        white = _is_white(U, j) and memory < 0.9 * Y[:, 0].var()
        smooth = surprise.var() < 1e-3 * np.diff(u).var()
        jumps = surprise.var() > 10 * _surprise(past, u).var()
        determined = _left(np.c_[past, outputs], u).var() < OUTSIDE * surprise.var()
        if determined and not (rests(u) or white or smooth or jumps):
            return True
    return False


def holds_down(poles: Array, data: Data) -> bool:
    """Whether the outputs stay far below what these poles would make of them in open loop."""
    series = max((series for series in data if not series.group), key=len)
    y, half = bridged(series.y, series.seen), len(series) // 2
    early, late = (part.std(axis=1).max() + 1e-300 for part in (y[:, :half], y[:, half:]))
    observed = np.log(late) - np.log(early)
    return bool(half * np.log(np.abs(poles).max(initial=1)) > max(observed, 0) + 5)


def _windows(data: Data) -> tuple[Array, Array] | None:
    """The inputs and the outputs at each time and before it: (times, lags + 1, channels).

    None if there are too few times to regress on them all.
    """
    sides: list[list[Array]] = [[], []]
    for whole in (series for series in data if not series.group and len(series) > 2 * LAGS):
        series = whole.between(0, 2 * MAX_SAMPLES)
        y = bridged(series.y, series.seen)
        full = np.convolve(~series.seen.all(axis=0), np.ones(LAGS + 1), "valid") == 0
        for side, rows in zip(sides, (series.u, y), strict=True):
            view = np.lib.stride_tricks.sliding_window_view(rows, LAGS + 1, axis=1)
            side.append(view.transpose(1, 2, 0)[:, ::-1][full][:MAX_SAMPLES])
    if not sum(map(len, sides[0])):
        return None
    U, Y = (np.concatenate(side)[:MAX_SAMPLES] for side in sides)
    return (U, Y) if len(U) >= 4 * (U[0].size + Y[0].size) + 2 * LAGS else None


def _columns(windows: Array) -> Array:
    """As regressors, with a constant."""
    return np.c_[np.ones(len(windows)), windows.reshape(len(windows), -1)]


def _left(X: Array, y: Array) -> Array:
    """What least squares on the columns of X leaves of y."""
    return y - X @ np.linalg.lstsq(X, y, rcond=1e-10)[0]
