"""The regression for one series: all terms of the model that are linear in their unknowns.

Given the poles, the dead times and H, the errors e are linear in the numerators, which all series
share, and in the initial states, offsets and drifts, which each has for itself.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.signal import lfilter

from ..prepare.series import Series
from ..support.types import Array
from . import noise
from .responses import INSIDE, TRICKLE, Nudged, Response, grows
from .sampling import Poles
from .structure import Candidate

LONG_GAP = 4
"""In usual spacings. The noise filter cannot predict across a longer gap in an output."""
TRANSIENT = 10.0
"""The noise filter's initial state is expected within so many standard deviations of noise."""


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples of one output that are fitted.

    The noise filter takes them as consecutive, so an output that is read at every fifth sample has
    its noise described at that rate. The errors at the places `blind` follow a long gap, and are
    left out.
    """

    index: Array | slice
    blind: Array
    count: int


@lru_cache(maxsize=16)
def _samples(series: Series, output: int, unknown: tuple[tuple[int, int], ...]) -> Samples:
    seen = series.seen[output].copy()
    for start, stop in unknown:
        seen[start:stop] = False
    (index,) = np.nonzero(seen)
    spacing = np.diff(index)
    if len(index) and (spacing == 1).all():
        return Samples(slice(index[0], index[-1] + 1), index[:0], len(index))
    blind = 1 + np.flatnonzero(spacing > LONG_GAP * np.median(spacing)) if len(index) else index
    return Samples(index, blind, len(index) - len(blind))


@lru_cache(maxsize=8)
def polynomials_of_time(count: int, samples: int) -> Array:
    """The first Legendre polynomials, over a series: (count, samples)."""
    powers = legendre.legvander(np.linspace(-1, 1, samples), max(count - 1, 0))
    return np.ascontiguousarray(powers.T[:count])


@contextmanager
def caching() -> Iterator[None]:
    """Let go of the data that the caches hold, when the work is done."""
    try:
        yield
    finally:
        _samples.cache_clear()
        polynomials_of_time.cache_clear()


class Trace:
    """One output of a series.

    Attributes:
        output, samples: which one, and which of its samples.
        columns: the places of its unknowns among all of them.
        raw: (regressors + 1, samples of the series), with y last. The regressors are those of each
            branch, and then the polynomials of time.
        rows: `raw` whitened, with the free responses of the noise filter before y.
        prior: what each unknown's square adds to the sum of the squared errors.
    """

    def __init__(
        self, output: int, samples: Samples, columns: Array, raw: Array, reflections: Array
    ) -> None:
        self.output, self.samples, self.columns, self.raw = output, samples, columns, raw
        self.d, self.c = noise.polynomials(reflections)
        self.rows = self.whitened(raw)
        if transients := len(columns) + 1 - len(raw):
            pulse = np.full(self.rows.shape[1], TRICKLE)
            pulse[0] = 1
            free = noise.delayed(lfilter([1.0], self.c[0], pulse), transients, 0)
            free[:, samples.blind] = 0
            self.rows = np.concatenate([self.rows[:-1], free, self.rows[-1:]])
        # Without it, those responses could cancel a wild initial state of a mode with their pole.
        self.prior = np.zeros(len(columns))
        self.prior[len(raw) - 1 :] = np.prod(1 - reflections[: len(self.d) - 1] ** 2) / TRANSIENT**2
        self.gram = self.rows @ self.rows.T
        self.gram[np.diag_indices(len(columns))] += self.prior

    def whitened(self, signals: Array) -> Array:
        """H⁻¹ applied to the fitted samples of each row."""
        rows = signals[:, self.samples.index]
        if len(self.d) > 1:
            rows = lfilter(self.d[0], self.c[0], rows)
        if len(self.samples.blind):
            rows[:, self.samples.blind] = 0
        return rows

    @cached_property
    def sharpening(self) -> float:
        """By how much H⁻¹ raises the log determinant of the regressors' Gram matrix, if at all.

        A filter can be made blind just where the regressors have taken the noise away, as at a
        frequency of zero. The restricted likelihood takes this much off the gain that it shows.
        """
        if len(self.d) == 1:
            return 0.0
        raw, after = self.raw[:-1, self.samples.index], self.gram[:-1, :-1]
        before = np.eye(len(after))
        before[: len(raw), : len(raw)] = raw @ raw.T
        ridge = np.diag(1e-9 * before.diagonal() + TRICKLE)
        return max(float(np.diff(np.linalg.slogdet([before + ridge, after + ridge])[1])[0]), 0.0)

    def errors(self, solution: Array) -> Array:
        return self.rows[-1] - solution[self.columns] @ self.rows[:-1]

    def fitted(self, solution: Array) -> Array:
        """The simulation at every sample of the series, with its offset and drift."""
        return solution[self.columns[: len(self.raw) - 1]] @ self.raw[:-1]

    def misfit(self, solution: Array) -> Array:
        """y less its simulation, at the fitted samples."""
        return (self.raw[-1] - self.fitted(solution))[self.samples.index]

    def by_filter(self, solution: Array, errors: Array) -> Array:
        """−∂e by the reflection coefficients, from c(q) e = d(q) v − transient."""
        k = len(self.d) - 1
        both, blind = np.array([self.misfit(solution), errors]), self.samples.blind
        if len(blind):  # Those errors are left out, but the filter still remembers them.
            both[1, blind] = lfilter(self.d[0], self.c[0], both[0])[blind]
        v, e = lfilter([1.0], self.c[0], both)
        rows = np.concatenate(
            [-self.d[1:, 1:] @ noise.delayed(v, k), self.c[1:, 1:] @ noise.delayed(e, k)]
        )
        rows[:, self.samples.blind] = 0
        return rows


class Regression:
    """The traces of one series.

    Args:
        shared: for each branch, the places of its numerators' terms and of its feedthrough.
        first: the place of the series' first own unknown. Its last is before `stop`.
    """

    def __init__(
        self,
        candidate: Candidate,
        poles: list[Poles],
        series: Series,
        shared: list[tuple[Array, Array]],
        first: int,
    ) -> None:
        self.series, self.shared, branches = series, shared, candidate.branches
        disturbance = candidate.disturbances[series.group]
        self.at_rest = disturbance.at_rest and not any(grows(b, series) for b in branches)
        self.at_rest |= series.variance is not None

        # Outputs that answer to inputs from before the series, or from a gap, are not fitted.
        samples = len(series)
        early, late = (
            int(candidate.reach[0] / series.ratio),
            math.ceil(candidate.reach[1] / series.ratio),
        )
        self.start = 0 if self.at_rest or series.steady_before else min(late, samples // 2)
        unknown = [(0, self.start)] * (not self.at_rest)
        unknown += [
            (a + early, min(b + late, samples)) for a, b in series.gaps if a + early < samples
        ]
        resets = [stop for _, stop in unknown]
        self.responses = [
            Response(*each, series, resets) for each in zip(branches, poles, strict=True)
        ]

        # An integrator that does not start in balance adds a ramp, and a double one a parabola.
        sizes = [mode.size for branch in branches for mode in branch.modes if mode.integrates]
        ramp = 0 if self.at_rest else max(sizes, default=0)
        self.degrees = 0 if series.y_level is None else 1 + max(disturbance.drift, ramp)
        transients = 0 if self.at_rest else disturbance.noise_order

        self.stop, self.of_states = first, []
        for branch in branches:
            self.of_states.append(self._own(len(resets) * branch.order).reshape(-1, branch.order))
        self.traces, self.of_trend = [], {}
        for i, reflections in enumerate(disturbance.filters):
            chosen = _samples(series, i, tuple(each for each in unknown if each[1]))
            if not chosen.count:
                continue
            places = [
                np.concatenate([terms.ravel(), states.ravel(), direct[i]])
                for (terms, direct), states in zip(shared, self.of_states, strict=True)
            ]
            raw, row = np.empty((sum(map(len, places)) + self.degrees + 1, samples)), 0
            for response, own in zip(self.responses, places, strict=True):
                response.regressors(i, raw[row : (row := row + len(own))])
            raw[row:-1], raw[-1] = polynomials_of_time(self.degrees, samples), series.y[i]
            self.of_trend[i] = self._own(self.degrees)
            columns = np.concatenate([*places, self.of_trend[i], self._own(transients)])
            self.traces.append(Trace(i, chosen, columns, raw, reflections))
        # An integrator's initial state is an offset too, and so is no further parameter.
        twice = sum(sizes) * (self.degrees > 0 and not self.at_rest)
        self.parameters = self.stop - first - twice

    def _own(self, count: int) -> Array:
        self.stop += count
        return np.arange(self.stop - count, self.stop)

    def values(self, k: int, solution: Array) -> tuple[Array, Array]:
        """The k-th branch's numerators, (inputs, terms), and pulses, (pulses, order)."""
        return solution[self.shared[k][0]], solution[self.of_states[k]]

    def by_plant(self, near: list[Nudged], solution: Array) -> list[Array]:
        """For each trace, −∂e by the parameters of all the branches."""
        rows: list[list[Array]] = [[np.empty((0, len(self.series)))] for _ in self.traces]
        for k, response in enumerate(self.responses):
            if not len(near[k].steps):
                continue
            values = self.values(k, solution)
            of_blocks, of_amounts = response.slopes(near[k], *values)
            signals = response.signals[: of_amounts.shape[2]].reshape(-1, len(self.series) + 3)
            for own, trace in zip(rows, self.traces, strict=True):
                change = of_blocks @ response.by_blocks(response.amounts(trace.output, *values))
                change += of_amounts[:, trace.output].reshape(len(change), -1) @ signals
                own.append(change[:, INSIDE])
        return [t.whitened(np.concatenate(own)) for t, own in zip(self.traces, rows, strict=True)]
