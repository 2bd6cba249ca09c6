"""How well a model explains data that it was not fitted to: step 7 of the paper's procedure."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from .errors import InputError
from .model import Fit, channels, dead_time, fit_of
from .numerics.simulation import first_order, powers, simulate, simulate_from_best_state
from .prepare import given, prepared
from .record import Record
from .support.gaps import runs, with_gaps
from .support.signals import several
from .support.types import Array

if TYPE_CHECKING:
    from .estimation import Estimate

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


def validate(
    fit: "Fit | Estimate", u: ArrayLike | Record, y: ArrayLike | None = None
) -> Validation:
    """Simulate one record about the model's operating point, and compare with its output.

    NaN is a missing sample. Missing outputs are left out. So are those that answer to an input that
    is missing or, behind a dead time, from before the record; the state is then estimated again.
    A `Record` stands for both `u` and `y`, and its markers, held readings and wrapped angles are
    mended as by `estimate`. Its channels, or a DataFrame's columns, are found as in `Fit.simulate`.
    """
    fit = fit_of(fit)
    inputs, outputs = _signals(fit, u, y)
    plant, scale = dead_time.tapped(fit), fit.y_scale[:, None]
    inputs = channels.mended(inputs) - fit.u0
    scaled = plant._replace(C=plant.C / scale, D=plant.D / scale)
    with np.errstate(over="ignore", invalid="ignore"):
        found, counted = followed(
            scaled, inputs, (outputs - fit.y0) / fit.y_scale, runs_backwards(fit)
        )
        simulated, inputs = (
            fit.y0 + fit.y_scale * found,
            dead_time.shifted(inputs, fit.delay_samples),
        )
        if not counted.any():
            raise InputError(
                "Too few samples to validate on: at least "
                f"{2 * len(plant.A) + 1 + plant.lags.max()} in a row are needed, and "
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


def cross_scatter(fit: Fit, u: Array, y: Array, checked: Validation) -> Array:
    """The standard deviation that the model's own errors add to `checked.cross_correlation`."""
    plant, total = dead_time.tapped(fit), np.zeros_like(checked.cross_correlation)
    if fit.refinement is None or runs_backwards(fit):
        return total
    u, counted = channels.mended(u) - fit.u0, np.isfinite(y - checked.simulated)
    taps, inputs = np.nan_to_num(plant.signals(u)), dead_time.shifted(u, fit.delay_samples)
    source = _standardised(_centred(inputs, np.isfinite(inputs)))
    with np.errstate(all="ignore"):
        size = _centred(y - checked.simulated, counted).std(axis=0)
        for change in dead_time.trimmed(fit, fit.refinement.deviations):
            moved = _centred(simulate(*first_order(plant[:4], change), taps), counted)
            total += _correlation(moved / size, source, len(total)) ** 2
    return np.sqrt(np.nan_to_num(total, posinf=0))


def _signals(fit: Fit, u: Any, y: Any) -> tuple[Array, Array]:
    if given.are_records(u) and y is None:
        u, *more = prepared(given.listed("u", u))
    elif several(u) and several(y):
        (u, *more), y = u, y[0]
    else:
        more = []
    if more:
        raise InputError("validate takes one record. Call it once for each.")
    y = channels.outputs(u, y)
    return with_gaps(channels.picked(fit, "u", u), channels.picked(fit, "y", y), fit.D.T.shape)


def followed(plant: dead_time.Tapped, u: Array, y: Array, backwards: bool) -> tuple[Array, Array]:
    """The simulation of deviations from the best initial state, and which of y it has a value for.

    The state is estimated anew after each gap in the inputs. With `backwards`, growing modes run
    backwards in time.
    """
    taps, run = plant.signals(u), _both_ways if backwards else _simulated
    simulated, counted = np.full(y.shape, np.nan), np.zeros(y.shape, bool)
    for part in (slice(*ends) for ends in runs(np.isfinite(taps.sum(axis=1)))):
        if np.isfinite(y[part]).sum(axis=0).min() > 2 * len(plant.A):
            simulated[part], counted[part] = (
                run(plant[:4], taps[part], y[part]),
                np.isfinite(y[part]),
            )
    return simulated, counted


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


def about_trend(signal: Array, degree: int) -> Array:
    """Each column's root mean square about a polynomial in time, with −1 for none."""
    found = np.full(signal.shape[1], np.inf)
    for k, column in enumerate(signal.T):
        (time,) = np.nonzero(~np.isnan(column))
        values = column[time]
        if len(values) > degree + 1 and np.all(np.abs(values) < 1e100):
            if degree >= 0:
                values = values - np.polynomial.Polynomial.fit(time, values, degree)(time)
            found[k] = np.sqrt(np.mean(values**2))
    return found


def _simulated(system: tuple[Array, Array, Array, Array], u: Array, y: Array) -> Array:
    """From the initial state that suits the outputs which are there."""
    if not len(system[0]):
        return u @ system[3].T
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
    if not len(A):
        return _simulated(system, u, y)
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
