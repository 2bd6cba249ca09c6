"""From input-output records to a model, constrained or not: steps 1 and 6 of the procedure."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import projection
from .errors import InputError
from .model import Fit, channels, dead_time, fit_of
from .numerics.streaming import shares
from .prepare import given
from .record import Record
from .regions import PerMode, Region
from .subspace import input_matrices, moesp, selection, windows
from .support import checks
from .support.choices import METHODS, SCOPES, SOLVERS
from .support.signals import Signals, as_records, in_units, means, prepared, spread
from .support.threads import one_thread
from .support.types import Array, Progress, Records

if TYPE_CHECKING:
    from .estimation import Estimate


@one_thread()
def identify(
    u: Signals | Record | Sequence[Record],
    y: Signals | None = None,
    dt: float = given.ONE_SECOND,
    *,
    order: int | None = None,
    horizon: int | None = None,
    method: str = "po-moesp",
    region: Region | PerMode | None = None,
    refine: bool = False,
    solver: str = "auto",
    kappa: float = projection.KAPPA,
    scope: str = "auto",
    refit: bool = True,
    detrend: bool = False,
    scale: bool = False,
    feedthrough: bool = True,
    min_order: int = 1,
    progress: Progress | None = None,
) -> Fit:
    r"""Identify a state-space model by a subspace method, with its poles in `region`.

    ```math
    x_{k+1} = A x_k + B u_k, \qquad y_k = C x_k + D u_k
    ```

    This is the paper's method, and does only what it is told. To have dead time, drift, gaps and
    the like found for you, and the model validated, use `estimate`.

    Args:
        u, y: the inputs and outputs, (samples, channels) or (samples,). A list of arrays is several
            records of one plant. A list of plain lists is one record, row by row, unless its rows
            are longer than it is. The labels of a DataFrame or Series become the channels' names,
            and records that have them in another order are refused. A `Record`, or a list of them,
            stands for both.
        dt: the sampling period. By default it is that of a `Record` or of a time index, or else 1.
        order: the number of states n. It is suggested from the data if it is not given.
        horizon: the number s of past samples, and of future ones, that the method looks at
            together. It too is suggested if it is not given.
        method: "po-moesp", or the paper's "pi-moesp".
        region, refine, solver, kappa, scope, refit: see `constrain`.
        detrend: estimate each record's operating point with the model. See `Fit.y0` and
            `Fit.offsets`. Otherwise the data are taken as deviations from rest.
        scale: weigh the channels equally, whatever their units. The model is in the data's units
            either way.
        feedthrough: estimate D. Otherwise it is zero.
        min_order: the least order to suggest. A region for each mode raises it to its own needs.
        progress: called as progress(stage, fraction), with one fraction that rises from 0 to 1.

    **What the data must offer,** with m inputs and p outputs:

    | | PO-MOESP | PI-MOESP |
    |---|---|---|
    | highest order | (s − 1) p | also at most s m |
    | fewest samples | 2s (m + p + 1) − 1 | s (2m + p + 2) − 1 |

    `detrend` needs one more sample for each record. Each input must be persistently exciting of
    order min(s + n, 2s), and none may be a combination of the others.

    **How the order and horizon are suggested.** Orders up to 10 are tried with the horizons 5, 10,
    20, 40 and 80, as far as the data allow, and higher orders are searched by bisection. Each trial
    takes A and C from at most 20,000 samples of a record, fits the rest to the first three
    quarters, and is judged by its simulation error on all of them, with Schwarz's penalty. The
    lowest order within 5 % of the best wins. A model that doubles over the record loses to any
    stable one that is as good. A slower growth counts as an integrator, and loses only at the same
    order. The region's bounds play no part, so that a wrong prior shows as a loss of fit.

    **How it is computed.** The Gram matrix of the Hankel matrix follows from one block row and a
    correction at the record's ends, and its Cholesky factor is the method's L. Taking each
    Hankel row about its mean removes the operating point. Above a condition number of 10⁴, as with
    noise-free or oversampled data, a Householder QR runs in chunks instead, with one long window
    standing in for many overlapping ones.
    B and D come from one pass over the data, in which growing modes run backwards so that they stay
    finite. From 20,000 samples on, the Gram matrix replaces that pass if the slowest mode falls
    below 0.7 within two horizons, except in a refit.
    """
    u, y, dt, labels = given.signals(u, y, dt)
    refine, refit, progress = _settings(refine, refit, progress)
    method = checks.choice("method", method, METHODS)
    order = None if order is None else checks.integer("order", order)
    horizon = None if horizon is None else checks.integer("horizon", horizon, 2)
    min_order = checks.integer("min_order", min_order)
    checks.choice("solver", solver, SOLVERS)
    checks.choice("scope", scope, SCOPES)
    if region is not None:
        projection.check_arguments(order or 1, region, solver, kappa, scope)
    detrend, scale = checks.flag("detrend", detrend), checks.flag("scale", scale)
    raw, feedthrough = as_records(u, y), checks.flag("feedthrough", feedthrough)
    m, p = (signal.shape[1] for signal in raw[0])
    moesp.check_limits(order or min_order, m, p, len(raw))
    u_scale, y_scale = (
        spread(signals) if scale else np.ones(signals[0].shape[1])
        for signals in zip(*raw, strict=True)
    )
    records = prepared(raw, detrend, u_scale, y_scale)
    choosing, factoring, solving, constraining = shares(
        progress, [6 * (order is None or horizon is None), 1, 1, (region is not None) + 12 * refine]
    )
    if order is None or horizon is None:
        lowest = max(min_order, selection.least_order(region))
        order, horizon = selection.suggest(
            records, method, order, horizon, lowest, detrend, feedthrough, choosing
        )

    U, singular_values, gram = moesp.subspace(records, order, horizon, method, factoring, detrend)
    if gram is None and not any(np.any(outputs[1:] != outputs[:-1]) for _, outputs in records):
        raise InputError("The output does not vary, so there is nothing to identify. Check y.")
    A, C = moesp.state_matrices(U[:, :order], p)
    found = None if gram is None else windows.estimate(A, C, gram, records, detrend, feedthrough)
    if found is None:
        A = input_matrices.off_one(A, max(len(u) for u, _ in records)) if detrend else A
        found = input_matrices.estimate(A, C, records, solving, detrend, feedthrough)
    fit = Fit(
        A=A,
        C=C * y_scale[:, None],
        **_in_data_units(A, C, found, raw, detrend, u_scale, y_scale),
        dt=dt,
        singular_values=singular_values,
        method=method,
        horizon=horizon,
        detrended=detrend,
        u_scale=u_scale,
        y_scale=y_scale,
        **labels,
    )
    return _constrained(fit, raw, region, refine, solver, kappa, scope, refit, constraining)


@one_thread()
def constrain(
    fit: "Fit | Estimate",
    u: Signals | Record | Sequence[Record],
    y: Signals | Region | PerMode | None = None,
    region: Region | PerMode | None = None,
    *,
    refine: bool = False,
    solver: str = "auto",
    kappa: float = projection.KAPPA,
    scope: str = "auto",
    refit: bool = True,
    progress: Progress | None = None,
) -> Fit:
    """Move the poles of an identified model into `region`, without identifying it again.

    Args:
        fit, u, y: the model and the data that it came from. A dead time stays as it is. A `Record`,
            or a list of them, stands for both signals, as in `constrain(fit, record, region)`.
        region: from `sysid.regions`. None leaves the poles free, which only matters with `refine`.
        refine: go on to minimise the prediction error inside the region, at the same order.
        solver, kappa, scope: see `project`. The problem is solved in the state basis of `fit`.
        refit: estimate B, D, the initial states and any operating point again for the new A. A D
            that is all zeros stays so.
        progress: as in `identify`.

    A refined model passes `region.admits(fit.poles)`, and its criterion is no higher than that of
    its start. Both are computed on all the data, with the same noise model, by code apart from the
    search. If either check fails, the start is returned, and `fit.refinement.status` is "kept the
    start". A, B and C come back in a block-diagonal basis, while `fit.projection` remains the
    record of the start. The refinement does not depend on the data's units, but with several
    channels its start does, unless the model was identified with `scale=True`.
    """
    fit, (refine, refit, progress) = fit_of(fit), _settings(refine, refit, progress)
    if isinstance(y, Region | PerMode) and region is None:
        y, region = None, y
    if region is not None:
        projection.check_arguments(1, region, solver, kappa, scope)
    records = _fitted_to(fit, u, y)
    taps, bare = dead_time.tapped(fit), dead_time.by_taps(fit)
    first = taps.lags.max()
    late = [(taps.signals(u)[first:], y[first:]) for u, y in records]
    plant = _constrained(bare, late, region, refine, solver, kappa, scope, refit, progress)
    if all(np.array_equal(getattr(plant, key), getattr(bare, key)) for key in "AB"):
        kept = {key: getattr(plant, key) for key in ("region", "projection", "refinement")}
        return dataclasses.replace(fit, **kept)
    return dead_time.by_inputs(plant, fit, [u for u, _ in records]) if first else plant


def _settings(refine: bool, refit: bool, progress: Progress | None) -> tuple[bool, bool, Any]:
    flags = checks.flag("refine", refine), checks.flag("refit", refit)
    return *flags, checks.progress(progress)


def _fitted_to(fit: Fit, u: Any, y: Any) -> Records:
    if y is None and given.are_records(u):
        records = given.listed("u", u)
        u, y = ([channels.picked(fit, side, record) for record in records] for side in "uy")
    return as_records(u, channels.outputs(u, y), fit.D.T.shape)


def _constrained(
    fit: Fit,
    records: Records,
    region: Region | PerMode | None,
    refine: bool,
    solver: str,
    kappa: float,
    scope: str,
    refit: bool,
    progress: Progress | None,
) -> Fit:
    """`constrain`, for checked records."""
    refitting, refining = shares(progress, [1, 12 * refine])
    if region is not None:
        if refitting:
            refitting("moving the poles", 0.0)
        moved = projection.project(fit.A, region, solver, kappa=kappa, balance=False, scope=scope)
        changed = not np.array_equal(moved.A, fit.A)
        fit = dataclasses.replace(fit, A=moved.A, region=region, projection=moved, refinement=None)
        if refit and changed:
            A, C, units = fit.A, fit.C / fit.y_scale[:, None], (fit.u_scale, fit.y_scale)
            seen = prepared(records, fit.detrended, *units)
            found = input_matrices.estimate(A, C, seen, refitting, fit.detrended, bool(fit.D.any()))
            fit = dataclasses.replace(
                fit, **_in_data_units(A, C, found, records, fit.detrended, *units)
            )
    if refine:
        from .pem.refine import refine as refined  # It needs scipy.signal, which is slow to import.

        fit = refined(dataclasses.replace(fit, region=region), records, refining)
    elif progress:
        progress("done", 1.0)
    return fit


def _in_data_units(
    A: Array,
    C: Array,
    found: input_matrices.Solution,
    records: Records,
    detrend: bool,
    u_scale: Array,
    y_scale: Array,
) -> dict[str, Any]:
    """The fields of a `Fit` that follow from a solution for the prepared records."""
    B, C, D = in_units(found.B, C, found.D, u_scale, y_scale)
    states, offsets = found.states, found.offsets
    u0, y0 = np.zeros(len(u_scale)), np.zeros(len(y_scale))
    if detrend:
        (u0, u_means), (_, y_means) = map(means, zip(*records, strict=True))
        levels = y_means + offsets * y_scale
        if len(records) > 1:  # Each was fitted about its own mean input, and must be about u0.
            steps = u_means - u0
            shifts = np.linalg.lstsq(np.eye(len(A)) - A, B @ steps.T, rcond=1e-15)[0].T
            states, levels = states + shifts, levels - shifts @ C.T - steps @ D.T
        lengths = np.array([len(u) for u, _ in records])
        y0 = lengths / lengths.sum() @ levels
        offsets = levels - y0
    return {"B": B, "D": D, "initial_states": states, "u0": u0, "y0": y0, "offsets": offsets}
