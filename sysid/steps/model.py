"""One model of a step response, and its fit by variable projection.

    y(k) = offset + Σ c_j φ_j(k − onset) + noise

The φ are the responses of the sections to a step or, behind a rate limit, to a ramp. Feedthrough
adds a plain step, and an integrator a slope on each side of the onset. Time is counted in samples,
and y is scaled to a range of 1.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import leastsq

from ..support.types import Array
from .noise import Noise, white_noise
from .samples import Samples
from .sections import Section, blurred, poles, ramp_responses, responses

# Weak Gaussian priors, as (mean, standard deviation); each c has (0, 1). They decide nothing that
# the data can, and they put a price on every parameter when models are compared.
_LOG_ZETA = (math.log(0.3), 1.0)
LOG_FRICTION = (math.log(0.04), 1.0)
_MODE_PRICE = 1.5  # log odds against each section after the first, a zero, a jump and a delay
_NONLINEAR_PRICE = 3.0  # and against friction or a rate limit
_BLUR_PRICE = 6.0  # and against two pairs that look like one, for they can mimic any ringing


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


@dataclass(frozen=True)
class Fit:
    """A model at a local maximum of its posterior."""

    model: Model
    c: Array
    offset: float
    covariance: Array  # of model.theta
    c_covariance: Array
    tangents: Array  # rows that span the changes of the curve that its parameters can make
    noise: Noise
    evidence: float  # log posterior probability by Laplace's method, up to a constant

    @property
    def samples(self) -> Samples:
        """What was fitted."""
        return self.noise.samples

    @property
    def residual(self) -> Array:
        """The samples less the fitted response, and 0 where they are missing."""
        return np.where(self.samples.missing, 0.0, self.samples.y - self.curve(self.samples.k))

    @property
    def duration(self) -> float:
        """For how long the samples show the plant's free response."""
        return max(len(self.samples.y) - max(self.model.onset + self.model.ramp_time, 0.0), 1.0)

    def curve(self, k: Array) -> Array:
        """The fitted response at the times k."""
        return self.offset + self.c @ self.model.basis(k, len(self.samples.y))

    def change(self) -> tuple[float, float]:
        """The change of level, and its variance."""
        final = self.model.final(len(self.samples.y))
        return float(final @ self.c), float(final @ self.c_covariance @ final)

    def closest(self) -> "Fit":
        """This fit or, if its residual is more than noise, the same poles by plain least squares.

        Whitening is right for noise, but lets a fault of the model pull the levels off the data.
        """
        samples, seen = self.samples, ~self.samples.missing
        if not samples.misfit(self.residual):
            return self
        design = np.vstack([np.ones(len(seen)), self.model.basis(samples.k, len(seen))])
        change = np.linalg.lstsq(design.T[seen], self.residual[seen], rcond=1e-4)[0]
        return replace(self, offset=self.offset + change[0], c=self.c + change[1:])

    def visibility(self, x: Array) -> float:
        """The whitened energy that x would leave in the residual, were it added to the samples."""
        span, white = self.noise.whiten(self.tangents).T, self.noise.whiten(x)
        return float(np.sum((white - span @ np.linalg.lstsq(span, white)[0]) ** 2))


def rate_prior(n: int) -> tuple[float, float]:
    """The prior on log w: it covers the rates that n samples can show."""
    return math.log(6 / n) / 2, 1.5


def fit_nothing(samples: Samples) -> Fit:
    """The rival of every model: an offset and noise."""
    noise, empty = white_noise(samples, samples.y), np.zeros(0)
    for _ in range(8 if samples.missing.any() else 1):
        noise = noise.given(samples.y)
    offset = float(samples.y[~samples.missing].mean())
    return Fit(Model((), 0.0), empty, offset, empty, empty, empty, noise, noise.log_likelihood)


def fit(model: Model, noise: Noise) -> Fit:
    """Fit the response and the noise in turn, from these starting values, until both stay put."""
    samples = noise.samples
    y, n = samples.y, len(samples.y)
    for _ in range(8 if samples.missing.any() else 4):
        problem, theta = _Problem(model, noise), model.theta
        if len(theta):
            theta = leastsq(
                problem.residual,
                theta,
                Dfun=problem.jacobian,
                col_deriv=True,
                full_output=True,  # keeps it from warning; an unfinished fit has less evidence
                ftol=0.02 / n,
                maxfev=25,
                factor=1.0,
            )[0]
        jacobian = problem.jacobian(theta)
        model, c, previous = model.at(theta), problem.c, noise
        residual = y - c @ problem.basis
        noise = noise.given(residual)
        if abs(noise.log_likelihood - previous.log_likelihood) < 0.5:
            break
    information = jacobian @ jacobian.T
    volume = np.linalg.slogdet(information)[1] + np.linalg.slogdet(problem.gram)[1]
    misfit = c @ c + np.sum(((theta - problem.mean) / problem.spread) ** 2)
    extras = len(model.sections) + model.integrates - 1 + model.zeros + (model.jump is not None)
    extras += 0 < model.onset_spread < n / 20
    price = (volume + misfit) / 2 + np.log(problem.spread).sum() + _MODE_PRICE * extras
    price += _NONLINEAR_PRICE * (model.sticks or bool(model.ramp))
    upper = [poles(section)[0] for section in model.sections]
    price += _BLUR_PRICE * sum(blurred(p, q) for p, q in itertools.combinations(upper, 2))
    covariance = np.linalg.pinv(information, hermitian=True) if len(theta) else information
    return Fit(
        model=model,
        c=c,
        offset=float(np.mean(residual[~samples.missing])),
        covariance=covariance,
        c_covariance=np.linalg.inv(problem.gram) + problem.undo.T @ covariance @ problem.undo,
        tangents=np.vstack([problem.basis, problem.slopes]),
        noise=noise,
        evidence=float(noise.log_likelihood - price),
    )


class _Problem:
    """Whitened least squares in θ, with the amplitudes c projected out."""

    def __init__(self, model: Model, noise: Noise) -> None:
        self.k, self.model, self.whiten = noise.samples.k, model, noise.whiten
        self.target = noise.whiten(noise.samples.y)
        of_section = (rate_prior(len(self.k)), _LOG_ZETA, LOG_FRICTION)
        priors = [prior for section in model.sections for prior in of_section[: len(section)]]
        if model.ramp:
            priors.append((math.log(len(self.k) / 10), 1.5))
        if model.onset_spread:
            priors.append((model.onset, model.onset_spread))
        self.mean, self.spread = np.reshape(priors, (-1, 2)).T
        self.theta: bytes | None = None

    def _basis(self, theta: Array) -> Array:
        return self.model.at(theta).basis(self.k, len(self.k), self.memo)

    def _solve(self, theta: Array) -> None:
        if theta.tobytes() != self.theta:
            self.theta = theta.tobytes()
            self.memo: dict[object, list[Array]] = {}
            self.basis = self._basis(theta)
            self.white = self.whiten(self.basis)
            self.gram = self.white @ self.white.T + np.eye(len(self.white))
            self.c = np.linalg.solve(self.gram, self.white @ self.target)
            self.derivative: Array | None = None

    def residual(self, theta: Array) -> Array:
        self._solve(theta)
        prior = (theta - self.mean) / self.spread
        return np.concatenate([self.c @ self.white - self.target, self.c, prior])

    def jacobian(self, theta: Array) -> Array:
        """Kaufman's approximation: the slope at fixed c, less what a change of c can undo."""
        self._solve(theta)
        if self.derivative is None:
            h = 1e-6
            moved = [self.c @ self._basis(theta + d) for d in h * np.eye(len(theta))]
            self.slopes = (np.reshape(moved, (-1, len(self.k))) - self.c @ self.basis) / h
            white = self.whiten(self.slopes)
            self.undo = np.linalg.solve(self.gram, self.white @ white.T).T
            left = white - self.undo @ self.white
            self.derivative = np.hstack([left, -self.undo, np.diag(1 / self.spread)])
        return self.derivative.copy()  # MINPACK may overwrite it
