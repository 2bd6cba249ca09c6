"""The fit of one model and its noise by variable projection, and the evidence for it."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import leastsq

from ..support.types import Array
from .model import Model
from .noise import Noise, white_noise
from .samples import Samples
from .sections import blurred, poles

# Weak Gaussian priors, as (mean, standard deviation); each c has (0, 1). They decide nothing that
# the data can, and they put a price on every parameter when models are compared.
_LOG_ZETA = (math.log(0.3), 1.0)
LOG_FRICTION = (math.log(0.04), 1.0)
_MODE_PRICE = 1.5  # log odds against each section after the first, a zero, a jump and a delay
_NONLINEAR_PRICE = 3.0  # and against friction or a rate limit
_BLUR_PRICE = 6.0  # and against two pairs that look like one, for they can mimic any ringing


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

    def parts(self) -> list[Array]:
        """What each section adds to the fitted response."""
        model, k = self.model, self.samples.k
        ends = np.cumsum([len(poles(s)) if model.zeros else 1 for s in model.sections], dtype=int)
        rows = self.c[:, None] * model.basis(k, len(k))
        return [part.sum(axis=0) for part in np.split(rows, ends)[:-1]]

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
        return float(np.sum(self._unexplained(x) ** 2))

    def amount(self, x: Array) -> tuple[float, float]:
        """How much of x the residual holds, and the standard error of that."""
        left = self._unexplained(x)
        energy = max(float(left @ left), 1e-12)
        return float(left @ self.noise.whiten(self.residual)) / energy, energy**-0.5

    def _unexplained(self, x: Array) -> Array:
        span, white = self.noise.whiten(self.tangents).T, self.noise.whiten(x)
        return white - span @ np.linalg.lstsq(span, white)[0]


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
