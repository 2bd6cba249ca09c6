"""The program for the poles outside the region alone, which is quick at any order.

In the real Schur form A = U T Uᵀ, ordered with the poles inside first, those outside are the poles
of a block at the end of the diagonal. Replacing it by its projection moves no other pole. Many
poles outside are split into several small blocks, since a solve's time grows with the sixth power
of its size.
"""

import numpy as np
from scipy import linalg

from ..errors import ProjectionError
from ..numerics import schur
from ..regions import Region
from ..support.types import Array
from . import certificate, rounding, whole
from .result import Projection, assembled

MAX_ORDER = 400


def project(A: Array, region: Region, solver: str, kappa: float, d: Array) -> Projection:
    """Â, with a certificate for all of it. `d` is the balancing that A has had."""
    T, U, spans = _ordered(A, region)
    kept, *moved = spans
    parts = [whole.project(T[s, s], region, solver, kappa, np.ones(len(T[s]))) for s in moved]
    blocks = [certificate.for_matrix_inside(T[kept, kept], region)] if kept.stop else []
    blocks += [part.P for part in parts]
    change = np.zeros_like(T)
    for span, part in zip(moved, parts, strict=True):
        change[span, span] = part.A - T[span, span]

    # Changing the blocks alone is the shortest move. But poles that meet on the boundary while they
    # are coupled are nearly defective. The other way keeps each block's invariant subspace, and
    # with it the conditioning that A had.
    ways = []
    for keep_shapes in (False, True):
        S = schur.diagonaliser(T if keep_shapes else T + change, spans)
        if np.abs(S).max() < 1e8:
            V = U @ S
            W = linalg.solve_triangular(S, U.T, unit_diagonal=True)  # V⁻¹
            P = certificate.joined(V, blocks)
            A_hat = A + (V @ change @ W if keep_shapes else U @ change @ U.T)
            ways.append((np.linalg.cond(P), A_hat, P, V[:, kept.stop :] @ W[kept.stop :]))
    if ways and ways[0][0] > kappa * ways[-1][0]:
        ways.reverse()
    for _, A_hat, P, projector in ways:
        for share in (projector, None):  # A pole that was kept may lie on the very boundary.
            try:
                return assembled(rounding.pulled_inside(A_hat, P, region, d, share), P, parts)
            except ProjectionError:
                continue
    raise _too_sensitive(region)


def _ordered(A: Array, region: Region) -> tuple[Array, Array, list[slice]]:
    """T, U and the spans of T's blocks: first the poles that stay, and then those to be moved."""
    T, U = linalg.schur(A)
    margins = region.margin(schur.eigenvalues(T))
    # With none outside, rounding left a doubt, and that is about the poles nearest to the edge.
    marked = margins <= max(margins.min(), 0)
    together = marked.sum() <= whole.QUICK_ORDER
    loose = schur.MAX_COUPLING**2
    for coupling, largest in (
        (schur.MAX_COUPLING, whole.QUICK_ORDER),
        (loose, whole.QUICK_ORDER),
        (loose, whole.MAX_ORDER),
    ):
        if found := schur.split_off(T, U, marked, together, coupling, largest):
            return found
    raise _too_sensitive(region)


def _too_sensitive(region: Region) -> ProjectionError:
    return ProjectionError(
        f"The poles outside {region} cannot be moved apart from the others, because the matrix is "
        f"too close to one with repeated poles. Up to order {whole.MAX_ORDER}, choose the scope "
        "all. Otherwise reduce the order, or give the matrix in a better conditioned basis."
    )
