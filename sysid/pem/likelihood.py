"""A candidate's prediction errors and likelihood, with the linear unknowns solved for.

This is variable projection (Golub and Pereyra, 1973), with Kaufman's (1975) Jacobian.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..prepare.series import Data, Series
from ..support.types import Array
from . import noise, responses
from .constants import FLOOR, MAX_DELAY
from .descent import Quadratic
from .modes import Mode
from .plant import Plant
from .structure import Candidate, Disturbance
from .traces import Regression, Trace

RIDGE = 1e-13
"""Keeps the solution finite where terms coincide or an input is idle."""
MAX_SPREAD = 1e10
"""Of one channel's weight over another's, since a channel may be free of noise."""

Channel = tuple[int, int]
"""A group and an output, whose errors have one variance."""


class Earlier(NamedTuple):
    """What other data have shown of the plant's linear and nonlinear parameters, in that order.

    It adds (θ − mean)ᵀ information (θ − mean) to the deviance.
    """

    mean: Array
    information: Array


class Prediction:
    """A candidate with the best values of its linear unknowns.

    Attributes:
        regressions: one for each series.
        solution: the linear unknowns: the `shared` ones of the numerators, then each series' own.
        errors: for each of `traces`, the prediction errors e.
        variances: of the errors of each channel.
        offered: how many independent values each channel is worth. One that a dead time leaves out
            counts as an average one, so that dead times can be compared.
        deviance: −2 log likelihood, up to a constant.
    """

    def __init__(
        self,
        candidate: Candidate,
        data: Data,
        variances: dict[Channel, float],
        earlier: Earlier | None,
    ) -> None:
        self.candidate, self.data, self.earlier = candidate, data, earlier
        self.places, count, p = [], 0, len(data[0].y)
        for branch in candidate.branches:
            m, terms = len(branch.inputs), min(branch.zeros + 1, branch.order)
            of_terms = np.arange(count, count := count + m * terms).reshape(m, terms)
            direct = np.arange(count, count := count + p * m * branch.feedthrough).reshape(p, -1)
            self.places.append((of_terms, direct))
        self.shared, self.regressions = count, []
        self.poles = [responses.poles_of(branch) for branch in candidate.branches]
        for series in data:
            self.regressions.append(Regression(candidate, self.poles, series, self.places, count))
            count = self.regressions[-1].stop
        self.unknowns = count
        self.traces = [(each.series, t) for each in self.regressions for t in each.traces]

        self.counts: dict[Channel, int] = {}
        self.offered: dict[Channel, float] = {}
        self.known: dict[Channel, float] = {}
        self.rounding: dict[Channel, float] = {}
        for series, trace in self.traces:
            channel, i = (series.group, trace.output), trace.output
            self.counts[channel] = self.counts.get(channel, 0) + trace.samples.count
            self.offered[channel] = self.offered.get(channel, 0) + series.offered[i] * series.weight
            self.rounding[channel] = series.rounding[i] + series.inexact**2
            if series.variance is not None:
                self.known[channel] = series.variance[i]

        # Σ log(variance) falls with each solve that is weighted by the last one's variances.
        self.variances = {c: variances.get(c, 1e-4) for c in self.counts} | self.known
        self.deviance = math.inf
        for _ in range(1 if len(self.counts) == 1 and not earlier else 12):
            before = self.deviance
            self._solve()
            if not before - self.deviance > 0.05:
                break
        self.deviance += sum(float(growth_cost(poles.s, data)) for poles in self.poles)

    def weight(self, series: Series, trace: Trace) -> float:
        """What a trace's squared errors are multiplied by, so that they change as the deviance."""
        channel = series.group, trace.output
        least = max(self.variances.values()) / MAX_SPREAD
        spread = max(self.variances[channel] + self.rounding[channel], least)
        return self.offered[channel] / self.counts[channel] / spread

    def _solve(self) -> None:
        weights = [self.weight(*each) for each in self.traces]
        gram, target = np.zeros((self.unknowns,) * 2), np.zeros(self.unknowns)
        for weight, (_, trace) in zip(weights, self.traces, strict=True):
            gram[trace.columns[:, None], trace.columns] += weight * trace.gram[:-1, :-1]
            target[trace.columns] += weight * trace.gram[:-1, -1]
        if self.earlier:
            (mean, information), s = self.earlier, self.shared
            gram[:s, :s] += information[:s, :s]
            target[:s] += information[:s] @ (mean - np.r_[np.zeros(s), self.candidate.nonlinear()])
        inverse = Inverse(gram)
        self.solution = inverse(target)
        self.errors = [trace.errors(self.solution) for _, trace in self.traces]
        if min(e @ e / len(e) for e in self.errors) < FLOOR**0.5 and not self.earlier:
            # Win back what the Gram matrix lost to rounding.
            target[:] = 0
            for weight, (_, trace), e in zip(weights, self.traces, self.errors, strict=True):
                target[trace.columns] += weight * (trace.rows[:-1] @ e)
            self.solution += inverse(target)
            self.errors = [trace.errors(self.solution) for _, trace in self.traces]
        squares = dict.fromkeys(self.counts, 0.0)
        for (series, trace), e in zip(self.traces, self.errors, strict=True):
            own = self.solution[trace.columns]
            squares[series.group, trace.output] += float(e @ e + trace.prior @ own**2)
        self.deviance = 0.0
        if self.earlier:
            away = self.plant_values - self.earlier.mean
            self.deviance += away @ self.earlier.information @ away
        for channel, total in squares.items():
            if channel in self.known:
                self.deviance += total / self.known[channel]
            else:
                # The variance of rounding is added, so that tracing a staircase gains little.
                self.variances[channel] = variance = max(total / self.counts[channel], FLOOR)
                self.deviance += self.offered[channel] * math.log(variance + self.rounding[channel])

    @property
    def plant(self) -> Plant:
        """The plant alone, which holds on to none of the data."""
        numerators = [
            (self.solution[terms], self.solution[direct]) for terms, direct in self.places
        ]
        return Plant(
            self.candidate.branches, numerators, (len(self.data[0].y), len(self.data[0].u))
        )

    @property
    def plant_values(self) -> Array:
        return np.r_[self.solution[: self.shared], self.candidate.nonlinear()]

    @property
    def plant_places(self) -> Array:
        """Of `plant_values`, among the rows of the `normal_equations`."""
        return np.r_[: self.shared, self.unknowns + np.arange(self.plant_parameters - self.shared)]

    @property
    def exact(self) -> bool:
        """Whether nothing but rounding is left to explain."""
        return all(v <= FLOOR for channel, v in self.variances.items() if channel not in self.known)

    @property
    def values(self) -> int:
        """How many output values were fitted."""
        return sum(self.counts.values())

    @cached_property
    def plant_parameters(self) -> int:
        """How many numbers describe the plant."""
        return self.shared + sum(
            sum(len(m.place) + len(m.tuned_rows) * m.size for m in b.modes) + sum(b.delayed)
            for b in self.candidate.branches
        )

    @cached_property
    def parameters(self) -> int:
        """How many numbers were fitted."""
        filters = sum(len(self.candidate.disturbances[g].filters[i]) for g, i in self.counts)
        return self.plant_parameters + filters + sum(each.parameters for each in self.regressions)

    @cached_property
    def misfits(self) -> list[Array]:
        """For each of `traces`, y less its simulation at the fitted samples."""
        return [trace.misfit(self.solution) for _, trace in self.traces]

    def centred(self) -> list[Array]:
        """`misfits`, each less its mean."""
        return [v - v.mean() for v in self.misfits]

    def of_channel(self, signals: list[Array], channel: Channel) -> list[Array]:
        """Of one signal for each of `traces`, those of a channel."""
        pairs = zip(self.traces, signals, strict=True)
        return [x for (series, trace), x in pairs if (series.group, trace.output) == channel]

    @cached_property
    def near(self) -> list[responses.Nudged]:
        return [responses.nudged(branch) for branch in self.candidate.branches]

    @cached_property
    def jacobians(self) -> list[tuple[Array, Array]]:
        """For each of `traces`, −∂e by the nonlinear parameters, and those parameters' places.

        They follow the linear unknowns: each branch's, as in `Nudged`, then each channel's filter.
        """
        plant = np.arange(self.unknowns, self.unknowns + sum(len(n.steps) for n in self.near))
        of_filter, count = {}, self.unknowns + len(plant)
        for group, i in self.counts:
            size = len(self.candidate.disturbances[group].filters[i])
            of_filter[group, i] = np.arange(count, count := count + size)
        errors, found = iter(self.errors), []
        for each in self.regressions:
            for trace, rows in zip(
                each.traces, each.by_plant(self.near, self.solution), strict=True
            ):
                e, places = next(errors), of_filter[each.series.group, trace.output]
                if len(places):
                    rows = np.concatenate([rows, trace.by_filter(self.solution, e)])
                found.append((rows, np.concatenate([plant, places])))
        return found

    @cached_property
    def normal_equations(self) -> tuple[Array, Array]:
        """JᵀJ and Jᵀe in all the parameters, weighted."""
        filters = sum(len(self.candidate.disturbances[g].filters[i]) for g, i in self.counts)
        size = self.unknowns + sum(len(near.steps) for near in self.near) + filters
        H, g = np.zeros((size, size)), np.zeros(size)
        for (series, trace), e, (rows, places) in zip(
            self.traces, self.errors, self.jacobians, strict=True
        ):
            weight, linear = self.weight(series, trace), trace.columns
            across = weight * (rows @ trace.rows[:-1].T)
            H[linear[:, None], linear] += weight * trace.gram[:-1, :-1]
            H[places[:, None], linear] += across
            H[linear[:, None], places] += across.T
            H[places[:, None], places] += weight * (rows @ rows.T)
            g[linear] += weight * (trace.rows[:-1] @ e - trace.prior * self.solution[linear])
            g[places] += weight * (rows @ e)
        if self.earlier:
            (mean, information), places = self.earlier, self.plant_places
            H[places[:, None], places] += information
            g[places] += information @ (mean - self.plant_values)
        return H, g

    def quadratic(self) -> Quadratic:
        """The deviance about this point, in the coordinates of the boxes."""
        (H, g), k = self.normal_equations, self.unknowns
        undone = Inverse(H[:k, :k])(H[:k, k:]).T
        H, g = H[k:, k:] - undone @ H[:k, k:], (g[k:] - undone @ g[:k]) * (not self.exact)
        chain, at, limits = np.eye(len(g)), 0, []
        for branch, near in zip(self.candidate.branches, self.near, strict=True):
            g[at : at + len(near.steps)] -= near.slopes(growth_cost(near.poles.s, self.data)) / 2
            for mode in branch.modes:
                size = len(mode.place)
                chain[at : at + size, at : at + size] = mode.box.block(mode.place)[1][:size]
                limits += [
                    (a - x, b - x)
                    for (a, b), x in zip(mode.box.bounds, mode.place.tolist(), strict=True)
                ]
                limits += [(-math.inf, math.inf)] * (len(mode.tuned_rows) * mode.size)
                at = len(limits)
            for j, delay in enumerate(branch.delays):
                if branch.delayed[j]:
                    # Beside a feedthrough, a fraction of a sample changes nothing.
                    still = branch.feedthrough or j in branch.held
                    limits.append((0, 0) if still else (-delay, longest_delay(self.data) - delay))
            at = len(limits)
        for group, i in self.counts:
            reflections = self.candidate.disturbances[group].filters[i].tolist()
            limits += [(-noise.LIMIT - x, noise.LIMIT - x) for x in reflections]
        low, high = np.reshape(limits, (-1, 2)).T
        return Quadratic(chain.T @ H @ chain, g @ chain, np.minimum(low, 0), np.maximum(high, 0))

    def gain(self, expected: float) -> float:
        values = sum(self.offered.values())
        return -values * math.log(max(1 - expected / values, FLOOR))

    def moved(self, change: Array) -> "Prediction | None":
        at, branches = 0, []
        for branch in self.candidate.branches:
            modes = []
            for mode in branch.modes:
                place, C = mode.place + change[at : (at := at + len(mode.place))], mode.C
                if rows := mode.tuned_rows:
                    C = C.copy()
                    C[rows] += change[at : (at := at + len(rows) * mode.size)].reshape(
                        len(rows), -1
                    )
                modes.append(Mode(mode.box, place, C))
            shifts = iter(change[at : (at := at + sum(branch.delayed))].tolist())
            pairs = zip(branch.delays, branch.delayed, strict=True)
            delays = tuple(
                max(delay + next(shifts), 0) if tuned else delay for delay, tuned in pairs
            )
            branches.append(replace(branch, modes=tuple(modes), delays=delays))
        old = self.candidate.disturbances
        filters = [list(each.filters) for each in old]
        for group, i in self.counts:
            filters[group][i] = filters[group][i] + change[at : (at := at + len(filters[group][i]))]
        new = [Disturbance(tuple(f), d.drift, d.at_rest) for f, d in zip(filters, old, strict=True)]
        candidate = Candidate(tuple(branches), tuple(new), self.candidate.reach)
        return predict(candidate, self.data, self.variances, self.earlier)


class Inverse:
    """Solves with a Gram matrix, whatever the scales of its rows."""

    def __init__(self, gram: Array) -> None:
        self.scale = (gram.diagonal() + FLOOR**4) ** -0.5
        scaled, ridge = gram * self.scale * self.scale[:, None], RIDGE
        while len(gram):
            scaled.flat[:: len(gram) + 1] = 1 + ridge
            self.factor, failed = lapack.dpotrf(scaled, lower=True)
            if not failed or ridge > 1:
                break
            ridge *= 100

    def __call__(self, b: Array) -> Array:
        if not b.size:
            return b
        return (lapack.dpotrs(self.factor, (b.T * self.scale).T, lower=True)[0].T * self.scale).T

    def half(self) -> Array:
        """An F with Fᵀ F equal to the inverse."""
        if not len(self.scale):
            return np.empty((0, 0))
        return lapack.dtrtri(self.factor, lower=True)[0] * self.scale


def growth_cost(rates: Array, data: Data) -> Array:
    """What unstable poles exp(rates) add to the deviance: about 2 log |z| for each sample.

    Their simulation stays near the data only by looking ahead. A predictor cannot, and its errors
    are |z| times larger (Forssell and Ljung, 2000). Without this, feedback would bias the poles.
    """
    spans = [2 * len(s) * s.ratio * s.weight for s in data if s.variance is None]
    return np.logaddexp(0, rates.real[..., None] * spans).sum(axis=(-2, -1))


def longest_delay(data: Data) -> float:
    """Half of the shortest of the leading group's series."""
    return min(MAX_DELAY, *(len(s) * s.ratio / 2 for s in data if s.group == data[0].group))


def predict(
    candidate: Candidate,
    data: Data,
    variances: dict[Channel, float] | None = None,
    earlier: Earlier | None = None,
) -> Prediction | None:
    """The prediction, or None if it overflows or the candidate's zeros have no meaning.

    `variances` are a guess at its own, which saves time.
    """
    for branch in candidate.branches:
        if branch.few_zeros and any(z.real <= 0 and not z.imag for z in branch.poles):
            return None
    with np.errstate(all="ignore"):
        try:
            found = Prediction(candidate, data, variances or {}, earlier)
        except ValueError:  # No sample is left to fit.
            return None
    return found if math.isfinite(found.deviance + found.solution.sum()) else None
