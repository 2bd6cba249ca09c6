"""From a fit and its records to the refined fit: limits, units, the search and the final checks."""

import dataclasses
import functools
import math
import warnings

import numpy as np
from scipy.signal import lfilter

from ..errors import InputError, SysidWarning
from ..fit import Fit
from ..fit import refinement as result
from ..subspace import moesp
from ..support.signals import in_units, prepared
from ..support.types import Array, Progress, Records
from . import modes, search, uncertainty
from .criterion import cost
from .noise import polynomials
from .predictor import Model, Prediction, as_signals, predict

MAX_ENTRIES = 4_000_000
"""The largest Jacobian: samples × outputs × parameters. Longer records are cut to fit."""
MAX_PARAMETERS = 500
MAX_RECORDS = 200
GROWTH = 12.0
"""No mode may grow more than e¹²-fold over a record, or rounding would swamp the others."""


def refine(fit: Fit, records: Records, progress: Progress | None = None) -> Fit:
    """Minimise the prediction error from `fit`, with the poles in `fit.region`."""
    records = prepared(records, fit.detrended, fit.u_scale, fit.y_scale)
    if len(records) != len(fit.initial_states):
        raise InputError(
            f"The model came from {len(fit.initial_states)} record(s), but {len(records)} were "
            "given. Refine it on the data that it came from."
        )
    progress = progress or (lambda stage, fraction: None)
    used = _affordable(records, fit.order)
    u_unit, y_unit = (_size(np.vstack(signals)) for signals in zip(*used, strict=True))
    used = [(u / u_unit, y / y_unit) for u, y in used]
    signals = as_signals(used)
    u_unit, y_unit = u_unit * fit.u_scale, y_unit * fit.y_scale
    radius = math.exp(GROWTH / max(len(u) for u, _ in records))
    first = modes.split(fit.A, fit.C / y_unit[:, None], fit.region, radius)
    if first is None:
        raise InputError(
            f"Every pole in {fit.region} grows too fast to be simulated over these records. "
            f"Refinement needs a region that reaches into |z| < {radius:.6g}."
        )

    start = search.white(first, signals)
    restart = functools.partial(_restart, fit, used, radius)
    noise, converged = search.polish(search.select(start, signals, restart, progress), signals)
    found = noise
    if noise.model.noise_order and (
        search.harms_simulation(noise, start) or search.misses_dynamics(noise, signals)
    ):
        # The noise model would decide where the plant is wrong, at the expense of simulation.
        found, converged = search.polish(start, signals)
    start_cost = cost(fit, records, found, y_unit)
    refined = _in_units(fit, found, u_unit, y_unit)
    end_cost = cost(refined, records, found, y_unit)
    if end_cost > start_cost and found is noise:
        # Omitting terms, or another valley, lost more than was gained: descend straight down.
        kept = tuple(term for term in found.model.omitted if term == "noise state")
        again = predict(dataclasses.replace(found.model, modes=first, omitted=kept), signals)
        noise, converged = search.polish(again, signals)
        found, refined = noise, _in_units(fit, noise, u_unit, y_unit)
        start_cost, end_cost = (cost(each, records, found, y_unit) for each in (fit, refined))
    progress("refinement", 1.0)

    n, inside = fit.order, fit.region is None or fit.region.admits(refined.poles)
    changes = uncertainty.deviations(found, noise, signals)
    errors, on_boundary = uncertainty.of_poles(found.model.modes, changes, refined.poles, radius)
    report = result.Refinement(
        criterion=result.PREDICTION if found is noise else result.SIMULATION,
        start_cost=start_cost,
        cost=end_cost,
        status=result.CONVERGED if converged else result.OUT_OF_STEPS,
        samples=found.samples,
        omitted=found.model.omitted,
        noise_numerator=np.array([c[0] for _, c in noise.filters]),
        noise_denominator=np.array([d[0] for d, _ in noise.filters]),
        noise_covariance=uncertainty.innovation_covariance(noise) * np.outer(y_unit, y_unit),
        pole_errors=errors,
        on_boundary=on_boundary,
        deviations=changes * np.r_[np.ones(n), y_unit][:, None] / np.r_[np.ones(n), u_unit],
    )
    if inside and end_cost <= start_cost:
        return dataclasses.replace(refined, refinement=report)
    report = dataclasses.replace(
        report,
        cost=start_cost,
        status=result.KEPT_START,
        omitted=(),
        pole_errors=np.full((n, 2), np.nan),
        on_boundary=uncertainty.touching(fit.poles, fit.region),
        deviations=changes[:0],
    )
    return dataclasses.replace(fit, refinement=report)


def _restart(fit: Fit, records: Records, radius: float, model: Model) -> list[modes.Mode] | None:
    """The modes that PI-MOESP finds once the records are whitened by the outputs' mean noise model.

    In coloured noise PO-MOESP often spends a state on the noise and misses a faint mode of the
    plant. No descent from there recovers it.
    """
    d, c = (rows[0] for rows in polynomials(np.mean(model.noises, axis=0)))
    whitened = [(lfilter(d, c, u, axis=0), lfilter(d, c, y, axis=0)) for u, y in records]
    try:
        U = moesp.subspace(whitened, fit.order, fit.horizon, "pi-moesp")[0]
    except InputError:  # The horizon is too short for this method, or the records were cut.
        return None
    A, C = moesp.state_matrices(U[:, : fit.order], len(fit.C))
    return modes.split(A, C, fit.region, radius)


def _affordable(records: Records, n: int) -> Records:
    """The records, cut to a common greatest length if the Jacobian would be too large."""
    m, p = (signal.shape[1] for signal in records[0])
    plant = n * (m + p) + p * m
    width = plant + n + 3 * search.MAX_NOISE_ORDER * p
    if width > MAX_PARAMETERS or len(records) > MAX_RECORDS:
        raise InputError(
            f"Refinement takes up to {MAX_PARAMETERS} parameters and {MAX_RECORDS} records, but "
            f"this has {width} and {len(records)}. Use a lower order, or fewer channels or records."
        )
    lengths = np.sort([len(u) for u, _ in records])
    # If the k shortest records stay whole, the others share what is left.
    left = MAX_ENTRIES // (width * p) - np.cumsum(lengths) + lengths
    longest = int(np.max(left // np.arange(len(lengths), 0, -1)))
    samples = int(np.minimum(lengths, longest).sum())
    if samples * p <= 2 * (plant + n * len(records)):
        raise InputError(
            f"{samples} samples are too few to refine {plant + n * len(records)} parameters. "
            "Use longer records or a lower order."
        )
    if longest < lengths[-1]:
        warnings.warn(
            f"Refinement uses only the first {longest} samples of a record, to bound its time and "
            "memory. The result is kept only if it is better on all the data.",
            SysidWarning,
            stacklevel=6,
        )
    return [(u[:longest], y[:longest]) for u, y in records]


def _size(signal: Array) -> Array:
    """Each channel's root mean square, or 1 if it is all zeros."""
    size = np.sqrt(np.mean(signal**2, axis=0))
    return np.where(size > 0, size, 1.0)


def _in_units(fit: Fit, found: Prediction, u_unit: Array, y_unit: Array) -> Fit:
    A, C = modes.state_matrices(found.model.modes)
    B, C, D = in_units(found.B, C, found.D, u_unit, y_unit)
    return dataclasses.replace(fit, A=A, B=B, C=C, D=D, initial_states=found.states)
