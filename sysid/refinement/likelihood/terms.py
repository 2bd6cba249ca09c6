"""The terms of the model that are linear in their unknowns, for one series.

Given A, C, the delays and H, the errors e are linear in B and D, which all series share, and in the
pulses, offsets, drifts and the noise filters' initial states, which each has for itself.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import legendre

from ...support.types import Array
from ..model import noise
from ..model.modes import spans
from ..model.series import Series
from ..model.structure import Model
from . import responses
from .regression import factor
from .whitening import Whitener


@dataclass(frozen=True, eq=False)
class Trace:
    """One output of a series.

    Attributes:
        output: which one.
        rows: the whitened signals of `Terms`, then the noise filter's free responses, then y.
        mixing: (rows, unknowns + 1): the regressors and the target, as sums of those rows.
        whitener, polynomials: its noise filter, and `noise.polynomials` of it.
    """

    output: int
    rows: Array
    mixing: Array
    whitener: Whitener
    polynomials: tuple[Array, Array]

    @cached_property
    def compressed(self) -> Array:
        """A few rows with the same least-squares problem as the whole trace."""
        return factor(self.rows) @ self.mixing

    @cached_property
    def count(self) -> int:
        return int(np.count_nonzero(~self.whitener.missing))


class Terms:
    """The regression for one series.

    Its unknowns are the pulses' gains, the polynomials and the transients, which are `own`; and
    then B and D. All outputs draw on the same `signals`: the modes' responses, the inputs of D, and
    the polynomials of time.
    """

    def __init__(self, model: Model, series: Series) -> None:
        self.model, self.series, self.disturbance = model, series, model.groups[series.group]
        n, (m, samples), p = model.order, series.u.shape, len(series.y)
        self.state = self.disturbance.state or responses.grows(model.poles, series)
        self.drives, self.determined = responses.drives(model, series, self.state)
        self.sampled = [responses.sampled(mode.block, series.ratio) for mode in model.modes]
        self.offered = [int(np.count_nonzero(row)) for row in series.seen]
        self.seen = series.seen & self.determined
        self.window = slice(int(self.seen.any(axis=0).argmax()), samples)
        self.outputs = np.flatnonzero(self.seen.any(axis=1)).tolist()

        # An integrator that does not start in balance adds a ramp, and a double one a parabola.
        ramp = max([mode.size * self.state for mode in model.modes if mode.integrates], default=0)
        self.degrees = 0 if series.y_level is None else 1 + max(self.disturbance.drift, ramp)
        self.responses = np.concatenate(
            [responses.resolvent(A, self.drives) for A, _ in self.sampled]
        )
        self.signals = np.concatenate(
            [
                self.responses.reshape(-1, samples + 3)[:, 1:-2],
                self.drives[model.direct, 1:-2],
                polynomials_of_time(self.degrees, samples),
            ]
        )

        # weights[s, r, t] is the share of response r in state s, for a drive that enters state t.
        self.weights = np.zeros((n, n, n))
        for span, (A, M) in zip(spans(model.modes), self.sampled, strict=True):
            self.weights[span, span.start, span] = M
            if len(A) == 2:
                self.weights[span, span.start + 1, span] = (A - A[0, 0] * np.eye(2)) @ M

        # The samples before a lone step fix the gain, so a free noise state must not explain them.
        resting = series.held and not (self.state or series.group)
        self.transients = self.disturbance.order * (self.disturbance.transient and not resting)
        shapes = [(n, len(self.drives) - m), (p, self.degrees), (p, self.transients)]
        shapes += [(n, m), (p, len(model.direct))]
        places, start = [], 0
        for height, width in shapes:
            places.append(np.arange(start, start := start + height * width).reshape(height, width))
        pulses, self.of_trend, self.of_transient, self.of_B, self.of_D = places
        self.of_gains, self.unknowns = np.hstack([self.of_B, pulses]), start
        self.own = start - self.of_B.size - self.of_D.size
        C = np.hstack([mode.C for mode in model.modes])
        self.traces = [self._trace(i, C[i]) for i in self.outputs]

    @property
    def parameters(self) -> int:
        """How many of its own unknowns the series really has."""
        m, outputs = len(self.series.u), len(self.outputs)
        pulses = self.model.order * (len(self.drives) - m)
        hidden = self.model.integrators * self.state * bool(self.degrees)  # They are offsets too.
        return pulses - hidden + outputs * (self.degrees + self.transients)

    def amounts(self, solution: Array) -> Array:
        """Each state as a sum of the responses: (n, responses)."""
        return (self.weights @ solution[self.of_gains]).reshape(self.model.order, -1)

    def states(self, solution: Array) -> Array:
        """(n, padded samples)."""
        return self.amounts(solution) @ self.responses.reshape(-1, self.responses.shape[-1])

    @cached_property
    def log_volume(self) -> float:
        """The log of the factor by which the noise filters magnify the unknowns' Gram matrix.

        A filter that magnifies a few directions hugely shrinks all others, and the unknowns take
        the few away. This is the restricted likelihood's term that charges for it.
        """
        signals, k, total = self.signals[:, self.window], self.transients, 0.0
        if not self.disturbance.order:
            return total
        raw = factor(np.concatenate([signals, np.eye(k, signals.shape[1])]))
        for trace in self.traces:
            plain = raw @ trace.mixing[:-1, :-1]
            scale = np.linalg.norm(plain, axis=0) + 1e-30
            _, values, Vt = np.linalg.svd(plain / scale, full_matrices=False)
            kept = values > 1e-7
            white = (trace.compressed[:, :-1] / scale) @ (Vt[kept].T / values[kept])
            gains = np.linalg.svd(white, compute_uv=False)
            total += max(2 * np.log(gains + 1e-30).sum(), 0) + trace.whitener.log_volume
        return total

    def _trace(self, i: int, c: Array) -> Trace:
        (n, drives), k, count = self.of_gains.shape, self.transients, len(self.signals)
        d, numerator = polynomials = noise.polynomials(self.disturbance.filters[i])
        whitener = Whitener(d[0], numerator[0], ~self.seen[i, self.window])
        raw = np.empty((count + k + 1, len(whitener.missing)))
        raw[:count], raw[count:] = self.signals[:, self.window], 0
        np.copyto(raw[-1], self.series.y[i, self.window], where=~whitener.missing)
        rows = whitener(raw)
        if k:
            rows[count:-1] = whitener.of_shocks(np.eye(k, raw.shape[1]) + responses.TRICKLE)

        mixing = np.zeros((len(rows), self.unknowns + 1))
        of_responses = np.arange(n * drives).reshape(n, 1, drives)
        mixing[of_responses, self.of_gains] = (c @ self.weights.reshape(n, -1)).reshape(n, n, 1)
        others = [*self.of_D[i], *self.of_trend[i], *self.of_transient[i], self.unknowns]
        mixing[np.arange(n * drives, len(rows)), others] = 1
        return Trace(i, rows, mixing, whitener, polynomials)


@lru_cache(maxsize=16)
def polynomials_of_time(count: int, samples: int) -> Array:
    """The first Legendre polynomials, over a series: (count, samples)."""
    return legendre.legvander(np.linspace(-1, 1, samples), max(count - 1, 0)).T[:count]
