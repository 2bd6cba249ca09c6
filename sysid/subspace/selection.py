"""Suggest an order and a horizon, by how well their models simulate data that they have not seen.

Gaps in the singular values are a poor guide when the noise is coloured: they never point to the
order of the paper's own Example 3.
"""

import numpy as np

from ..errors import InputError, ProjectionError
from ..numerics.simulation import simulate_from_best_state
from ..projection import project
from ..regions import PerMode, stable
from ..support.types import Array, Records
from . import input_matrices, moesp

HORIZONS = (5, 10, 20, 40, 80)
MAX_ORDER = 10
MAX_SAMPLES = 20_000
"""Of each record; a longer one is judged by its most varied stretch."""
LEEWAY = 1.05
"""A lower order wins if its error is within this factor of the best."""


def suggest(
    records: Records, method: str, order: int | None, horizon: int | None, region: object = None
) -> tuple[int, int]:
    """Fill in whichever of `order` and `horizon` is None, with enough poles for `region`'s groups.

    Each candidate is fitted to the first three quarters of the data, and simulates all of them: the
    last quarter exposes overfitting, and the rest keeps a sweep's low frequencies in view.
    """
    records = [_most_varied(u, y) for u, y in records]
    early = [(u[: 3 * len(u) // 4], y[: 3 * len(u) // 4]) for u, y in records]
    m, p = (signal.shape[1] for signal in records[0])
    lowest = sum(group.count for group in region.groups) if isinstance(region, PerMode) else 1
    orders = [order] if order else list(range(lowest, max(lowest, MAX_ORDER) + 1))
    shortest = max(2, moesp.shortest_horizon(method, orders[0], m, p))
    errors: dict[tuple[int, int], float] = {}
    for s in [horizon] if horizon else sorted({max(s, shortest) for s in HORIZONS}):
        if errors and 2 * moesp.samples_needed(method, s, m, p) > sum(len(u) for u, _ in early):
            break
        try:
            U = moesp.subspace(early, orders[0], s, method)[0]
        except InputError:
            break
        for n in orders:
            if n <= moesp.highest_order(method, s, m, p):
                errors[n, s] = _error(*moesp.state_matrices(U[:, :n], p), early, records)
    if not errors:  # The data barely allow the smallest model; if not even that, identify says why.
        return orders[0], horizon or shortest
    good = LEEWAY * min(errors.values()) + 1e-7
    return min((c for c in errors if errors[c] <= good), key=lambda c: (c[0], errors[c]))


def _most_varied(u: Array, y: Array) -> tuple[Array, Array]:
    starts = range(0, max(len(u) - MAX_SAMPLES, 0) + 1, MAX_SAMPLES)
    start = max(starts, key=lambda i: u[i : i + MAX_SAMPLES].std(axis=0).prod())
    return u[start : start + MAX_SAMPLES], y[start : start + MAX_SAMPLES]


def _error(A: Array, C: Array, early: Records, records: Records) -> float:
    """The relative simulation error, averaged over the outputs, once the model is made stable."""
    try:
        A = project(A, stable(), "clarabel", balance=False).A
    except ProjectionError:
        return np.inf
    B, D, _ = input_matrices.estimate(A, C, early)
    missed = sum(
        np.sum((y - simulate_from_best_state(A, B, C, D, u, y)) ** 2, 0) for u, y in records
    )
    total = sum(len(y) * y.var(axis=0) for _, y in records)
    return float(np.mean(np.sqrt(missed / np.where(total, total, np.inf))))
