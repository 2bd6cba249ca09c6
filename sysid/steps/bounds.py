"""From a set of fitted models to the dominant mode and its bounds, in units of one sample."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, softmax

from ..support.types import Array
from .model import Fit, poles, responses

#: A pair more damped than this overshoots by under 3 %, and counts as not oscillating.
ZETA_OSCILLATING = 0.75
#: A mode smaller than this share of the step never leaves the settling band, and is ignored.
SMALLEST_MODE = 0.02
#: When no ringing is seen, the settling bound allows for one of this share that noise could hide.
HIDDEN_MODE = 0.15

_NOTICEABLE = 25.0  # the whitened energy at which a mode is found more often than missed
_SURE = 0.95  # the probability above which a step, or a ringing, needs no warning
# Bounds from a faint ringing still hold if the plant has only lags, so it needs little support.
_FAINT_RINGING, _FAINT_ZETA, _FAINT_STEP = 0.06, 0.25, 0.5
# Laplace's covariance is optimistic in short records, and no plant is exactly its model.
_INFLATION = 1.15
_MODEL_ERROR = (0.025, 0.1)  # standard deviations added to log w and log ζ

_INSTANT = complex(-20)

# An even lattice of standard normal pairs stands in for random draws.
_NORMAL = ndtri((np.outer([1, 2584], np.arange(4181)) % 4181 + 0.5) / 4181)


@dataclass(frozen=True)
class Bounds:
    """The dominant mode. Rates and frequencies are per sample."""

    fit: Fit  # the best model of those that agree with `oscillates`
    seen: bool  # whether a step response stands out from the noise
    oscillates: bool
    faint: bool  # whether the ringing could also be noise
    pole: complex
    zeta_min: float
    wd: tuple[float, float]
    decay: tuple[float, float]
    slowest: float  # the decay rate of the slowest mode seen, which may be a lag behind the ringing
    slowest_min: float
    hidden: float  # a mode of size HIDDEN_MODE that decays faster than this could have been missed
    faster: float  # the highest frequency of any other ringing seen, or 0
    settled: bool

    @property
    def resolved(self) -> bool:
        """Whether the response takes longer than a sample."""
        return self.slowest < 2.0

    @property
    def usable(self) -> bool:
        """Whether the bounds can be believed."""
        return self.seen and self.settled and self.resolved


@dataclass(frozen=True)
class _Mode:
    pole: complex
    energy: float
    draws: Array  # of the pole, from its posterior

    @property
    def rings(self) -> bool:
        return bool(_zeta(self.pole) < ZETA_OSCILLATING)


def bounds(fits: list[Fit], n: int, confidence: float, quantum: float = 0.0) -> Bounds:
    """Average the models' posteriors by their evidence, and read off quantiles.

    Each bound is allowed a quarter of 1 − confidence, so that the four sides of a band around the
    mode hold together, and the three of the paper's region with something to spare.
    `quantum` is the step to which the n samples were rounded.
    """
    tail = (1 - confidence) / 4
    everything = softmax([fit.evidence for fit in fits])
    probability = float(everything @ [bool(fit.model.sections) for fit in fits])
    fits = [fit for fit in fits if fit.model.sections]
    fits = [fit for fit in fits if fit.evidence > fits[0].evidence - 7]
    weights = softmax([fit.evidence for fit in fits])
    modes = [_modes(fit, n, quantum) for fit in fits]
    leader = _dominant(modes[0])
    # A model that adds a slow drift to the best model's ringing does not dispute that ringing.
    dominant = [
        next((m for m in each if leader.rings and abs(m.pole / leader.pole - 1) < 0.05), None)
        or _dominant(each)
        for each in modes
    ]
    draws = np.array([mode.draws for mode in dominant])
    rings = np.array([mode.rings for mode in dominant])
    ringing = weights @ (_zeta(draws) < ZETA_OSCILLATING + 0.1).mean(axis=1)
    sure = bool(rings.any() and min(ringing, probability) >= _SURE)
    first = int(np.argmax(rings))
    faint = bool(
        not sure
        and rings.any()
        and probability >= _FAINT_STEP
        and _plausible(fits[first], dominant[first].pole, draws, weights)
    )
    oscillates = sure or faint
    best = first if oscillates else int(np.argmin(rings))
    fit, pole = fits[best], dominant[best].pole
    slowest = min(-mode.pole.real for mode in modes[best])
    slowest_draws = np.array([np.min([-m.draws.real for m in each], axis=0) for each in modes])
    slowest_min = _interval(slowest_draws, weights, tail, around=slowest)[0]
    if oscillates:
        # Given that it rings, at this frequency or at one that fits nearly as well.
        alike = np.array([abs(mode.pole.imag / pole.imag - 1) < 0.4 for mode in dominant])
        rivals = weights * rings * (sure | alike | (weights > weights[best] / 4))
        wd = _interval(draws.imag, rivals, tail, around=pole.imag)
        decay = _interval(-draws.real, rivals, tail, around=-pole.real)
    else:
        pole, wd = complex(-slowest), (0.0, 0.0)
        decay = _interval(slowest_draws, weights, tail, around=slowest)
    others = [m.pole.imag for m in modes[best] if m.rings and m.pole.imag > wd[1]]
    whitened_size = HIDDEN_MODE * _height(fit, n) * np.quantile(fit.noise.weights, 0.1)
    return Bounds(
        fit=fit,
        seen=faint or probability >= _SURE,
        faint=faint,
        oscillates=oscillates,
        pole=pole,
        zeta_min=_interval(_zeta(draws), weights, tail, around=float(_zeta(pole)))[0],
        wd=wd,
        decay=decay,
        slowest=slowest,
        slowest_min=slowest_min,
        hidden=float(whitened_size**2 / (4 * _NOTICEABLE)),
        faster=max(others, default=0.0),
        settled=slowest * (n - max(fit.model.onset, 0.0)) >= 3,
    )


def _plausible(fit: Fit, pole: complex, draws: Array, weights: Array) -> bool:
    """Whether a ringing that is not certain deserves bounds.

    It must be lightly damped, at a definite frequency. It needs more support where the noise is
    strong, because coloured noise rings by itself, and more often than any model of it expects.
    """
    precision = fit.noise.weights**2
    k = min(pole.imag / np.pi, 1.0) * (len(precision) - 1)
    loudness = np.median(precision) / np.mean(precision[int(0.8 * k) : int(1.25 * k) + 1])
    definite = (np.abs(draws.imag / pole.imag - 1) < 0.25) & (_zeta(draws) < _FAINT_ZETA)
    return bool(weights @ definite.mean(axis=1) >= _FAINT_RINGING * max(1.0, loudness / 2.5) ** 2)


def _zeta(pole: complex | Array) -> Array:
    return -np.cos(np.angle(pole))


def _interval(draws: Array, weights: Array, tail: float, around: float) -> tuple[float, float]:
    """Quantiles of a mixture with a row of draws for each weight, stretched to hold `around`."""
    ends = np.quantile(
        draws.ravel(),
        [tail, 1 - tail],
        weights=np.repeat(weights, draws.shape[1]),
        method="inverted_cdf",
    ).tolist()
    return min(*ends, around), max(*ends, around)


def _height(fit: Fit, n: int) -> float:
    """The size of the step, or of the transient if the output comes back to where it began."""
    curve = fit.curve(np.arange(n, dtype=float))
    return float(max(abs(curve[-1] - curve[0]), np.ptp(curve) / 2))


def _modes(fit: Fit, n: int, quantum: float) -> list[_Mode]:
    """The modes that are large enough to matter, or failing that the largest."""
    tau = np.maximum(np.arange(n) - fit.model.onset, 0.0)
    found, i, j = [], 0, 0
    for section in fit.model.sections:
        basis = np.array(responses(section, tau, fit.model.zeros))
        c, size = fit.c[j : j + len(basis)], len(section)
        covariance = _INFLATION**2 * fit.covariance[i : i + size, i : i + size]
        i, j = i + size, j + len(basis)
        error = np.square(_MODEL_ERROR) if size == 2 else np.square(_MODEL_ERROR[1:])
        # A pair that does not ring has no frequency to pin w down, so w is as uncertain as a lag's.
        if size == 2 and section[1] > np.log(ZETA_OSCILLATING):
            error = error[::-1]
        spread = np.linalg.cholesky(covariance + np.diag(error)) @ _NORMAL[:size]
        w, *zeta = np.exp(np.clip(np.array(section)[:, None] + spread, -20, 6))
        slow = w * (np.emath.sqrt(zeta[0] ** 2 - 1) - zeta[0]) if zeta else -w
        p, *other = poles(section)
        transient = c @ basis - c[0]
        if other and not p.imag:
            q = other[0].real
            slope = c[1:].sum() * np.sqrt(p.real * q)
            part = (slope + c[0] * q) / (p.real - q) * np.exp(p.real * tau)
            found.append((p, part, slow))
            found.append((other[0], transient - part, np.conj(w**2 / slow)))
        else:
            found.append((p, transient, slow))
    # Rounding turns a smooth rise into a sawtooth, which is no ringing.
    found = [m for m in found if np.ptp(m[1]) > 1.5 * quantum or not m[0].imag] or found
    least, largest = SMALLEST_MODE * _height(fit, n), max(np.ptp(part) for _, part, _ in found)
    if fit.model.jump is not None and largest < least:  # nothing but feedthrough
        return [_Mode(_INSTANT, 0.0, np.full(_NORMAL.shape[1], _INSTANT))]
    least = min(least, largest)
    return [
        _Mode(p, float(np.sum(part[tau > 0] ** 2)), draws.astype(complex))
        for p, part, draws in found
        if np.ptp(part) >= least
    ]


def _dominant(modes: list[_Mode]) -> _Mode:
    """The strongest ringing that outlasts a fifth of the transient, or else the slowest mode."""
    slowest = max(modes, key=lambda mode: mode.pole.real)
    lasting = [mode for mode in modes if mode.rings and mode.pole.real >= 5 * slowest.pole.real]
    strongest = max((mode.energy for mode in lasting), default=0.0)
    # Of two ringing modes of like strength, the one that lasts longer dominates.
    strong = [mode for mode in lasting if mode.energy >= strongest / 10]
    return max(strong, key=lambda mode: mode.pole.real, default=slowest)
