"""The semidefinite program in Clarabel's conic form, without a modelling layer.

Clarabel minimises qᵀx subject to b − G x lying in a product of cones. Here x = (t, P, Q), with the
lower triangle of P and all of Q by rows, and t ≥ ‖A* P − Q‖ is minimised. A symmetric matrix in a
cone is its lower triangle by rows, with the entries off the diagonal times √2.
"""

import functools

import clarabel
import numpy as np
from scipy import sparse

from .._types import Array
from ..errors import ProjectionError
from ..regions import Region

Entries = tuple[Array, Array, Array]
"""Rows, columns and values of entries of −G. Those in the same place add up."""

# Iterative refinement of the KKT solves takes a third of the time and is rarely needed. The last
# attempt is for a KKT matrix that is nearly singular.
_ATTEMPTS = ((False, 1e-8), (True, 1e-8), (True, 1e-6))


def solve(A: Array, region: Region, kappa: float) -> tuple[Array, Array]:
    """P and Q from Clarabel."""
    n = len(A)
    P, Q = _places(n)
    (rows, columns, values), b, sizes = _constraints(region, n, kappa)

    # The second-order cone (t, A* P − Q) follows the semidefinite cones.
    scale = max(1.0, np.abs(A).max())
    residual = len(b) + 1 + np.arange(n * n).reshape(n, n)
    i, k, j = np.indices((n, n, n)).reshape(3, -1)
    rows = np.concatenate([rows, [len(b)], residual[i, j], residual.ravel()])
    columns = np.concatenate([columns, [0], P[k, j], Q.ravel()])
    values = np.concatenate([values, [1], A[i, k] / scale, np.full(n * n, -1 / scale)])
    G = sparse.csc_matrix((-values, (rows, columns)))

    q = np.zeros(G.shape[1])
    q[0] = 1
    cones = [*map(clarabel.PSDTriangleConeT, sizes), clarabel.SecondOrderConeT(1 + n * n)]
    b = np.concatenate([b, np.zeros(1 + n * n)])
    x = _minimise(q, G, b, cones)
    return x[P], x[Q]


def _minimise(q: Array, G: sparse.csc_matrix, b: Array, cones: list[object]) -> Array:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = 100
    settings.max_threads = 1
    settings.chordal_decomposition_enable = False
    for refinement, regularisation in _ATTEMPTS:
        settings.iterative_refinement_enable = refinement
        settings.static_regularization_constant = regularisation
        try:
            solution = clarabel.DefaultSolver(_zeros(len(q)), q, G, b, cones, settings).solve()
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # Rust's panic; it cannot be imported.
                raise
            raise ProjectionError(f"numerical breakdown: {error}") from None
        if solution.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            return np.array(solution.x)
    raise ProjectionError(f"stopped with the status {solution.status}")


@functools.cache
def _zeros(size: int) -> sparse.csc_matrix:
    return sparse.csc_matrix((size, size))


@functools.cache
def _places(n: int) -> tuple[Array, Array]:
    """The index in x of each entry of P and of Q."""
    i, j = np.tril_indices(n)
    P = np.empty((n, n), int)
    P[i, j] = P[j, i] = 1 + np.arange(len(i))
    return P, 1 + len(i) + np.arange(n * n).reshape(n, n)


@functools.lru_cache(maxsize=32)
def _constraints(region: Region, n: int, kappa: float) -> tuple[Entries, Array, list[int]]:
    """The entries, b and the sizes of the cones c I + λ ⊗ P + β ⊗ Q + βᵀ ⊗ Qᵀ ⪰ 0."""
    P, Q = _places(n)
    one = np.ones((1, 1))
    lmis = [(0.0, lam, beta) for lam, beta in region._scaled]
    lmis += [(-1.0, one, 0 * one), (1.0, -one / kappa, 0 * one)]  # I ⪯ P and P/κ ⪯ I
    entries, b, start = [], [], 0
    for c, lam, beta in lmis:
        row, column = np.tril_indices(len(lam) * n)
        (p, i), (q, j) = np.divmod(row, n), np.divmod(column, n)
        weight = np.where(row == column, 1, np.sqrt(2))
        for factor, place in ((lam[p, q], P[i, j]), (beta[p, q], Q[i, j]), (beta[q, p], Q[j, i])):
            (used,) = np.nonzero(factor)
            entries.append((start + used, place[used], (weight * factor)[used]))
        b.append(c * (row == column))
        start += len(row)
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    return (rows, columns, values), np.concatenate(b), [len(lam) * n for _, lam, _ in lmis]
