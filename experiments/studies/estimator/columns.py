"""Three published distillation columns, with a lag and a dead time for each pair.

Wood and Berry (1973); Vinante and Luyben (1972); and the 3×3 part of Shell's heavy oil
fractionator, from Prett and Morari (1987). Times are in minutes.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, signal

from sysid import Record
from sysid.support.types import Array

from ..plants.logs import NOISE, levels
from .answer import Answer, Problem, Scores

SAMPLES, HOLD = 2000, 15
RINGS_BELOW, SHOWS_ABOVE = 0.9, 0.1
"""A pole counts as an oscillation below this damping ratio, if it is above this radius."""


class Column(NamedTuple):
    """gain · exp(−dead time · s) / (lag · s + 1) for each (output, input), sampled every `dt`."""

    gains: ArrayLike
    lags: ArrayLike
    dead_times: ArrayLike
    dt: float

    def pairs(self) -> Iterator[tuple[int, int, float, float, float]]:
        """(output, input, gain, lag, dead time), with the times in samples."""
        gains, lags, dead_times = map(np.asarray, self[:3])
        for i, j in np.ndindex(gains.shape):
            yield i, j, float(gains[i, j]), lags[i, j] / self.dt, dead_times[i, j] / self.dt

    def simulate(self, u: Array) -> Array:
        y = np.zeros((len(u), np.shape(self.gains)[0]))
        for i, j, gain, lag, dead_time in self.pairs():
            y[:, i] += gain * _lagged(u[:, j], lag, dead_time)
        return y

    def steps(self, samples: int) -> Array:
        found = np.empty((samples, *np.shape(self.gains)))
        for i, j, gain, lag, dead_time in self.pairs():
            found[:, i, j] = -gain * np.expm1(-np.maximum(np.arange(samples) - dead_time, 0) / lag)
        return found


COLUMNS = {
    "Wood-Berry": Column(
        [[12.8, -18.9], [6.6, -19.4]], [[16.7, 21], [10.9, 14.4]], [[1, 3], [7, 3]], 0.5
    ),
    "Vinante-Luyben": Column(
        [[-2.2, 1.3], [-2.8, 4.3]], [[7.0, 7.0], [9.5, 9.2]], [[1, 0.3], [1.8, 0.35]], 0.25
    ),
    "Shell": Column(
        [[4.05, 1.77, 5.88], [5.39, 5.72, 6.9], [4.38, 4.42, 7.2]],
        [[50, 60, 50], [50, 60, 40], [33, 44, 19]],
        [[27, 28, 27], [18, 14, 15], [20, 22, 0]],
        2.0,
    ),
}


def problem(name: str, rng: np.random.Generator) -> Problem:
    return recorded(COLUMNS[name], SAMPLES, rng)


def recorded(column: Column, samples: int, rng: np.random.Generator) -> Problem:
    """A record from rest, with independent binary inputs and white noise."""
    p, m = np.shape(column.gains)
    u = np.column_stack([levels(samples, HOLD, rng) for _ in range(m)])
    y = column.simulate(u - u[0])
    y += NOISE * y.std(axis=0) * rng.standard_normal(y.shape) + rng.uniform(50, 500, p)
    return Problem([Record(u + rng.uniform(20, 80, m), y, column.dt)], partial(score, column))


def score(column: Column, answer: Answer) -> Scores:
    """Of the worst pair: the largest step error over its gain, and the dead time's in samples."""
    samples = int(max(dead_time + 8 * lag for *_, lag, dead_time in column.pairs()))
    missed = np.abs(answer.steps(samples) - column.steps(samples)) / np.abs(column.gains)
    late = np.abs(answer.dead_times - np.asarray(column.dead_times)) / column.dt
    poles = answer.poles[(np.abs(answer.poles) > SHOWS_ABOVE) & (answer.poles.imag >= 0)]
    s = np.log(poles.astype(complex))
    ringing = (s.imag != 0) & (-s.real < RINGS_BELOW * np.abs(s))
    return {"error": missed.max(), "dead time": late.max(), "oscillations": int(ringing.sum())}


def plain_fit(record: Record) -> Answer:
    """Least squares for one output at a time, told the structure and that it starts at rest."""
    u, dt = record.u - record.u[0], record.require_dt()
    gains, lags, dead_times = np.array([_plain_row(u, y) for y in record.y.T]).transpose(1, 0, 2)
    return realised(Column(gains, lags * dt, dead_times * dt, dt))


def realised(column: Column) -> Answer:
    """With a state for each lag, and a chain of past samples for each input."""
    pairs, (p, m) = [*column.pairs()], np.shape(column.gains)
    n, depth = len(pairs), int(max(dead_time for *_, dead_time in pairs)) + 1
    # The columns of [A, B] are the lags' states, then the inputs from `depth` samples ago to now.
    AB = np.eye(n + depth * m, n + depth * m + m, m)
    AB[:n], C = 0, np.zeros((p, len(AB)))
    for k, (i, j, gain, lag, dead_time) in enumerate(pairs):
        whole, weights, pole = _sampled(lag, dead_time)
        at = n + (depth - whole) * m + j
        AB[k, [k, at, at - m]], C[i, k] = (pole, *weights), gain
    A, B, dead_times = AB[:, :-m], AB[:, -m:], np.asarray(column.dead_times)
    return Answer(A, B, C, np.zeros((p, m)), n, A.diagonal()[:n], dead_times=dead_times)


def _plain_row(u: Array, y: Array) -> tuple[Array, Array, Array]:
    """One output's gains, lags and dead times, in samples."""
    m = u.shape[1]

    def solved(times: Array) -> tuple[Array, Array]:
        responses = [_lagged(u[:, j], times[j], times[m + j]) for j in range(m)]
        X = np.column_stack([*responses, np.ones(len(y))])
        gains = np.linalg.lstsq(X, y)[0]
        return gains[:m], y - X @ gains

    start = np.repeat([HOLD, HOLD / 3], m)
    best = optimize.least_squares(lambda x: solved(x)[1], start, bounds=(0, len(y) / 2)).x
    return solved(best)[0], best[:m], best[m:]


def _sampled(lag: float, dead_time: float) -> tuple[int, tuple[float, float], float]:
    """(d, (b₀, b₁), a) in x[k+1] = a x[k] + b₀ u[k−d] + b₁ u[k−d−1]. It is exact for a held u."""
    whole, fraction = divmod(dead_time, 1)
    pole, rest = np.exp(-1 / lag), np.exp((fraction - 1) / lag)
    return int(whole), (1 - rest, rest - pole), pole


def _lagged(u: Array, lag: float, dead_time: float) -> Array:
    whole, weights, pole = _sampled(lag, dead_time)
    return signal.lfilter(np.r_[np.zeros(whole + 1), weights], [1, -pole], u)
