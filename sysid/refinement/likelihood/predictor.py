"""A model's prediction errors and likelihood, with the linear unknowns solved for.

This is variable projection (Golub and Pereyra, 1973).
"""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from ...numerics.simulation import frequency_response
from ...support.types import Array
from ..model import zeros
from ..model.modes import roots, state_matrices
from ..model.series import Data
from ..model.structure import MAX_DRIFT, Model
from . import regression
from .terms import Terms, Trace, polynomials_of_time

FLOOR = 1e-20
"""Mean squares below this share of an output's own are rounding, and count as equal."""

_MAX_SPREAD = 1e12  # Of one variance over another, which may be free of noise.

Channel = tuple[int, int]
"""A group and an output, whose errors have one variance."""


class Prediction:
    """A model with the best values of its linear unknowns.

    Attributes:
        terms, solutions: for each series, its regression and `regression.solve`'s answer.
        variances: of the errors of each channel.
        deviance: −2 log likelihood, up to a constant.
        basis: of B's entries, if the plant has few zeros.
        shared: how many unknowns B and D have.
    """

    def __init__(self, model: Model, data: Data) -> None:
        self.model, self.data = model, data
        self.terms = [Terms(model, series) for series in data]
        inputs, self.basis = len(model.delays), None
        self.shared = self.terms[0].unknowns - self.terms[0].own - model.tied * inputs
        if model.tied:
            self.basis = np.kron(zeros.basis(model.chains, model.order), np.eye(inputs))
        self.counts: dict[Channel, int] = defaultdict(int)
        # A sample that a delay leaves out counts as an average one, so that delays can be compared.
        self.offered: dict[Channel, int] = defaultdict(int)
        self.known: dict[Channel, float] = {}
        self.rounding: dict[Channel, float] = {}
        for terms in self.terms:
            for trace in terms.traces:
                self.counts[terms.series.group, trace.output] += trace.count
                self.offered[terms.series.group, trace.output] += terms.offered[trace.output]
                self.rounding[terms.series.group, trace.output] = terms.series.rounding[
                    trace.output
                ]
                if terms.series.variance is not None:
                    self.known[terms.series.group, trace.output] = terms.series.variance[
                        trace.output
                    ]

        # Σ log(variance) falls with each solve that is weighted by the last one's variances.
        self.variances = dict.fromkeys(self.counts, 1e-4) | self.known
        self.deviance = math.inf
        for _ in range(1 if len(self.counts) == 1 else 12):
            before = self.deviance
            self._solve()
            if before - self.deviance < 0.01:
                break
        self.deviance += sum(growth_cost(mode.block, data) for mode in model.modes)

    def _stacks(self) -> tuple[list[Array], int]:
        """The weighted regression of each series, and how many of its columns are common to all."""
        stacks = [
            np.vstack([self.weight(terms, trace) * trace.compressed for trace in terms.traces])
            for terms in self.terms
        ]
        return stacks, self.terms[0].unknowns - self.terms[0].own + 1

    def _solve(self) -> None:
        self.solutions = regression.solve(*self._stacks(), self.basis)
        squares = dict.fromkeys(self.counts, 0.0)
        for terms, solution in zip(self.terms, self.solutions, strict=True):
            for trace in terms.traces:
                errors = trace.compressed @ solution
                squares[terms.series.group, trace.output] += errors @ errors
        self.deviance = 0.0
        for channel, count in self.counts.items():
            if channel in self.known:
                self.deviance += squares[channel] / self.known[channel]
            else:
                self.variances[channel] = max(squares[channel] / count, FLOOR)
                self.deviance += self.offered[channel] * math.log(self._spread(channel))

    def _spread(self, channel: Channel) -> float:
        """The variance with that of rounding added, so that tracing a staircase gains little."""
        return self.variances[channel] + self.rounding[channel]

    def weight(self, terms: Terms, trace: Trace) -> float:
        """What a trace's errors are multiplied by, so that their squares change as the deviance."""
        least = max(self.variances.values()) / _MAX_SPREAD
        channel = terms.series.group, trace.output
        share = self.counts[channel] / self.offered[channel]
        return (share * max(self._spread(channel), least)) ** -0.5

    @property
    def B(self) -> Array:
        return self.solutions[0][self.terms[0].of_B]

    @property
    def D(self) -> Array:
        D = np.zeros((len(self.data[0].y), len(self.model.delays)))
        D[:, self.model.direct] = self.solutions[0][self.terms[0].of_D]
        return D

    def response(self, angles: Array) -> Array:
        """The frequency response, delays included: (angles, outputs, inputs)."""
        (A, C), z = state_matrices(self.model.modes), np.exp(1j * angles)[:, None, None]
        return frequency_response(A, self.B, C, self.D, angles) * z ** -np.array(self.model.delays)

    @cached_property
    def errors(self) -> list[list[Array]]:
        """e, for each trace of each series, over the series' window."""
        return [
            [-(trace.mixing @ solution) @ trace.rows for trace in terms.traces]
            for terms, solution in zip(self.terms, self.solutions, strict=True)
        ]

    @cached_property
    def misfits(self) -> list[Array]:
        """y less its simulation, (outputs, samples) for each series; NaN where y is missing."""
        found = []
        for terms, solution in zip(self.terms, self.solutions, strict=True):
            misfit = terms.series.y.copy()
            for trace in terms.traces:
                amounts = (trace.mixing @ solution)[: len(terms.signals)]
                misfit[trace.output] -= amounts @ terms.signals
            found.append(misfit)
        return found

    @cached_property
    def simulation_errors(self) -> dict[Channel, float]:
        """The mean square of each channel's misfit, less any drift that could have been fitted."""
        squares = dict.fromkeys(self.counts.keys() - self.known.keys(), 0.0)
        for terms, misfit in zip(self.terms, self.misfits, strict=True):
            slow = polynomials_of_time((MAX_DRIFT + 1) * bool(terms.degrees), len(terms.series))
            for i in terms.outputs if terms.series.variance is None else []:
                v, X = np.where(terms.seen[i], misfit[i], 0), slow * terms.seen[i]
                v -= np.linalg.solve(X @ X.T + 1e-9 * np.eye(len(X)), X @ v) @ X
                squares[terms.series.group, i] += v @ v
        return {c: max(total / self.counts[c], FLOOR) for c, total in sorted(squares.items())}

    @property
    def log_misfit(self) -> float:
        """The mean of the logarithms of `simulation_errors`."""
        return float(np.mean(np.log(list(self.simulation_errors.values()))))

    @property
    def signal(self) -> float:
        """The energy of the response to the inputs over the noise's variance, both whitened."""
        R = regression.eliminate(*self._stacks())[1]
        return float(np.sum((R[:, :-1] @ self.solutions[0][-len(R) : -1]) ** 2))

    @property
    def exact(self) -> bool:
        """Whether nothing but rounding is left to explain."""
        return all(v <= FLOOR for channel, v in self.variances.items() if channel not in self.known)

    @property
    def values(self) -> int:
        """How many output values were fitted."""
        return sum(self.counts.values())

    @cached_property
    def parameters(self) -> int:
        """How many numbers were fitted."""
        model = self.model
        plant = sum(len(mode.place) + mode.freedom for mode in model.modes)
        filters = sum(2 * model.groups[group].order for group, _ in self.counts)
        own = sum(terms.parameters for terms in self.terms)
        return plant + self.shared + sum(map(bool, model.delays)) + filters + own


def growth_cost(block: Array, data: Data) -> float:
    """What an unstable mode adds to the deviance: about 2 log |z| for each sample.

    Its simulation stays near the data only by looking ahead. A predictor cannot, and its errors are
    |z| times larger (Forssell and Ljung, 2000). Without this term, feedback would bias the pole.
    """
    total = 0.0
    for z in roots(block):
        for series in data:
            if series.variance is None and abs(z) > 0.5:
                growth = 2 * len(series) * series.ratio * math.log(abs(z))
                total += max(growth, 0) + math.log1p(math.exp(-abs(growth)))
    return total


def predict(model: Model, data: Data) -> Prediction | None:
    """The prediction, or None if the model's responses overflow or its zeros have no meaning."""
    if not all(zeros.possible(chain.modes) for chain in model.chains):
        return None
    with np.errstate(all="ignore"):
        found = Prediction(model, data)
    return found if math.isfinite(found.deviance) else None
