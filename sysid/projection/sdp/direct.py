"""The semidefinite program in Clarabel's conic form, without a modelling layer.

Clarabel minimises qᵀx subject to b − G x lying in a product of cones. Here x = (t, P, Q), with the
lower triangle of P and all of Q by rows, and t ≥ ‖A* P − Q‖ is minimised. A symmetric matrix in a
cone is its lower triangle by rows, with the entries off the diagonal times √2.
"""

import copy
import functools
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from ...errors import ProjectionError
from ...regions import Region
from ...support.types import Array


class Layout(NamedTuple):
    """All of the problem that does not depend on A*."""

    of_A: Array  # Where in G.data the products A*[i, k] P[k, j] stand, (n, n, n).
    of_Q: Array  # Where the −Q[i, j] of the residual stand.
    G: sparse.csc_matrix
    b: list[float]
    cones: list[object]


# Whether the cost is weighted, whether the KKT solves are refined, and their regularisation. The
# first attempt is the quickest and nearly always does; the others are for a large κ.
_ATTEMPTS = ((True, False, 1e-8), (False, True, 1e-8), (False, False, 1e-8), (False, True, 1e-6))


def solve(A: Array, region: Region, kappa: float) -> tuple[Array, Array]:
    """P and Q from Clarabel."""
    layout, scale = _layout(region, len(A), kappa), max(1.0, np.abs(A).max())
    G = copy.copy(layout.G)
    G.data = G.data.copy()
    G.data[layout.of_A], G.data[layout.of_Q] = -A[:, :, None] / scale, 1 / scale

    # The cost is about the distance that the poles must move. Divide by it, so that the solver's
    # tolerance is a relative one.
    distance = -region.margin(np.linalg.eigvals(A)).min()
    x = _minimise(1 / min(max(distance, 1e-3), 1.0), G, layout.b, layout.cones)
    P, Q = _places(len(A))
    return x[P], x[Q]


def _minimise(weight: float, G: sparse.csc_matrix, b: list[float], cones: list[object]) -> Array:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = 100
    settings.tol_gap_abs = settings.tol_gap_rel = 1e-6
    settings.tol_feas = 1e-7
    settings.max_threads = 1
    settings.chordal_decomposition_enable = False
    for weighted, refinement, regularisation in _ATTEMPTS:
        q = [weight if weighted else 1.0] + [0.0] * (G.shape[1] - 1)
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
def _layout(region: Region, n: int, kappa: float) -> Layout:
    """The cones c I + λ ⊗ P + β ⊗ Q + βᵀ ⊗ Qᵀ ⪰ 0, and then the cone (t, A* P − Q)."""
    P, Q = _places(n)
    one = np.ones((1, 1))
    lmis = [(0.0, lam, beta) for lam, beta in region.scaled_blocks]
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

    residual = start + 1 + np.arange(n * n).reshape(n, n)
    i, k, j = np.indices((n, n, n)).reshape(3, -1)
    varying = np.r_[residual[i, j], residual.ravel()], np.r_[P[k, j], Q.ravel()]
    entries += [(np.array([start]), np.array([0]), np.ones(1)), (*varying, np.ones(n**3 + n**2))]
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    G = sparse.csc_matrix((-values, (rows, columns)))  # Entries in one place add up.
    places = sparse.csc_array((np.arange(G.nnz), G.indices, G.indptr))[varying]
    cones = [clarabel.PSDTriangleConeT(len(lam) * n) for _, lam, _ in lmis]
    return Layout(
        places[: n**3].reshape(n, n, n),
        places[n**3 :],
        G,
        np.concatenate([*b, np.zeros(1 + n * n)]).tolist(),
        [*cones, clarabel.SecondOrderConeT(1 + n * n)],
    )
