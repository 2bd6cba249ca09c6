"""From input-output records to a model, constrained or not: steps 1 and 6 of the procedure."""

import dataclasses

import numpy as np

from . import projection
from .errors import InputError
from .fit import Fit
from .regions import PerMode, Region
from .subspace import input_matrices, moesp, selection, windows
from .support import checks
from .support.choices import METHODS, SOLVERS
from .support.signals import Signals, as_records, in_units, level_and_spread, prepared
from .support.threads import one_thread
from .support.types import Progress, Records


@one_thread()
def identify(
    u: Signals,
    y: Signals,
    dt: float = 1.0,
    *,
    order: int | None = None,
    horizon: int | None = None,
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
        horizon: the number of block rows in the past, and in the future. It and the order are
            suggested from the data if they are not given.
        method: "po-moesp", or the paper's "pi-moesp".
        region, refine, solver, kappa, refit: see `constrain`.
        detrend: remove each record's means first. Otherwise the data are taken as given.
        scale: weigh the channels equally, whatever their units. The model is in the data's units
            either way.
        progress: called as progress(stage, fraction) during passes over the data.
    """
    dt = checks.positive("dt", dt)
    method = checks.choice("method", method, METHODS)
    order = None if order is None else checks.integer("order", order)
    horizon = None if horizon is None else checks.integer("horizon", horizon, 2)
    checks.choice("solver", solver, SOLVERS)
    if region is not None:
        projection.check_arguments(order or 1, region, solver, kappa)
    given = records = as_records(u, y)
    (u0, u_scale), (y0, y_scale) = (
        level_and_spread(signals, detrend, scale) for signals in zip(*records, strict=True)
    )
    if detrend or scale:
        records = prepared(records, detrend, u_scale, y_scale)
    if order is None or horizon is None:
        order, horizon = selection.suggest(records, method, order, horizon, region)

    U, singular_values, gram = moesp.subspace(records, order, horizon, method, progress)
    if gram is None and not any(np.any(outputs[1:] != outputs[:-1]) for _, outputs in records):
        raise InputError("The output does not vary, so there is nothing to identify. Check y.")
    A, C = moesp.state_matrices(U[:, :order], len(y0))
    shortcut = None if gram is None else windows.estimate(A, C, gram, records)
    B, D, states = shortcut or input_matrices.estimate(A, C, records, progress)
    B, C, D = in_units(B, C, D, u_scale, y_scale)
    fit = Fit(
        A=A,
        B=B,
        C=C,
        D=D,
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
        offsets=np.zeros((len(records), len(y0))),
    )
    return _constrained(fit, given, region, refine, solver, kappa, refit, progress)


@one_thread()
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
    records = as_records(u, y, fit.D.T.shape)
    return _constrained(fit, records, region, refine, solver, kappa, refit, progress)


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
    """`constrain`, for checked records."""
    if region is not None:
        moved = projection.project(fit.A, region, solver, kappa=kappa, balance=False)
        changed = not np.array_equal(moved.A, fit.A)
        fit = dataclasses.replace(fit, A=moved.A, region=region, projection=moved, refinement=None)
        if refit and changed:
            C = fit.C / fit.y_scale[:, None]
            seen = prepared(records, fit.detrended, fit.u_scale, fit.y_scale)
            B, D, states = input_matrices.estimate(moved.A, C, seen, progress)
            B, _, D = in_units(B, C, D, fit.u_scale, fit.y_scale)
            fit = dataclasses.replace(fit, B=B, D=D, initial_states=states)
    if refine:
        from .refinement import procedure  # It needs scipy.signal, which is slow to import.

        fit = procedure.refine(dataclasses.replace(fit, region=region), records, progress)
    return fit
