"""SLICOT's MOESP as a careful user would run it: on scaled deviations, at a validated order."""

from collections.abc import Sequence

import numpy as np

from sysid import Record
from sysid.numerics.simulation import simulate_from_best_state
from sysid.support.types import Array

from ...simulation.records import Matrices
from ..measured import HOLDOUT
from .answer import Answer

ORDERS = 1, 2, 3, 4, 6, 8, 12, 16, 24, 30
HORIZON = 20
"""It is raised above an order that needs it."""


def estimate(records: Sequence[Record], holdout: float = 0) -> Answer:
    """From the first record without its last share `holdout`, with gaps bridged by lines."""
    u, y = _bridged(records[0].u), _bridged(records[0].y)
    end = int((1 - holdout) * len(y) + 1e-9)
    u_scale, y_scale = u[:end].std(axis=0), y[:end].std(axis=0)
    if not (u_scale.all() and y_scale.all()):
        return Answer(failure="refused: a channel is constant")
    u, y = (u - u[:end].mean(axis=0)) / u_scale, (y - y[:end].mean(axis=0)) / y_scale
    cut = int((1 - HOLDOUT) * end)
    tried = {order: _model(u[:cut], y[:cut], order) for order in ORDERS}
    fits = {order: _fit(model, u[cut:end], y[cut:end]) for order, model in tried.items() if model}
    order = max(fits, key=fits.__getitem__, default=ORDERS[0])
    if not (model := _model(u[:end], y[:end], order)):
        return Answer(failure="refused: too few samples, or no solution")
    (A, B, C, D), fit = model, _fit(model, u[end:], y[end:]) if holdout else np.nan
    B, C, D = B / u_scale, C * y_scale[:, None], D * y_scale[:, None] / u_scale
    return Answer(A, B, C, D, order, np.linalg.eigvals(A), fit=fit)


def moesp(
    u: Array, y: Array, order: int, horizon: int, algorithm: str = "C", matrices: str = "A"
) -> Matrices:
    """`algorithm`: "C" for Cholesky, "Q" for QR. `matrices`: "A" for all, "C" for A and C."""
    import ctrlsys

    m, p = u.shape[1], y.shape[1]
    _, R, *_ = ctrlsys.ib01ad("M", algorithm, "N", "O", "N", "N", horizon, m, p, u, y, 0.0, -1.0)
    # In ctrlsys 1.1.1, method "M" here gives wrong B and D without an error.
    A, C, B, D, *_ = ctrlsys.ib01bd("C", matrices, "N", horizon, order, m, p, len(u), R, 0.0)
    return A, B, C, D


def _model(u: Array, y: Array, order: int) -> Matrices | None:
    horizon = max(HORIZON, order + 2)
    if len(y) < 2 * (u.shape[1] + y.shape[1] + 1) * horizon:
        return None
    try:
        model = moesp(np.asfortranarray(u), np.asfortranarray(y), order, horizon)
    except (ValueError, RuntimeError):
        return None
    return model if all(np.isfinite(matrix).all() for matrix in model) else None


def _fit(model: Matrices, u: Array, y: Array) -> float:
    with np.errstate(all="ignore"):
        missed = np.linalg.norm(y - simulate_from_best_state(*model, u, y), axis=0)
        fit = 100 * np.mean(1 - missed / np.linalg.norm(y - y.mean(axis=0), axis=0))
    return float(fit) if np.isfinite(fit) else -np.inf


def _bridged(x: Array) -> Array:
    time = np.arange(len(x))
    return np.column_stack([np.interp(time, time[~np.isnan(c)], c[~np.isnan(c)]) for c in x.T])
