"""A and C by predictor-based subspace identification (PBSID-opt; Chiuso, 2007).

Unlike MOESP it stays consistent under feedback, and for unstable plants.

1. Regress y[k] on the last s inputs and outputs z. The coefficients are the predictor's Markov
   parameters.
2. Arranged as a block triangle, they take z to Γ x[k]. The SVD of that product gives the states.
3. Regress x[k+1] on x[k], u[k] and y[k]'s innovation, and y[k] on x[k].
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..numerics.streaming import absorb
from ..support.types import Array, Records

_RCOND = 1e-9


def state_matrices(
    records: Records, s: int, orders: list[int], direct: bool
) -> list[tuple[Array, Array]]:
    """(A, C) for each of `orders` that the data show. Each record has its own operating point.

    `direct` allows for a feedthrough, which feedback would falsify.
    """
    m, p = (signal.shape[1] for signal in records[0])
    c = m + p
    R = np.empty((0, (s + 1) * c))
    for u, y in records:
        if len(u) > s + 1:
            windows = sliding_window_view(np.hstack([u, y]).ravel(), (s + 1) * c)[::c]
            R = absorb(R, windows - windows.mean(axis=0))
    if len(R) < R.shape[1]:
        return []
    past, now, outputs = R[:, : s * c], R[:, s * c : -p], R[:, -p:]
    direct_inputs = now[:, : m * direct]
    markov = _regression(np.hstack([past, direct_inputs]), outputs)[: s * c].T

    triangle = np.zeros((s * p, s * c))
    for i in range(s):
        triangle[i * p : (i + 1) * p, i * c :] = markov[:, : (s - i) * c]
    _, values, Vt = np.linalg.svd(past @ triangle.T, full_matrices=False)
    to_states = triangle.T @ Vt.T
    found = []
    for n in sorted({min(n, int(np.sum(values > _RCOND * values[0]))) for n in orders} - {0}):
        x, following = (rows @ to_states[:, :n] / values[:n] for rows in (past, R[:, c:]))
        known = np.hstack([x, direct_inputs])
        C = _regression(known, outputs)
        A = _regression(np.hstack([x, now, outputs - known @ C]), following)[:n]
        found.append((A.T, C[:n].T))
    return found


def _regression(X: Array, Y: Array) -> Array:
    return np.linalg.lstsq(X, Y, rcond=_RCOND)[0]
