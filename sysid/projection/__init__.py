"""Move the poles of a matrix into a region: step 6 of the paper's procedure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from ..errors import InputError, ProjectionError
from ..numerics import schur
from ..regions import Band, PerMode, Region
from ..support import checks
from ..support.threads import one_thread
from ..support.types import Array
from . import certificate, sdp

KAPPA = 1000.0
MAX_ORDER = 40
NO_SOLVER = "none"

_CONTRACTIONS = (0.0, *np.logspace(-9, -2, 15).tolist())
_MAX_COUPLING = 100.0


@dataclass(frozen=True, eq=False)
class Projection:
    """A matrix whose poles were checked to be inside a region.

    Attributes:
        A: Â = Q P⁻¹, (n, n).
        P: the certificate, (n, n), in the basis of A. With a region for each mode it is the sum of
            the groups' certificates.
        cost: the least ‖A* P − Q‖_F, in the basis in which it was solved; 0 if nothing moved.
        solver: the solver that gave the answer, or "none" if none was needed.
        failures: under "auto", each solver that was tried before it, and why it failed.
    """

    A: Array
    P: Array
    cost: float
    solver: str
    failures: tuple[str, ...] = ()


@one_thread()
def project(
    A: ArrayLike,
    region: Region | PerMode,
    solver: str = "auto",
    *,
    kappa: float = KAPPA,
    balance: bool = True,
) -> Projection:
    """Find a matrix near A* = `A` with all its poles in `region`.

    Solves (Miller and de Callafon, 2013; the paper's Section 2, with P bounded)

        minimise ‖A* P − Q‖_F  subject to  λ ⊗ P + β ⊗ Q + βᵀ ⊗ Qᵀ ⪰ 0,  I ⪯ P ⪯ κ I

    and returns Â = Q P⁻¹. A matrix that is already inside comes back untouched.

    Args:
        A: the state matrix, (n, n).
        region: from `sysid.regions`.
        solver: "mosek", "cvxopt", "clarabel", or "auto": MOSEK if licensed and CVXOPT if not, then
            Clarabel should that fail.
        kappa: the bound κ on the condition number of P.
        balance: first even out the scales of the states, on which the cost depends.

    Raises:
        InputError: a bad argument, an empty region, or a solver that cannot be used.
        ProjectionError: no solver gave a matrix that passes the check.
    """
    A = checks.square("A", A)
    solvers = check_arguments(len(A), region, solver, kappa)
    poles = np.linalg.eigvals(A)
    if isinstance(region, Region):
        return (
            _untouched(A, region)
            if region.admits(poles)
            else _whole(A, region, solvers, kappa, balance)
        )
    # The poles that each group chooses must be inside; others that happen to be there do not count.
    if region.holds(poles, region.assign(poles)):
        return _untouched(A, None)
    return _by_mode(A, region, solvers, kappa, balance)


def check_arguments(n: int, region: object, solver: str, kappa: float) -> tuple[str, ...]:
    """Refuse what `project` cannot do, before any work. Returns the solvers to try."""
    if not isinstance(region, Region | PerMode):
        hint = " Wrap a band or a group in regions.per_mode(…)."
        raise InputError(f"region must come from sysid.regions, not {region!r}.{hint}")
    for part in region.regions if isinstance(region, PerMode) else [region]:
        if isinstance(part, Region):
            _ = part.interval  # Raises if it is empty.
    if not checks.real("kappa", kappa) > 1:
        raise InputError(f"kappa must be greater than 1, not {kappa:g}. The default is {KAPPA:g}.")
    if n > MAX_ORDER:
        raise InputError(
            f"Order {n} is past the limit of {MAX_ORDER} for a constrained model: the solve would "
            "take many minutes. Reduce the order."
        )
    return sdp.candidates(solver)


def _untouched(A: Array, region: Region | None) -> Projection:
    return Projection(A.copy(), certificate.for_matrix_inside(A, region), 0.0, NO_SOLVER)


def _balancing(A: Array) -> Array:
    """Powers of two d such that A[i, j] d[j] / d[i] has rows and columns of like size."""
    return linalg.lapack.dgebal(A, scale=True, permute=False)[3]


def _whole(
    A: Array, region: Region, solvers: tuple[str, ...], kappa: float, balance: bool
) -> Projection:
    """One region for all poles."""
    d = _balancing(A) if balance else np.ones(len(A))
    balanced = A * d / d[:, None]
    failures: list[str] = []
    for solver in solvers:
        try:
            P, Q = sdp.solve(balanced, region, kappa, solver)
            A_hat = _pulled_inside(np.linalg.solve(P, Q.T).T, P, region, d)
        except (ProjectionError, np.linalg.LinAlgError) as error:
            failures.append(f"{solver}: {error}")
            continue
        cost = float(np.linalg.norm(balanced @ P - Q))
        return Projection(A_hat / d * d[:, None], P * d * d[:, None], cost, solver, tuple(failures))
    raise ProjectionError(
        f"The poles could not be moved into {region} ({'; '.join(failures)}). "
        "Try another solver, a wider region or a smaller kappa."
    )


def _pulled_inside(A: Array, P: Array, region: Region, d: Array) -> Array:
    """Undo the solver's rounding, which can leave poles just outside.

    Contracting A towards c I, for c inside the region, moves every pole towards c and keeps P a
    certificate. It serves as a slightly tighter region would, without another solve.
    """
    if np.isfinite(A).all() and np.linalg.eigvalsh(P)[0] > 0.5:
        inward = region.centre * np.eye(len(A)) - A
        for step in _CONTRACTIONS:
            pulled = A + step * inward
            if certificate.slack(pulled, P, region) >= 0:
                poles = np.linalg.eigvals(pulled / d * d[:, None])
                if region.contains(poles, tol=0).all():
                    return pulled
    raise ProjectionError("its answer has poles outside the region")


def _by_mode(
    A: Array, region: PerMode, solvers: tuple[str, ...], kappa: float, balance: bool
) -> Projection:
    """Project each group's block of the ordered real Schur form on its own."""
    d = _balancing(A) if balance else np.ones(len(A))
    T, V, spans = _separated(A * d / d[:, None], region)
    V = d[:, None] * V
    blocks = [
        (span, part) for span, part in zip(spans, region.regions, strict=True) if T[span].size
    ]
    parts = [_block(T[span, span], part, solvers, kappa) for span, part in blocks]
    # Poles that meet on a boundary are sensitive to the rounding in V T V⁻¹: make room for it.
    for step in _CONTRACTIONS:
        for (span, part), result in zip(blocks, parts, strict=True):
            T[span, span] = result.A
            if step and isinstance(part, Region):
                T[span, span] += step * (part.centre * np.eye(len(result.A)) - result.A)
        A_hat = np.linalg.solve(V.T, (V @ T).T).T
        if region.admits(np.linalg.eigvals(A_hat)):
            ran = dict.fromkeys(p.solver for p in parts if p.solver != NO_SOLVER)
            return Projection(
                A_hat,
                V @ linalg.block_diag(*(p.P for p in parts)) @ V.T,
                float(np.linalg.norm([p.cost for p in parts])),
                "+".join(ran) or NO_SOLVER,
                tuple(failure for p in parts for failure in p.failures),
            )
    raise ProjectionError(
        f"The poles are too sensitive to rounding to stay in their regions ({region}). "
        "Put close poles in one group, or use one region for all."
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
        if np.abs(S).max() <= _MAX_COUPLING:
            T[:end, end:], V = 0, V @ S
    return T, V, list(map(slice, ends[:-1], ends[1:]))


def _block(T: Array, region: Region | Band, solvers: tuple[str, ...], kappa: float) -> Projection:
    poles = np.linalg.eigvals(T)
    if isinstance(region, Band):
        return _into_band(T, poles, region)
    if region.admits(poles):
        return _untouched(T, region)
    return _whole(T, region, solvers, kappa, balance=True)


def _into_band(T: Array, poles: Array, band: Band) -> Projection:
    """A pair is one complex number, so the nearest point of the band needs no solver."""
    mean, half_gap = poles.real.mean(), abs(poles[0].imag)
    z = complex(band.nearest(complex(mean, half_gap)))
    # J² = −I: the block's own rotation where it has one, which keeps the mode shape.
    rotates = half_gap > 1e-4 * np.abs(T - mean * np.eye(2)).max()
    J = (T - mean * np.eye(2)) / half_gap if rotates else np.array([[0.0, 1.0], [-1.0, 0.0]])
    A = z.real * np.eye(2) + z.imag * J
    P = certificate.for_matrix_inside(J)
    return Projection(A, P, float(np.linalg.norm((T - A) @ P)), NO_SOLVER)
