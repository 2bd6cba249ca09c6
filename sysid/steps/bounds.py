"""From a set of fitted models to the dominant mode and its bounds, in units of one sample."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import softmax

from ..support.types import Array
from .fitted import StepFit
from .model import CYCLES, SETTLED
from .modes import INFLATION, INSTANT, ZETA_OSCILLATING, Mode, dominant, height, modes, zeta
from .samples import FLOOR
from .search import WINDOW
from .sections import blurred, poles

#: When no ringing is seen, the settling bound allows for one of this share that noise could hide.
HIDDEN_MODE = 0.15
#: A mode this many times slower than the slowest has 40 % left when that has settled to 1 %.
FAR_SLOWER = 5.0
#: The share of the step by which a fit may miss the data, beyond their noise. Half is doubtful.
MISFIT = 0.08

_NOTICEABLE = 25.0  # the whitened energy at which a mode is found more often than missed
_SURE = 0.95  # the probability above which a step, or a ringing, is taken to be there
_CERTAIN = 0.9999  # and above which a step needs no warning: noise is never quite its model
# Bounds from a faint ringing still hold if the plant has only lags, so it needs little support.
_FAINT_RINGING, _FAINT_ZETA, _FAINT_STEP = 0.06, 0.25, 0.5
_RINGING_ZETA = ZETA_OSCILLATING + 0.1  # A pair at the limit then has most draws on its side.
# Relative distances between the poles of two fits:
_SAME_POLE = 0.05  # within the margin for the model's own error
_SAME_FREQUENCY = 0.25  # close enough to support a faint ringing
_NEAR_FREQUENCY = 0.4  # close enough that its bounds should hold both
_FASTEST_DECAY = 2.0  # per sample: a faster mode has under 14 % left at its first sample
_LEAST_DRAG = 0.15  # The margin for the model's own error covers less.
_BY_CHANCE = 2.33  # standard deviations that noise passes once in 100
_GAIN_ERROR = 0.005  # a standard deviation for the modes that are too small to count


@dataclass(frozen=True)
class Bounds:
    """The dominant mode. Rates are per sample, and levels are shares of y's range."""

    fit: StepFit  # the best model of those that agree with `oscillates`
    detected: bool  # whether a step response stands out from the noise
    certain: bool  # whether it does so beyond doubt
    oscillates: bool
    faint: bool  # whether the ringing could also be noise
    integrates: bool
    sticks: bool  # whether the dominant mode has dry friction
    drags: bool  # whether its large swings die faster than its small ones
    crowded: bool  # whether two other ringings are at least half as large as the dominant one
    pole: complex
    zeta_min: float
    wd: tuple[float, float]
    decay: tuple[float, float]
    slowest: float  # the decay rate of the slowest mode seen, which may be a lag behind the ringing
    slowest_min: float
    hidden: float  # a mode of size HIDDEN_MODE that decays faster than this could have been missed
    creeps: bool  # whether a lag of that size and FAR_SLOWER could have been missed
    faster: float  # the highest frequency of any other ringing seen, or 0
    settled: bool  # whether each mode has died out, or has rung long enough to show its decay
    resolved: bool  # whether the response takes longer than a sample
    misfit: float  # by how much the fit misses the data beyond their noise, as a share of the step
    change_error: float  # the standard error of the change of level

    @property
    def follows(self) -> bool:
        """Whether the fit follows the data."""
        return self.misfit <= MISFIT

    @property
    def usable(self) -> bool:
        """Whether the bounds can be believed."""
        return self.detected and self.follows and self.settled and self.resolved


def bounds(fits: list[StepFit], confidence: float) -> Bounds:
    """Average the models' posteriors by their evidence, and read off quantiles.

    Each bound is allowed a quarter of 1 − confidence, so that the four sides of a band around the
    mode hold together, and the three of the paper's region with something to spare.
    """
    tail = (1 - confidence) / 4
    probability = _probabilities(fits) @ [fit.model.responds for fit in fits]
    fits = [fit for fit in fits if fit.model.responds]
    fits = [fit for fit in fits if fit.criterion < fits[0].criterion + WINDOW]
    weights = _probabilities(fits)
    # A response is a straight ramp only if a lag as long as the record would have bent it visibly.
    top = fits[0]
    straight = top.model.integrates and _unseen(top, _lag(top, 1 / top.duration)) < 1
    found = [modes(fit, straight) for fit in fits]
    leader = dominant(found[0])
    # A model that adds a slow drift to the best model's ringing does not dispute that ringing.
    leaders = [
        next((m for m in each if leader.rings and abs(m.pole / leader.pole - 1) < _SAME_POLE), None)
        or dominant(each)
        for each in found
    ]
    draws = np.array([mode.draws for mode in leaders])
    rings = np.array([mode.rings for mode in leaders])
    ringing = weights @ (zeta(draws) < _RINGING_ZETA).mean(axis=1)
    sure = bool(rings.any() and min(ringing, probability) >= _SURE)
    first = int(np.argmax(rings))
    faint = bool(
        not sure
        and rings.any()
        and probability >= _FAINT_STEP
        and _plausible(fits[first], leaders[first].pole, draws, weights)
    )
    oscillates = sure or faint
    best = first if oscillates else int(np.argmin(rings))
    fit, pole = fits[best].closest(), leaders[best].pole
    slowest = min(-mode.pole.real for mode in found[best])
    slowest_draws = np.array([np.min([-m.draws.real for m in each], axis=0) for each in found])
    slowest_min = _interval(slowest_draws, weights, tail, around=slowest)[0]
    if oscillates:
        # Given that it rings, at this frequency or at one that fits nearly as well.
        alike = np.array(
            [abs(mode.pole.imag / pole.imag - 1) < _NEAR_FREQUENCY for mode in leaders]
        )
        rivals = weights * rings * (sure | alike | (weights > weights[best] / 4))
        wd = _interval(draws.imag, rivals, tail, around=pole.imag)
        decay = _interval(-draws.real, rivals, tail, around=-pole.real)
    else:
        pole, wd = complex(-slowest), (0.0, 0.0)
        decay = _interval(slowest_draws, weights, tail, around=slowest)
    lighter = _small_swings(fits[best], leaders[best]) if sure else 1.0
    if lighter < 1:
        decay, slowest_min = (lighter * decay[0], decay[1]), min(slowest_min, lighter * decay[0])
    others = [m.pole.imag for m in found[best] if m.rings and m.pole.imag > wd[1]]
    size = height(fit)
    whitened_size = HIDDEN_MODE * size * np.quantile(fit.noise.weights, 0.1)
    settled = all(_over(mode, fit.duration, sure) for mode in found[best])
    integrates = bool(straight and settled and probability >= _SURE)
    slower = _lag(fit, slowest_min / FAR_SLOWER)
    creep = min(_unseen(fit, slower), fit.samples.room_for(slower))
    creeps = creep > HIDDEN_MODE * size
    doubt = leaders[best].friction + (creep / 4 if creeps else 0.0)  # of the final level
    lagless = weights @ [mode is INSTANT for mode in leaders] if straight else 0.0
    return Bounds(
        fit=fit,
        detected=bool(faint or probability >= _SURE),
        certain=bool(probability >= _CERTAIN),
        faint=faint,
        oscillates=oscillates,
        integrates=integrates,
        # Rounding hides the last small swings, just as friction would stop them.
        sticks=oscillates and leaders[best].friction > max(fit.samples.quantum / 2, FLOOR),
        drags=lighter < 1,
        crowded=sum(m.rings and m.size >= leaders[best].size / 2 for m in found[best]) > 2,
        pole=pole,
        zeta_min=lighter * _interval(zeta(draws), weights, tail, around=float(zeta(pole)))[0],
        wd=wd,
        decay=decay,
        slowest=slowest,
        slowest_min=slowest_min,
        hidden=float(whitened_size**2 / (4 * _NOTICEABLE)),
        creeps=creeps,
        faster=max(others, default=0.0),
        settled=settled and (integrates or not fit.model.integrates),
        resolved=bool(slowest < _FASTEST_DECAY and lagless < 1 - _SURE),
        misfit=fit.samples.misfit(fit.residual) / (size or 1.0),
        change_error=_change_error(fit, fits, weights, doubt),
    )


def _probabilities(fits: list[StepFit]) -> Array:
    return softmax([-fit.criterion / 2 for fit in fits])


def _small_swings(fit: StepFit, mode: Mode) -> float:
    """The decay rate of small swings over the fitted one, if it is plainly lower; otherwise 1.

    A drag in the square of the speed makes the swing a obey a′ = −σ a − κ a². To first order that
    takes the share (κ/σ)(1 − exp(−σt)) from it, and a fitted decay rate is too high by about 0.6 κ.
    """
    if any(blurred(p, q) for p, q in combinations([poles(s)[0] for s in fit.model.sections], 2)):
        return 1.0  # Two pairs stand for the large swings and the small, and the bounds hold both.
    tau = np.maximum(fit.samples.k - fit.model.onset, 0.0)
    part = np.r_[np.zeros(len(tau)), mode.part[1:]][-len(tau) :]
    drag, error = fit.amount(part * np.expm1(mode.pole.real * tau))
    plain = drag > max(_LEAST_DRAG, _BY_CHANCE * INFLATION * error)
    return max(1 - 0.6 * drag, 0.2) if plain else 1.0


def _over(mode: Mode, duration: float, sure: bool) -> bool:
    """Whether the record shows enough of a mode to bound its decay."""
    if -mode.pole.real * duration >= SETTLED:
        return True
    cycles = mode.pole.imag * duration / (2 * np.pi)
    if mode.friction:  # Three swings tell friction from damping.
        return bool(cycles >= 1.5 and -mode.pole.real * duration >= 1)
    # The ringing must surely have lost a fifth, at a rate that is known within a factor of 2.
    low, high = np.quantile(-mode.draws.real, [0.025, 0.975])
    return bool(sure and cycles >= CYCLES and low * duration >= 0.2 and high < 4 * low)


def _lag(fit: StepFit, rate: float) -> Array:
    """The response of a lag, scaled to move by 1 within the record."""
    lag = np.expm1(-max(rate, 1e-9) * np.maximum(fit.samples.k - fit.model.onset, 0.0))
    return lag / (lag[-1] or 1.0)


def _unseen(fit: StepFit, x: Array) -> float:
    """The largest multiple of x that the noise and the fit's own freedom could hide."""
    return float(np.sqrt(_NOTICEABLE / max(fit.visibility(x), 1e-6)))


def _change_error(fit: StepFit, fits: list[StepFit], weights: Array, doubt: float) -> float:
    """The scatter of all the models about the best one's change of level, and what none can see."""
    change = fit.change()[0]
    changes, variances = np.array([each.change() for each in fits]).T
    unseen = (_GAIN_ERROR * change) ** 2 + fit.samples.quantum**2 / 6 + doubt**2
    return float(np.sqrt(weights @ (INFLATION**2 * variances + (changes - change) ** 2) + unseen))


def _plausible(fit: StepFit, pole: complex, draws: Array, weights: Array) -> bool:
    """Whether a ringing that is not certain deserves bounds.

    It must be lightly damped, at a definite frequency. It needs more support where the noise is
    strong, because coloured noise rings by itself, and more often than any model of it expects.
    """
    precision = fit.noise.weights**2
    k = min(pole.imag / np.pi, 1.0) * (len(precision) - 1)
    loudness = np.median(precision) / np.mean(precision[int(0.8 * k) : int(1.25 * k) + 1])
    definite = (np.abs(draws.imag / pole.imag - 1) < _SAME_FREQUENCY) & (zeta(draws) < _FAINT_ZETA)
    return bool(weights @ definite.mean(axis=1) >= _FAINT_RINGING * max(1.0, loudness / 2.5) ** 2)


def _interval(draws: Array, weights: Array, tail: float, around: float) -> tuple[float, float]:
    """Quantiles of a mixture with a row of draws for each weight, stretched to hold `around`."""
    ends = np.quantile(
        draws.ravel(),
        [tail, 1 - tail],
        weights=np.repeat(weights, draws.shape[1]),
        method="inverted_cdf",
    ).tolist()
    return min(*ends, around), max(*ends, around)
