"""How well a model explains data that it was not fitted to: step 7 of the paper's procedure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .fit import Fit
from .numerics.simulation import simulate_from_best_state
from .support.signals import as_records
from .support.types import Array

LAGS = 25


@dataclass(frozen=True, eq=False)
class Validation:
    """A simulation of the data, with its initial state estimated, and what it leaves over.

    Attributes:
        fits: 100 (1 − ‖y − ŷ‖ / ‖y − mean y‖) for each output; −∞ if the simulation overflows.
        simulated: ŷ, (samples, outputs).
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
    """Simulate one record about the model's operating point, and compare with its output."""
    records = as_records(u, y, fit.D.T.shape)
    if len(records) > 1:
        raise InputError("validate takes one record. Call it once for each.")
    ((inputs, outputs),) = records
    if len(outputs) <= 2 * fit.order:
        raise InputError(
            f"Too few samples to validate on: at least {2 * fit.order + 1} are needed, and there "
            f"are {len(outputs)}. Hold out more of the record."
        )
    if not np.ptp(outputs, axis=0).all():
        raise InputError(
            f"Output {np.ptp(outputs, axis=0).argmin() + 1} is constant in the validation data, so "
            "it has no fit. Validate on data in which it varies."
        )
    scale = fit.y_scale[:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = fit.A, fit.B, fit.C / scale, fit.D / scale, inputs - fit.u0
        simulated = fit.y0 + fit.y_scale * simulate_from_best_state(
            *scaled, (outputs - fit.y0) / fit.y_scale
        )
        residual, source = _standardised(outputs - simulated), _standardised(inputs)
    lags = min(LAGS, len(outputs) // 4 + 1)
    own, of_input = (np.diagonal(_correlation(x, x, lags), 0, 1, 2) for x in (residual, source))
    variance = np.maximum(2 * own.T @ of_input - 1, 1) / len(outputs)
    return Validation(
        percent_fit(outputs, simulated),
        simulated,
        own,
        _correlation(residual, source, lags),
        1.96 * np.sqrt(variance),
    )


def percent_fit(y: Array, simulated: Array) -> Array:
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        ratio = np.linalg.norm(y - simulated, axis=0) / np.linalg.norm(y - y.mean(axis=0), axis=0)
    return np.where(np.isfinite(ratio), 100 * (1 - ratio), -np.inf)


def _standardised(x: Array) -> Array:
    spread = x.std(axis=0)
    return (x - x.mean(axis=0)) / np.where(spread == 0, np.inf, spread)


def _correlation(a: Array, b: Array, lags: int) -> Array:
    return np.array([a[lag:].T @ b[: len(b) - lag] for lag in range(lags)]) / len(a)
