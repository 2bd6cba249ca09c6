"""Suggest an order and a horizon, by how well their models simulate the data.

Gaps in the singular values are a poor guide when the noise is coloured: they never point to the
order of the paper's own Example 3. They only propose a high order here, which is tried like any.
"""

import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..numerics.simulation import simulate
from ..numerics.streaming import portion, shares
from ..regions import PerMode
from ..support.signals import spread
from ..support.types import Array, Progress, Records
from . import input_matrices, moesp

STAGE = "choosing the order"
HORIZONS = (5, 10, 20, 40, 80)
LOW_ORDERS = 10
"""Each order up to this is tried with each horizon. Higher ones are searched for."""
MAX_ORDER = 150
MAX_UNKNOWNS = 900
"""In B and the initial states."""
MAX_HANKEL_ROWS = 1300
"""Past this and the two limits above, a trial takes too long. Larger models can be asked for."""
MAX_RECORDS = 20
"""Candidates simulate only the longest ones."""
COSTLY_ROWS = 600
"""For a given order, a horizon with more Hankel rows is tried only if the last one gained."""
MAX_SAMPLES = 20_000
"""Of each record; a longer one is judged by its most varied stretch."""
LEEWAY = 1.05
"""A simpler model wins if its error is within this factor of the best."""
EXACT = 1e-7
"""Errors below this are rounding."""
DOUBLING = math.log(2)


def least_order(region: object) -> int:
    """The poles that `region` needs: those of all its groups, or one."""
    return sum(group.count for group in region.groups) if isinstance(region, PerMode) else 1


def suggest(
    records: Records,
    method: str,
    order: int | None,
    horizon: int | None,
    lowest: int = 1,
    offsets: bool = False,
    feedthrough: bool = True,
    progress: Progress | None = None,
) -> tuple[int, int]:
    """Fill in whichever of `order` and `horizon` is None, with an order of at least `lowest`."""
    progress = _renamed(progress)
    trials = _Trials([_most_varied(u, y) for u, y in records], method, offsets, feedthrough)
    m, p = (signal.shape[1] for signal in records[0])
    orders = [order] if order else range(lowest, max(lowest, LOW_ORDERS) + 1)
    shortest = max(2, moesp.shortest_horizon(method, orders[0], m, p))
    first, *longer = [horizon] if horizon else sorted({max(s, shortest) for s in HORIZONS})
    samples = sum(len(u) for u, _ in trials.records)
    horizons = [first] + [
        s
        for s in longer
        if 2.5 * moesp.samples_needed(method, s, m, p) <= samples
        and 2 * s * (m + p) <= MAX_HANKEL_ROWS
    ]
    for s, report in zip(horizons, shares(portion(progress, 0, 0.5), horizons), strict=True):
        if order and 2 * s * (m + p) > COSTLY_ROWS and len(trials.scores) > 1:
            *earlier, last = (score.error for score in trials.scores.values())
            if LEEWAY * last > min(earlier):
                break
        try:
            trials.add_horizon(s, orders[0], portion(report, 0, 0.3))
        except InputError:
            break
        for n, trying in zip(orders, shares(portion(report, 0.3, 1), orders), strict=True):
            trials.error(n, s, trying)
        if trials.scores and trials.good() < 2 * EXACT:
            return trials.choice()
    if not trials.scores:  # The data barely allow the smallest model; if not, identify says why.
        return orders[0], horizon or shortest
    if not order:
        _search_high_orders(trials, orders[-1], portion(progress, 0.5, 1))
    return trials.choice()


class _Score(NamedTuple):
    error: float
    growth: float
    """The logarithm of the factor by which the least stable mode grows over the longest record."""


@dataclass
class _Trials:
    """The candidates that were tried, by (order, horizon).

    A and C are those that `identify` would find. The rest is fitted to the first three quarters of
    the data, and all of them are simulated: the last quarter exposes overfitting, and the others
    keep a sweep's low frequencies in view.
    """

    records: Records
    method: str
    offsets: bool
    feedthrough: bool
    subspaces: dict[int, tuple[Array, Array]] = field(default_factory=dict)
    excited: dict[int, int] = field(default_factory=dict)
    scores: dict[tuple[int, int], _Score] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.judged = sorted(self.records, key=lambda record: -len(record[0]))[:MAX_RECORDS]
        self.early = [(u[: 3 * len(u) // 4], y[: 3 * len(u) // 4]) for u, y in self.judged]
        self.m, self.p = (signal.shape[1] for signal in self.records[0])
        self.spread = spread([y for _, y in self.records])

    def add_horizon(self, s: int, order: int, progress: Progress | None) -> None:
        """Factorise for this horizon, and note the highest order that the inputs excite."""
        for n in sorted(
            {order, max(order, min(s // 2, LOW_ORDERS // 2)), max(order, self.highest(s))}
        )[::-1]:
            try:
                found = moesp.subspace(self.records, n, s, self.method, progress, self.offsets)
            except InputError:
                if n <= order:
                    raise
            else:
                self.subspaces[s], self.excited[s] = found[:2], n
                return

    def highest(self, s: int) -> int:
        return self.excited.get(s) or moesp.highest_order(self.method, s, self.m, self.p)

    def error(self, n: int, s: int, progress: Progress | None) -> float:
        """The relative simulation error, averaged over the outputs."""
        if n > self.highest(s):
            return math.inf
        if (n, s) not in self.scores:
            A, C = moesp.state_matrices(self.subspaces[s][0][:, :n], self.p)
            self.scores[n, s] = self._score(A, C, progress)
        return self.scores[n, s].error

    def good(self) -> float:
        """The error up to which a model does as well as the best."""
        return LEEWAY * min(score.error for score in self.scores.values()) + EXACT

    def choice(self) -> tuple[int, int]:
        """The simplest good model, and a stable one if there is any.

        A mode that does not even double over the record may be an integrator, so it is not worth
        a higher order to be rid of it.
        """

        def rank(candidate: tuple[int, int]) -> tuple[float, ...]:
            error, growth = self.scores[candidate]
            return error > good, growth > DOUBLING, candidate[0], growth >= 0, error

        good = self.good()
        return min(self.scores, key=rank)

    def _score(self, A: Array, C: Array, progress: Progress | None) -> _Score:
        lengths = [len(u) for u, _ in self.judged]
        poles, V = np.linalg.eig(A)
        radii = np.maximum(np.abs(poles), 1e-300)
        growth = max(lengths) * np.log(radii)
        if growth.max() > 5:  # Judge it as it would be once it is made stable.
            A = (V * np.where(growth > 5, poles / radii**2, poles) @ np.linalg.pinv(V)).real
        if self.offsets:
            A = input_matrices.off_one(A, max(lengths))
        fit = input_matrices.estimate(A, C, self.early, progress, self.offsets, self.feedthrough)
        missed = np.zeros(self.p)
        with np.errstate(over="ignore", invalid="ignore"):
            for (u, y), x0, offset in zip(self.judged, fit.states, fit.offsets, strict=True):
                residual = (y - offset - simulate(A, fit.B, C, fit.D, u, x0)) / self.spread
                missed += np.einsum("ij,ij->j", residual, residual)
        # Schwarz's penalty: on a short record, each parameter removes a share of the noise too.
        parameters, values = len(A) * (self.m + self.p + len(lengths)), sum(lengths) * self.p
        error = np.sqrt(missed / sum(lengths)).mean() * values ** (parameters / values / 2)
        return _Score(float(error) if np.isfinite(error) else math.inf, growth.max())


def _search_high_orders(trials: _Trials, low: int, progress: Progress | None) -> None:
    """Raise the order above `low` while that pays, and then find the least that does as well."""
    s = max(trials.subspaces)
    top = min(trials.highest(s), MAX_ORDER, MAX_UNKNOWNS // (trials.m + len(trials.records)))
    if top <= low:
        return
    # How many trials it will take is not known, so each gets a share of what is left.
    reports = (portion(progress, 1 - 0.88**k, 1 - 0.88 ** (k + 1)) for k in itertools.count())

    def error(n: int, s: int) -> float:
        return trials.error(n, s, next(reports))

    sigma = np.maximum(trials.subspaces[s][1][low : top + 1], 1e-300)
    gaps = sigma[:-1] / sigma[1:]
    cliff = low + 1 + int(gaps.argmax()) if len(gaps) and gaps.max() > 2 else 0
    n, idle = low, 0
    while n < top and (idle < 2 or n < cliff):
        n = min(math.ceil(1.4 * n), cliff if n < cliff else top)
        before = trials.good()
        idle = 0 if error(n, s) < before / LEEWAY**2 else idle + 1 + (n == cliff)

    above = trials.choice()[0]
    if above > low:
        below = max((n for n, _ in trials.scores if n < above), default=low)
        while above - below > 1:
            middle = (above + below) // 2
            below, above = (below, middle) if error(middle, s) <= trials.good() else (middle, above)
        for other in trials.subspaces:
            error(above, other)
        for n in range(above + 1, min(above + 4, top) + 1):
            if trials.scores[trials.choice()].growth > DOUBLING:  # A neighbour may be stable.
                error(n, s)


def _renamed(progress: Progress | None) -> Progress | None:
    """A reporter that gives every step of the trials the name of this stage."""
    return None if progress is None else lambda _, fraction: progress(STAGE, fraction)


def _most_varied(u: Array, y: Array) -> tuple[Array, Array]:
    starts = range(0, max(len(u) - MAX_SAMPLES, 0) + 1, MAX_SAMPLES)
    start = max(starts, key=lambda i: u[i : i + MAX_SAMPLES].std(axis=0).prod())
    return u[start : start + MAX_SAMPLES], y[start : start + MAX_SAMPLES]
