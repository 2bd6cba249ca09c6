"""From input-output records to a model, constrained or not: steps 1 and 6 of the procedure."""

import dataclasses
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, input_matrices, moesp, projection, sdp
from ._command import METHODS
from ._streaming import Progress
from ._types import Array
from .errors import InputError
from .fit import Fit
from .hankel import Records
from .regions import PerMode, Region

Signals: TypeAlias = ArrayLike | Sequence[ArrayLike]


def identify(
    u: Signals,
    y: Signals,
    dt: float = 1.0,
    *,
    order: int,
    horizon: int,
    method: str = "po-moesp",
    region: Region | PerMode | None = None,
    refine: bool = False,
    solver: str = "auto",
    kappa: float = projection.KAPPA,
    refit: bool = True,
    detrend: bool = False,
    scale: bool = False,
    progress: Progress | None = None,
) -> Fit:
    """Identify x[k+1] = A x[k] + B u[k], y[k] = C x[k] + D u[k], with its poles in `region`.

    Args:
        u, y: (samples, channels) or (samples,); or two lists of such arrays, for several records.
        dt: the sampling period.
        order: the number of states n.
        horizon: the number of block rows in the past, and in the future.
        method: "po-moesp", or the paper's "pi-moesp".
        region, refine, solver, kappa, refit: see `constrain`.
        detrend: remove each record's means first. Otherwise the data are taken as given.
        scale: weigh the channels equally, whatever their units. The model is in the data's units
            either way.
        progress: called as progress(stage, fraction) during passes over the data.
    """
    dt = _checks.positive("dt", dt)
    method = _checks.choice("method", method, METHODS)
    order, horizon = _checks.integer("order", order), _checks.integer("horizon", horizon, 2)
    _checks.choice("solver", solver, sdp.SOLVERS)
    if region is not None:
        projection.check_arguments(order, region, solver, kappa)
    records = as_records(u, y)
    (u0, u_scale), (y0, y_scale) = (
        _level_and_spread(signals, detrend, scale) for signals in zip(*records, strict=True)
    )
    records = _prepared(records, detrend, u_scale, y_scale)

    U, singular_values = moesp.subspace(records, order, horizon, method, progress)
    if not any(np.any(outputs[1:] != outputs[:-1]) for _, outputs in records):
        raise InputError("The output does not vary, so there is nothing to identify. Check y.")
    A, C = moesp.state_matrices(U[:, :order], len(y0))
    B, D, states = input_matrices.estimate(A, C, records, progress)
    fit = Fit(
        A=A,
        B=B / u_scale,
        C=C * y_scale[:, None],
        D=D * y_scale[:, None] / u_scale,
        dt=dt,
        initial_states=states,
        singular_values=singular_values,
        method=method,
        horizon=horizon,
        detrended=bool(detrend),
        u0=u0,
        y0=y0,
        u_scale=u_scale,
        y_scale=y_scale,
    )
    return _constrained(fit, records, region, refine, solver, kappa, refit, progress)


def constrain(
    fit: Fit,
    u: Signals,
    y: Signals,
    region: Region | PerMode | None,
    *,
    refine: bool = False,
    solver: str = "auto",
    kappa: float = projection.KAPPA,
    refit: bool = True,
    progress: Progress | None = None,
) -> Fit:
    """Move the poles of an identified model into `region`, without identifying it again.

    Args:
        fit, u, y: the model and the data that it came from.
        region: from `sysid.regions`. None leaves the poles free, which only matters with `refine`.
        refine: go on to minimise the prediction error inside the region. See `Fit.refinement`.
        solver, kappa: see `project`. The problem is solved in the state basis of `fit`.
        refit: estimate B, D and the initial states again for the new A.
    """
    records = as_records(u, y, like=fit)
    records = _prepared(records, fit.detrended, fit.u_scale, fit.y_scale)
    return _constrained(fit, records, region, refine, solver, kappa, refit, progress)


def as_records(u: Signals, y: Signals, like: Fit | None = None) -> Records:
    """Check one record or several, and give each signal the shape (samples, channels)."""
    us, ys = _listed("u", u), _listed("y", y)
    if len(us) != len(ys):
        raise InputError(f"There are {len(us)} input record(s) but {len(ys)} output record(s).")
    channels = (like.B.shape[1], len(like.C)) if like else (us[0].shape[1], ys[0].shape[1])
    for number, (inputs, outputs) in enumerate(zip(us, ys, strict=True), 1):
        where = f" in record {number}" if len(us) > 1 else ""
        if len(inputs) != len(outputs):
            raise InputError(
                f"u and y must have equal lengths{where}, but u has {len(inputs)} samples and y "
                f"has {len(outputs)}. Signals are (samples, channels)."
            )
        if (inputs.shape[1], outputs.shape[1]) != channels:
            raise InputError(
                f"Expected {channels[0]} input(s) and {channels[1]} output(s){where}, but found "
                f"{inputs.shape[1]} and {outputs.shape[1]}. Give the same channels throughout."
            )
    return list(zip(us, ys, strict=True))


def _listed(name: str, signals: Signals) -> list[Array]:
    if isinstance(signals, list | tuple) and signals and getattr(signals[0], "ndim", 0) > 0:
        return [_checks.signal(f"{name}[{i}]", signal) for i, signal in enumerate(signals)]
    return [_checks.signal(name, signals)]


def _level_and_spread(signals: Sequence[Array], detrend: bool, scale: bool) -> tuple[Array, Array]:
    """Each channel's mean and standard deviation over all records, or 0 and 1 if not asked for."""
    lengths = [len(signal) for signal in signals]
    level, variance = np.zeros((2, signals[0].shape[1]))
    if detrend:
        level = np.average([signal.mean(axis=0) for signal in signals], 0, lengths)
    if scale:
        variance = np.average([signal.var(axis=0) for signal in signals], 0, lengths)
    return level, np.where(variance > 0, np.sqrt(variance), 1.0)


def _prepared(records: Records, detrend: bool, u_scale: Array, y_scale: Array) -> Records:
    """The records as the estimators see them. Data that need no change are not copied."""

    def prepare(signal: Array, scale: Array) -> Array:
        if not detrend and np.all(scale == 1):
            return signal
        centred = signal - (signal.mean(axis=0) if detrend else 0)
        return np.divide(centred, scale, out=centred)

    return [(prepare(u, u_scale), prepare(y, y_scale)) for u, y in records]


def _constrained(
    fit: Fit,
    records: Records,
    region: Region | PerMode | None,
    refine: bool,
    solver: str,
    kappa: float,
    refit: bool,
    progress: Progress | None,
) -> Fit:
    """`constrain`, for prepared records."""
    if region is not None:
        moved = projection.project(fit.A, region, solver, kappa=kappa, balance=False)
        start, fit = (
            fit,
            dataclasses.replace(fit, A=moved.A, region=region, projection=moved, refinement=None),
        )
        if refit and not np.array_equal(moved.A, start.A):
            C = fit.C / fit.y_scale[:, None]
            B, D, states = input_matrices.estimate(moved.A, C, records, progress)
            B, D = B / fit.u_scale, D * fit.y_scale[:, None] / fit.u_scale
            fit = dataclasses.replace(fit, B=B, D=D, initial_states=states)
    if refine:
        from .refinement import procedure  # It needs scipy.signal, which is slow to import.

        fit = procedure.refine(dataclasses.replace(fit, region=region), records, progress)
    return fit
