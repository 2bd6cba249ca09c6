"""One model of a step response, and its structure.

    y(k) = offset + Σ c_j φ_j(k) + noise

The first φ are the responses of the sections to a step at the onset. Each `Term` changes those or
adds more. Time is counted in samples, and y is scaled to a range of 1.
"""

import math
from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import cached_property

import numpy as np

from ..support.types import Array
from .sections import Section, free_responses, is_pair, poles, ramp_responses, responses

SETTLED = 3.0
"""After this many time constants a mode is within 5 % of its end, and counts as settled."""
CYCLES = 2.0
"""This many cycles of a ringing show the level about which it swings, and its decay."""

_BAND = math.log(2) / 2  # Half an octave: pairs that start closer end at the same fit.

#: The rows of each section, by all that they depend on.
Cache = dict[tuple[object, ...], list[Array]]


class Term(Flag):
    """What a model may have besides its sections."""

    NONE = 0
    ZEROS = auto()  # Each pair has its zero term.
    FREE_ONSET = auto()  # The response begins after a dead time, or at an edge that is not known.
    FEEDTHROUGH = auto()  # A plain step.
    INTEGRATOR = auto()  # A slope on each side of the onset.
    RAMP = auto()  # A rate limit turns the step into a ramp.
    SLEW = auto()  # That limit is on the slope of the first lag, and not on the input.
    INITIAL_STATE = auto()  # Each section's free response: the plant was not at rest.


@dataclass(frozen=True)
class Structure:
    """What the search tells models apart by.

    The likelihood has a maximum near each frequency at which the samples ring, and the bounds must
    allow for them all. So a pair in another band of frequencies makes another structure.
    """

    lags: int
    pairs: tuple[int, ...]  # the band of each
    friction: bool
    terms: Term


@dataclass(frozen=True)
class Model:
    """A structure with values for θ, the parameters on which the response depends nonlinearly."""

    sections: tuple[Section, ...]  # lags first
    onset: float
    terms: Term = Term.NONE
    log_ramp: float = 0.0  # with RAMP, the log of the time for which the rate limit holds
    jump: int = 0  # with FEEDTHROUGH, the first sample that shows it

    @property
    def structure(self) -> Structure:
        """The model without its parameters."""
        bands = sorted(round(section[0] / _BAND) for section in self.sections if is_pair(section))
        return Structure(len(self.sections) - len(bands), tuple(bands), self.sticks, self.terms)

    @cached_property
    def theta(self) -> Array:
        """Each section's parameters in turn, then the ramp's and the onset, if those are free."""
        ramp = [self.log_ramp] if Term.RAMP in self.terms else []
        onset = [self.onset] if Term.FREE_ONSET in self.terms else []
        return np.array([x for part in (*self.sections, ramp, onset) for x in part])

    @property
    def order(self) -> int:
        """The number of poles, without an integrator's."""
        return sum(len(poles(section)) for section in self.sections)

    @property
    def integrates(self) -> bool:
        """Whether it has an integrator."""
        return Term.INTEGRATOR in self.terms

    @property
    def responds(self) -> bool:
        """Whether this is anything more than an offset."""
        return bool(self.sections) or self.integrates

    @property
    def sticks(self) -> bool:
        """Whether a section has dry friction."""
        return any(section[2:] for section in self.sections)

    @property
    def ramp_time(self) -> float:
        """How long the rate limit holds, or 0."""
        return math.exp(self.log_ramp) if Term.RAMP in self.terms else 0.0

    def plus(self, terms: Term) -> "Model":
        """The model with these terms too."""
        return replace(self, terms=self.terms | terms)

    def minus(self, terms: Term) -> "Model":
        """The model without these terms."""
        return replace(self, terms=self.terms & ~terms)

    def with_sections(self, *sections: Section) -> "Model":
        """The model with other sections."""
        model = replace(self, sections=tuple(sorted(sections, key=len)))
        return model if any(map(is_pair, sections)) else model.minus(Term.ZEROS)

    def at(self, theta: Array) -> "Model":
        """The model with other parameters."""
        values = iter(theta.tolist())
        sections = tuple([tuple([next(values) for _ in section]) for section in self.sections])
        log_ramp = next(values) if Term.RAMP in self.terms else 0.0
        return Model(sections, next(values, self.onset), self.terms, log_ramp, self.jump)

    def basis(self, k: Array, n: int, cache: Cache | None = None) -> Array:
        """The φ at the times k, as rows, for a record of n samples.

        They are those of the sections, the feedthrough, the integrator and the initial state, in
        that order. `cache` keeps rows for later calls with the same k and terms.
        """
        cache = {} if cache is None else cache
        tau, time = np.maximum(k - self.onset, 0.0), self.ramp_time
        # A lag moves in a straight line if its input has just this head start on the ramp.
        lead = 1 / (1 + time * abs(poles(self.sections[0])[0])) if Term.SLEW in self.terms else 0.0
        rows = []
        for section in self.sections:
            if (key := (section, self.onset, time, lead)) not in cache:
                cache[key] = self._forced(section, tau, lead)
            rows += cache[key]
        if Term.FEEDTHROUGH in self.terms:
            rows.append(1.0 * (k >= self.jump))
        if self.integrates:
            rows += [np.minimum(k - self.onset, 0.0) / n, tau / n]
        for section in self.sections if Term.INITIAL_STATE in self.terms else ():
            if (section,) not in cache:
                cache[section,] = free_responses(section, k)
            rows += cache[section,]
        return np.array(rows).reshape(len(rows), len(k))

    def final(self, n: int) -> Array:
        """Where each φ of the step's own response ends.

        One that neither settles nor rings within the n samples is read at the last of them.
        """
        last, limit = self.minus(Term.INITIAL_STATE).basis(np.array([n - 1.0, 1e9]), n).T
        ends = [
            -p.real * n > SETTLED or p.imag * n > 2 * math.pi * CYCLES
            for p, *other in map(poles, self.sections)
            for _ in range(2 if other and Term.ZEROS in self.terms else 1)
        ]
        return np.where(ends + [False] * (len(last) - len(ends)), limit, last)

    def _forced(self, section: Section, tau: Array, lead: float) -> list[Array]:
        """A section's response to a step of the size `lead`, and a ramp for the rest of the way."""
        zeros, time = Term.ZEROS in self.terms, self.ramp_time
        steps = responses(section, tau, zeros)
        if not time:
            return steps
        ramps = ramp_responses(section, np.array([tau, np.maximum(tau - time, 0.0)]), zeros)
        return [
            lead * step + (1 - lead) / time * (begun - ended)
            for step, (begun, ended) in zip(steps, ramps, strict=True)
        ]
