"""How well a model explains data that it was not fitted to: step 7 of the paper's procedure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from .errors import InputError
from .model import Fit, channels
from .numerics.simulation import powers, simulate, simulate_from_best_state
from .support.gaps import runs, with_gaps
from .support.signals import several
from .support.types import Array

LAGS = 25
_GROWTH = 4.0  # A mode may grow e⁴-fold over a record before it is run backwards.


@dataclass(frozen=True, eq=False)
class Validation:
    """A simulation of the data, with its initial state estimated, and what it leaves over.

    Attributes:
        fits: 100 (1 − ‖y − ŷ‖ / ‖y − mean y‖) for each output; −∞ if the simulation overflows.
        simulated: ŷ, (samples, outputs); NaN where the inputs do not tell it.
        autocorrelation: of the residual y − ŷ, (lags, outputs), from lag 0. It shows the colour of
            the noise, and is no fault in a simulation.
        cross_correlation: of the residual with the input that many samples earlier,
            (lags, outputs, inputs). What stands out here are dynamics that the model lacks.
        cross_bound: its 95 % bound for a perfect model, by Bartlett's formula, (outputs, inputs).
    """

    fits: Array
    simulated: Array
    autocorrelation: Array
    cross_correlation: Array
    cross_bound: Array

    @property
    def fit(self) -> float:
        """The mean of `fits`, in per cent."""
        return float(self.fits.mean())


def validate(fit: Fit, u: ArrayLike, y: ArrayLike) -> Validation:
    """Simulate one record about the model's operating point, and compare with its output.

    NaN is a missing sample. Missing outputs are left out. So are those that answer to an input that
    is missing or, behind a dead time, from before the record; the state is then estimated again.
    A DataFrame's columns are found as in `Fit.simulate`.
    """
    if several(u) or several(y):
        (u, *more), (y, *_) = u, y  # type: ignore[misc, str-unpack]
        if more:
            raise InputError("validate takes one record. Call it once for each.")
    inputs, outputs = with_gaps(
        channels.picked(fit, "u", u), channels.picked(fit, "y", y), fit.D.T.shape
    )
    inputs = channels.arriving(fit, inputs)
    plant, scale = fit.compact, fit.y_scale[:, None]
    scaled = plant.A, plant.B, plant.C / scale, plant.D / scale
    run = _both_ways if runs_backwards(fit) else _simulated
    simulated, counted = np.full(outputs.shape, np.nan), np.zeros(outputs.shape, bool)
    with np.errstate(over="ignore", invalid="ignore"):
        for part in (slice(*ends) for ends in runs(np.isfinite(inputs.sum(axis=1)))):
            if np.isfinite(outputs[part]).all(axis=1).sum() > 2 * fit.order:
                deviations = inputs[part] - fit.u0, (outputs[part] - fit.y0) / fit.y_scale
                simulated[part] = fit.y0 + fit.y_scale * run(scaled, *deviations)
                counted[part] = np.isfinite(outputs[part])
        if not counted.any():
            raise InputError(
                "Too few samples to validate on: at least "
                f"{2 * fit.order + 1 + max(fit.delay_samples, default=0)} in a row are needed, and "
                f"there are {len(outputs)} in all. Hold out more of the record."
            )
        varying = _centred(outputs, counted)
        if not (spans := np.ptp(varying, axis=0)).all():
            raise InputError(
                f"Output {spans.argmin() + 1} is constant in the validation data, so it has no "
                "fit. Validate on data in which it varies."
            )
        missed = np.where(counted, outputs - simulated, 0)
        residual = _standardised(_centred(missed, counted))
        source = _standardised(_centred(inputs, np.isfinite(inputs)))
    lags = min(LAGS, len(outputs) // 4 + 1)
    own, of_input = (np.diagonal(_correlation(x, x, lags), 0, 1, 2) for x in (residual, source))
    variance = np.maximum(2 * own.T @ of_input - 1, 1) / len(outputs)
    return Validation(
        percent_fit(np.where(counted, outputs, np.nan), simulated),
        simulated,
        own,
        _correlation(residual, source, lags),
        1.96 * np.sqrt(variance),
    )


def runs_backwards(fit: Fit) -> bool:
    """Whether the plant is unstable, and was held by feedback while its data were taken."""
    return bool(fit.refinement and fit.refinement.feedback and abs(fit.poles[0]) > 1)


def percent_fit(y: Array, simulated: Array) -> Array:
    """For each output. Where y is NaN, the sample is left out."""
    counted = ~np.isnan(y)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        missed = np.linalg.norm(np.where(counted, y - simulated, 0), axis=0)
        ratio = missed / np.linalg.norm(_centred(y, counted), axis=0)
    return np.where(np.isfinite(ratio), 100 * (1 - ratio), -np.inf)


def _simulated(system: tuple[Array, Array, Array, Array], u: Array, y: Array) -> Array:
    """From the initial state that suits the outputs which are there."""
    if np.isfinite(y).all():
        return simulate_from_best_state(*system, u, y)
    forced, free = simulate(*system, u), powers(system[2], system[0], len(u))
    if not (np.isfinite(forced).all() and np.isfinite(np.linalg.norm(free))):
        return forced
    return _closest(forced, free, y)


def _both_ways(system: tuple[Array, Array, Array, Array], u: Array, y: Array) -> Array:
    """`_simulated` without its rounding errors, which a growing mode would magnify without end.

    Such modes are split off and run backwards from a final state, which is estimated instead.
    """
    A, B, C, D = system
    radius = np.exp(_GROWTH / len(u))
    T, U, n = linalg.schur(A, sort=lambda re, im: np.hypot(re, im) <= radius)
    if n == len(A):
        return _simulated(system, u, y)
    if n:
        U[:, n:] += U[:, :n] @ linalg.solve_sylvester(T[:n, :n], -T[n:, n:], -T[:n, n:])
    B, C, back = np.linalg.solve(U, B), C @ U, np.linalg.inv(T[n:, n:])
    late = C[:, n:] @ back
    forced = simulate(back, -back @ B[n:], late, D - late @ B[n:], u[::-1])[::-1]
    free = powers(C[:, n:], back, len(u))[::-1]
    if n:
        forced = forced + simulate(T[:n, :n], B[:n], C[:, :n], 0 * D, u)
        free = np.concatenate([free, powers(C[:, :n], T[:n, :n], len(u))], axis=2)
    return _closest(forced, free, y)


def _closest(forced: Array, free: Array, y: Array) -> Array:
    """The forced response, plus the mixture of free ones that is nearest to the known y."""
    seen = np.isfinite(y)
    return forced + free @ np.linalg.lstsq(free[seen], (y - forced)[seen])[0]


def _centred(x: Array, counted: Array) -> Array:
    """About the mean of the samples that count, and zero elsewhere."""
    x = np.where(counted, x - x[counted.argmax(axis=0), np.arange(x.shape[1])], 0)
    return np.where(counted, x - x.sum(axis=0) / np.maximum(counted.sum(axis=0), 1), 0)


def _standardised(x: Array) -> Array:
    spread = x.std(axis=0)
    return (x - x.mean(axis=0)) / np.where(spread == 0, np.inf, spread)


def _correlation(a: Array, b: Array, lags: int) -> Array:
    return np.array([a[lag:].T @ b[: len(b) - lag] for lag in range(lags)]) / len(a)
