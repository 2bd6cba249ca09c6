"""Make sure that a matrix's exact poles are inside, and not only those that were computed."""

import functools

import numpy as np
from scipy import linalg

from ..errors import ProjectionError
from ..regions import PerMode, Region
from ..regions.lmi import TOLERANCE
from ..support.types import Array
from . import certificate

CONTRACTIONS = (0.0, *np.logspace(-9, -2, 15).tolist())
"""The shares of the way towards a point inside that are tried, to undo rounding."""

_EPS = np.finfo(float).eps
_PROBES, _PROBE_SIZE = 4, 4 * _EPS


def balancing(A: Array) -> Array:
    """Powers of two d such that A[i, j] d[j] / d[i] has rows and columns of like size."""
    return linalg.lapack.dgebal(A, scale=True, permute=False)[3]


def surely_inside(A: Array, region: Region | PerMode, as_assigned: bool = True) -> bool:
    """Whether the poles are inside, and stay there when A is disturbed by more than rounding.

    Computed poles are the exact ones of a matrix within about ε ‖A‖ of A. Where they cluster, as in
    a companion form, that moves them by up to ε^(1/n). Disturbing A, both ways along a few fixed
    directions, shows how far. Unlike a condition number, this also holds for repeated poles.

    With `as_assigned`, the poles that each group chooses must be inside its region; others that
    happen to be there do not count.
    """

    def inside(sets: Array) -> bool:
        if isinstance(region, Region):
            return region.admits(sets)
        if as_assigned:
            return all(region.holds(poles, region.assign(poles)) for poles in sets)
        return all(map(region.admits, sets))

    if not inside(np.linalg.eigvals(A)[None]):
        return False
    # LAPACK balances A too, and reads the poles outside the core off the diagonal, without error.
    B, low, high, *_ = linalg.lapack.dgebal(A, scale=True, permute=True)
    core = slice(low, high + 1)
    disturbed = np.repeat(B[None], 2 * _PROBES, axis=0)
    size = _PROBE_SIZE * linalg.lapack.dlange("F", B[core, core])
    disturbed[:, core, core] += size * _directions(high + 1 - low)
    return inside(np.linalg.eigvals(disturbed))


@functools.lru_cache(maxsize=4)
def _directions(n: int) -> Array:
    """Entries of unit variance move a simple pole about as far as the worst of unit norm does."""
    half = np.random.default_rng(0).standard_normal((_PROBES, n, n))
    return np.concatenate([half, -half])


def pulled_inside(
    A: Array, P: Array, region: Region, d: Array, share: Array | None = None
) -> Array:
    """Undo the solver's rounding, which can leave poles just outside.

    Contracting A towards c I, for c inside the region, moves every pole towards c and keeps P a
    certificate. It serves as a slightly tighter region would, without another solve. `share` is a
    spectral projector onto the poles that may move, and `d` the balancing that A has had.
    """
    if np.isfinite(A).all() and (spectrum := np.linalg.eigvalsh(P))[0] > 0.5:
        # The slack is only known to rounding, which an ill-conditioned P magnifies in the poles.
        least = max(0.0, 4 * np.sqrt(len(A)) * _EPS - TOLERANCE * spectrum[0] / spectrum[-1])
        inward = region.centre * np.eye(len(A)) - A
        inward = inward if share is None else inward @ share
        for step in CONTRACTIONS:
            pulled = A + step * inward
            if certificate.slack(pulled, P, region) >= least:
                poles = np.linalg.eigvals(pulled / d * d[:, None])
                if region.contains(poles, tol=0).all():
                    return pulled
    raise ProjectionError("its answer has poles outside the region")
