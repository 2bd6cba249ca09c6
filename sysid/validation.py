"""How well a model explains data that it was not fitted to: step 7 of the paper's procedure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .fit import Fit, channels
from .numerics.simulation import powers, simulate, simulate_from_best_state
from .support.gaps import runs, with_gaps
from .support.signals import several
from .support.types import Array

LAGS = 25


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
    simulated, counted = np.full(outputs.shape, np.nan), np.zeros(outputs.shape, bool)
    with np.errstate(over="ignore", invalid="ignore"):
        for part in (slice(*ends) for ends in runs(np.isfinite(inputs.sum(axis=1)))):
            if np.isfinite(outputs[part]).all(axis=1).sum() > 2 * fit.order:
                deviations = inputs[part] - fit.u0, (outputs[part] - fit.y0) / fit.y_scale
                simulated[part] = fit.y0 + fit.y_scale * _simulated(scaled, *deviations)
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


def percent_fit(y: Array, simulated: Array) -> Array:
    """For each output. Where y is NaN, the sample is left out."""
    counted = ~np.isnan(y)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        missed = np.linalg.norm(np.where(counted, y - simulated, 0), axis=0)
        ratio = missed / np.linalg.norm(_centred(y, counted), axis=0)
    return np.where(np.isfinite(ratio), 100 * (1 - ratio), -np.inf)


def _simulated(system: tuple[Array, Array, Array, Array], u: Array, y: Array) -> Array:
    """From the initial state that suits the outputs which are there."""
    if (seen := np.isfinite(y)).all():
        return simulate_from_best_state(*system, u, y)
    forced, free = simulate(*system, u), powers(system[2], system[0], len(u))
    if not (np.isfinite(forced).all() and np.isfinite(np.linalg.norm(free))):
        return forced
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
