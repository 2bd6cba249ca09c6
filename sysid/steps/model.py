"""One model of a step response, and its fit by variable projection.

    y(k) = offset + Σ c_j φ_j(k − onset) + noise

Each φ is the step response of a lag w/(s + w), of a pair w²/(s² + 2ζws + w²) with any ζ > 0, or of
that pair's zero term ws/(s² + 2ζws + w²). Feedthrough adds a plain step. Time is counted
in samples, and y is scaled to a range of 1.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import leastsq

from ..support.types import Array
from .noise import Noise, cosines, estimate_noise

#: (log w,) for a lag and (log w, log ζ) for a pair.
Section = tuple[float, ...]

# Weak Gaussian priors, as (mean, standard deviation); each c has (0, 1). They decide nothing that
# the data can, and they put a price on every parameter when models are compared.
_LOG_ZETA = (math.log(0.3), 1.0)
_MODE_PRICE = 1.5  # log odds against each section after the first, a zero, a jump and a delay


@dataclass(frozen=True)
class Model:
    """The parameters on which the response depends nonlinearly."""

    sections: tuple[Section, ...]
    onset: float
    onset_spread: float = 0.0  # prior standard deviation of the onset; 0 holds it at the edge
    zeros: bool = False  # whether the pairs have their zero terms
    jump: int | None = None  # the first sample that shows feedthrough

    @property
    def theta(self) -> Array:
        """The free parameters: each section's in turn, then the onset if it is free."""
        onset = [self.onset] if self.onset_spread else []
        return np.array([x for section in self.sections for x in section] + onset)

    def at(self, theta: Array) -> "Model":
        """The same structure with other parameters."""
        values = iter(theta.tolist())
        sections = tuple(tuple(next(values) for _ in section) for section in self.sections)
        return Model(sections, next(values, self.onset), self.onset_spread, self.zeros, self.jump)

    def basis(self, k: Array) -> Array:
        """The responses φ at the times k, as rows."""
        tau = np.maximum(k - self.onset, 0.0)
        rows = [row for section in self.sections for row in responses(section, tau, self.zeros)]
        if self.jump is not None:
            rows.append(1.0 * (k >= self.jump))
        return np.array(rows).reshape(len(rows), len(k))


@dataclass(frozen=True)
class Fit:
    """A model at a local maximum of its posterior."""

    model: Model
    c: Array
    offset: float
    covariance: Array  # of model.theta
    noise: Noise
    evidence: float  # log posterior probability by Laplace's method, up to a constant

    def curve(self, k: Array) -> Array:
        """The fitted response at the times k."""
        return self.offset + self.c @ self.model.basis(k)


def rate_prior(n: int) -> tuple[float, float]:
    """The prior on log w: it covers the rates that n samples can show."""
    return math.log(6 / n) / 2, 1.5


def poles(section: Section) -> tuple[complex, ...]:
    """A section's poles in rad/sample: the slower first, or the one above the real axis."""
    w = math.exp(min(max(section[0], -14.0), 3.0))
    if len(section) == 1:
        return (complex(-w),)
    zeta = math.exp(min(max(section[1], -12.0), 6.0))
    root = complex(zeta**2 - 1) ** 0.5 if abs(zeta - 1) > 1e-9 else 4e-5j
    first = w * (root - zeta)
    if first.imag:  # past the Nyquist frequency it would be the alias of a slower mode
        first = complex(first.real, min(first.imag, 0.98 * math.pi))
        return first, first.conjugate()
    return first, w * w / first


def responses(section: Section, tau: Array, zeros: bool) -> list[Array]:
    """A section's responses φ at the times tau ≥ 0 after the onset."""
    p, *other = poles(section)
    if not other:
        return [1 - np.exp(p.real * tau)]
    q = other[0]
    if p.imag:
        z = np.exp(p * tau)
        even, odd = z.real, z.imag / p.imag
    else:
        slow, fast = np.exp(p.real * tau), np.exp(q.real * tau)
        even, odd = (slow + fast) / 2, (slow - fast) / (p - q).real
    step = 1 - even + (p + q).real / 2 * odd
    return [step, math.sqrt(abs(p * q)) * odd] if zeros else [step]


def fit_nothing(y: Array) -> Fit:
    """The rival of every model: an offset and noise."""
    noise = estimate_noise(cosines(y))
    empty = np.zeros(0)
    return Fit(Model((), 0.0), empty, float(y.mean()), empty, noise, noise.log_likelihood)


def fit(y: Array, model: Model, noise: Noise) -> Fit:
    """Fit the response and the noise in turn, from these starting values, until both stay put."""
    k, target = np.arange(len(y), dtype=float), cosines(y)
    for _ in range(4):
        problem = _Problem(k, target, model, noise.weights)
        theta = leastsq(
            problem.residual,
            model.theta,
            Dfun=problem.jacobian,
            col_deriv=True,
            full_output=True,  # keeps it from warning; an unfinished fit merely has less evidence
            ftol=0.02 / len(y),
            maxfev=25,
            factor=1.0,
        )[0]
        jacobian = problem.jacobian(theta)
        model, c, previous = model.at(theta), problem.c, noise
        noise = estimate_noise(target - c @ cosines(problem.basis))
        if abs(noise.log_likelihood - previous.log_likelihood) < 0.5:
            break
    information = jacobian @ jacobian.T
    volume = np.linalg.slogdet(information)[1] + np.linalg.slogdet(problem.gram)[1]
    misfit = c @ c + np.sum(((theta - problem.mean) / problem.spread) ** 2)
    extras = len(model.sections) - 1 + model.zeros + (0 < model.onset_spread < len(y) / 20)
    extras += model.jump is not None
    price = (volume + misfit) / 2 + np.log(problem.spread).sum() + _MODE_PRICE * extras
    offset = float(np.mean(y - c @ problem.basis))
    covariance = np.linalg.pinv(information, hermitian=True)
    return Fit(model, c, offset, covariance, noise, float(noise.log_likelihood - price))


class _Problem:
    """Whitened least squares in θ, with the amplitudes c projected out."""

    def __init__(self, k: Array, target: Array, model: Model, weights: Array) -> None:
        self.k, self.model, self.weights, self.target = k, model, weights, target * weights
        log_w = rate_prior(len(k))
        priors = [prior for s in model.sections for prior in (log_w, _LOG_ZETA)[: len(s)]]
        if model.onset_spread:
            priors.append((model.onset, model.onset_spread))
        self.mean, self.spread = np.array(priors).T
        self.theta = b""

    def _solve(self, theta: Array) -> None:
        if theta.tobytes() != self.theta:
            self.theta = theta.tobytes()
            self.basis = self.model.at(theta).basis(self.k)
            self.white = cosines(self.basis) * self.weights
            self.gram = self.white @ self.white.T + np.eye(len(self.white))
            self.c = np.linalg.solve(self.gram, self.white @ self.target)

    def residual(self, theta: Array) -> Array:
        self._solve(theta)
        prior = (theta - self.mean) / self.spread
        return np.concatenate([self.c @ self.white - self.target, self.c, prior])

    def jacobian(self, theta: Array) -> Array:
        """Kaufman's approximation: the slope at fixed c, less what a change of c can undo."""
        self._solve(theta)
        h = 1e-6
        moved = [self.model.at(theta + d).basis(self.k) for d in h * np.eye(len(theta))]
        slopes = cosines(self.c @ (np.array(moved) - self.basis) / h) * self.weights
        undo = np.linalg.solve(self.gram, self.white @ slopes.T).T
        return np.hstack([slopes - undo @ self.white, -undo, np.diag(1 / self.spread)])
