"""A region for each mode: project each group's block of the ordered real Schur form on its own."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from ..errors import ProjectionError
from ..numerics import schur
from ..regions import Band, PerMode, Region
from ..support.types import Array
from . import certificate, rounding
from .result import NO_SOLVER, Projection, assembled


def project(
    A: Array, region: PerMode, move: Callable[[Array, Region], Projection], d: Array
) -> Projection:
    """`move` projects one block into a convex region. `d` is the balancing that A has had."""
    T, V, spans = _separated(A, region)
    blocks = [
        (span, part) for span, part in zip(spans, region.regions, strict=True) if T[span].size
    ]
    parts = [
        _into_band(T[span, span], part) if isinstance(part, Band) else move(T[span, span], part)
        for span, part in blocks
    ]
    # Poles that cluster are sensitive to the rounding in V T V⁻¹: make room for it.
    for step in rounding.CONTRACTIONS:
        for (span, part), result in zip(blocks, parts, strict=True):
            T[span, span] = _with_room(result.A, part, step)
        A_hat = np.linalg.solve(V.T, (V @ T).T).T
        if rounding.surely_inside(A_hat / d * d[:, None], region, as_assigned=False):
            return assembled(A_hat, V @ linalg.block_diag(*(p.P for p in parts)) @ V.T, parts)
    raise ProjectionError(
        f"The poles are too sensitive to rounding to stay in their regions ({region}). "
        "Put close poles in one group, use one region for all, or give the matrix in a better "
        "conditioned basis than a companion form."
    )


def _separated(A: Array, region: PerMode) -> tuple[Array, Array, list[slice]]:
    """T, V and the groups' spans, with A = V T V⁻¹ and T block upper triangular by group.

    Groups are decoupled, so that moving one keeps the mode shapes of the others, unless their poles
    are so close that V would be ill-conditioned. Either way T's poles are those of its blocks.
    """
    T, V = linalg.schur(A)
    label = np.empty(len(A), int)
    shares = region.assign(schur.eigenvalues(T))
    for number, share in enumerate(shares):
        label[share] = number
    for number in range(len(shares) - 1):
        try:
            T, V = schur.reorder(T, V, label <= number)
        except np.linalg.LinAlgError as error:
            raise ProjectionError(f"Two groups' {error}. Put them in one group.") from None
        label = label[np.argsort(label > number, kind="stable")]
    ends = np.cumsum([0, *map(len, shares)])
    for end in ends[1:-1]:
        S = schur.decoupling(T, end)
        if np.abs(S).max() <= schur.MAX_COUPLING:
            T[:end, end:], V = 0, V @ S
    return T, V, list(map(slice, ends[:-1], ends[1:]))


def _into_band(T: Array, band: Band) -> Projection:
    """A pair is one complex number, so the nearest point of the band needs no solver."""
    z, J = _pair(T)
    A = _block(complex(band.nearest(z)), J)
    P = certificate.for_matrix_inside(J)
    return Projection(A, P, float(np.linalg.norm((T - A) @ P)), NO_SOLVER)


def _with_room(T: Array, region: Region | Band, step: float) -> Array:
    """The block moved `step` of the way to its region's middle, if it is that near the edge."""
    if not step or region.margin(np.linalg.eigvals(T)).min() > step:
        return T
    if isinstance(region, Region):
        return T + step * (region.centre * np.eye(len(T)) - T)
    z, J = _pair(T)
    radius = abs(z) + step * (np.mean(region.radii) - abs(z))
    angle = np.angle(z) + step * (np.mean(region.angles) - np.angle(z))
    return _block(radius * np.exp(1j * angle), J)


def _pair(T: Array) -> tuple[complex, Array]:
    """A block's upper pole, and J with J² = −I: its own rotation, if it has one, and mode shape."""
    poles = np.linalg.eigvals(T)
    mean, half_gap = poles.real.mean(), abs(poles[0].imag)
    rotates = half_gap > 1e-4 * np.abs(T - mean * np.eye(2)).max()
    J = (T - mean * np.eye(2)) / half_gap if rotates else np.array([[0.0, 1.0], [-1.0, 0.0]])
    return complex(mean, half_gap), J


def _block(z: complex, J: Array) -> Array:
    return z.real * np.eye(2) + z.imag * J
