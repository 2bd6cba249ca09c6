"""One model of a step response.

    y(k) = offset + Σ c_j φ_j(k − onset) + noise

The φ are the responses of the sections to a step or, behind a rate limit, to a ramp. Feedthrough
adds a plain step, and an integrator a slope on each side of the onset. Time is counted in samples,
and y is scaled to a range of 1.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..support.types import Array
from .sections import Section, poles, ramp_responses, responses


@dataclass(frozen=True)
class Model:
    """The parameters on which the response depends nonlinearly."""

    sections: tuple[Section, ...]
    onset: float
    onset_spread: float = 0.0  # prior standard deviation of the onset; 0 holds it at the edge
    zeros: bool = False  # whether the pairs have their zero terms
    jump: int | None = None  # the first sample that shows feedthrough
    integrates: bool = False
    ramp: tuple[
        float, ...
    ] = ()  # the log of the time for which a rate limit holds, if there is one
    slews: bool = False  # whether that limit is on the slope of the first lag, and not on its input

    @property
    def theta(self) -> Array:
        """The free parameters: each section's in turn, the ramp's, and the onset if it is free."""
        onset = [self.onset] if self.onset_spread else []
        return np.array([x for part in (*self.sections, self.ramp, onset) for x in part])

    @property
    def order(self) -> int:
        """The number of poles, without an integrator's."""
        return len(self.sections) + self.pairs

    @property
    def pairs(self) -> int:
        """The number of sections that are pairs."""
        return sum(len(section) > 1 for section in self.sections)

    @property
    def responds(self) -> bool:
        """Whether this is anything more than an offset."""
        return bool(self.sections) or self.integrates

    @property
    def sticks(self) -> bool:
        """Whether a section has dry friction."""
        return any(len(section) == 3 for section in self.sections)

    @property
    def ramp_time(self) -> float:
        """How long the rate limit holds, or 0."""
        return math.exp(min(max(self.ramp[0], -2.0), 9.0)) if self.ramp else 0.0

    def at(self, theta: Array) -> "Model":
        """The same structure with other parameters."""
        values = iter(theta.tolist())
        *sections, ramp = (
            tuple([next(values) for _ in part]) for part in (*self.sections, self.ramp)
        )
        return replace(self, sections=tuple(sections), ramp=ramp, onset=next(values, self.onset))

    def basis(self, k: Array, n: int, memo: dict[object, list[Array]] | None = None) -> Array:
        """The responses φ at the times k, as rows, for a record of n samples.

        `memo` keeps each section's rows for later calls with the same k and structure.
        """
        tau, memo = np.maximum(k - self.onset, 0.0), {} if memo is None else memo
        # A lag moves in a straight line if its input has just this head start on the ramp.
        share = 1 / (1 + self.ramp_time * abs(poles(self.sections[0])[0])) if self.slews else 0.0
        rows = []
        for section in self.sections:
            if (key := (section, self.onset, self.ramp, share)) not in memo:
                memo[key] = self._driven(section, tau, share)
            rows += memo[key]
        if self.jump is not None:
            rows.append(1.0 * (k >= self.jump))
        if self.integrates:
            rows += [np.minimum(k - self.onset, 0.0) / n, tau / n]
        return np.array(rows).reshape(len(rows), len(k))

    def final(self, n: int) -> Array:
        """Where each φ ends. One that neither settles nor rings is read where the record ends."""
        last, limit = self.basis(np.array([n - 1.0, 1e9]), n).T
        ends = [
            -p.real * n > 3 or p.imag * n > 4 * math.pi
            for p, *other in map(poles, self.sections)
            for _ in range(2 if other and self.zeros else 1)
        ]
        return np.where(ends + [False] * (len(last) - len(ends)), limit, last)

    def _driven(self, section: Section, tau: Array, share: float) -> list[Array]:
        rows, time = responses(section, tau, self.zeros), self.ramp_time
        if not self.ramp:
            return rows
        ramps = ramp_responses(section, np.array([tau, np.maximum(tau - time, 0.0)]), self.zeros)
        return [
            share * row + (1 - share) / time * (begun - ended)
            for row, (begun, ended) in zip(rows, ramps, strict=True)
        ]
