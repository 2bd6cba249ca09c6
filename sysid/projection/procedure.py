"""`project`: check the arguments, balance the matrix, and choose how its poles are moved."""

import dataclasses
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, ProjectionError
from ..regions import PerMode, Region
from ..support import checks
from ..support.choices import SCOPES
from ..support.threads import one_thread
from ..support.types import Array
from . import by_mode, certificate, outside, rounding, sdp, whole
from .result import NO_SOLVER, Projection

KAPPA = 1000.0


@one_thread()
def project(
    A: ArrayLike,
    region: Region | PerMode,
    solver: str = "auto",
    *,
    kappa: float = KAPPA,
    balance: bool = True,
    scope: str = "auto",
) -> Projection:
    """Find a matrix near A* = `A` with all its poles in `region`.

    Solves (Miller and de Callafon, 2013; the paper's Section 2, with P bounded)

        minimise ‖A* P − Q‖_F  subject to  λ ⊗ P + β ⊗ Q + βᵀ ⊗ Qᵀ ⪰ 0,  I ⪯ P ⪯ κ I

    and returns Â = Q P⁻¹. A matrix that is already inside comes back untouched, unless its poles
    are so sensitive to rounding that this cannot be told.

    Args:
        A: the state matrix, (n, n).
        region: from `sysid.regions`.
        solver: "mosek", "cvxopt", "clarabel", or "auto": MOSEK if licensed and CVXOPT if not, then
            Clarabel should that fail or be missing.
        kappa: the bound κ on the condition number of P in each program that is solved.
        balance: first even out the scales of the states, on which the cost depends.
        scope: "all" solves the paper's program for the whole matrix, up to order 40. "outside"
            solves it only for the poles outside the region and leaves the others where they are,
            up to order 400. "auto" is "all" up to order 12, where that is quick, and "outside"
            above.

    Raises:
        InputError: a bad argument, an empty region, or a solver that cannot be used.
        ProjectionError: no solver gave a matrix that passes the check.
    """
    A = checks.square("A", A)
    check_arguments(len(A), region, solver, kappa, scope)
    chosen = scope if scope != "auto" else "all" if len(A) <= whole.QUICK_ORDER else "outside"
    try:
        result = _moved(A, region, solver, kappa, chosen, balance)
    except ProjectionError as error:
        if (scope, chosen) != ("auto", "outside") or len(A) > whole.MAX_ORDER:
            raise
        result = _moved(A, region, solver, kappa, "all", balance)
        result = dataclasses.replace(result, failures=(f"outside: {error}", *result.failures))
    if solver == "auto" and result.solver != NO_SOLVER:
        sdp.notify()
    return result


def check_arguments(n: int, region: object, solver: str, kappa: float, scope: str = "auto") -> None:
    """Refuse what `project` cannot do, before any work."""
    if not isinstance(region, Region | PerMode):
        hint = " Wrap a band or a group in regions.per_mode(…)."
        raise InputError(f"region must come from sysid.regions, not {region!r}.{hint}")
    for part in region.regions if isinstance(region, PerMode) else [region]:
        if isinstance(part, Region):
            _ = part.interval  # Raises if it is empty.
    if not checks.real("kappa", kappa) > 1:
        raise InputError(f"kappa must be greater than 1, not {kappa:g}. The default is {KAPPA:g}.")
    if n > outside.MAX_ORDER:
        raise InputError(
            f"Order {n} is past the limit of {outside.MAX_ORDER} for a constrained model. "
            "Reduce the order."
        )
    if checks.choice("scope", scope, SCOPES) == "all" and n > whole.MAX_ORDER:
        raise InputError(
            f"Order {n} is past the limit of {whole.MAX_ORDER} for the scope all: the solve would "
            "take many minutes. Choose the scope outside, or reduce the order."
        )
    if solver != "auto":  # That one always finds a solver, and need not look until it is used.
        sdp.candidates(solver)


def _moved(
    A: Array, region: Region | PerMode, solver: str, kappa: float, scope: str, balance: bool
) -> Projection:
    """`project`, for checked arguments and a scope that is not "auto"."""
    if rounding.surely_inside(A, region):
        P = certificate.for_matrix_inside(A, region if isinstance(region, Region) else None)
        return Projection(A.copy(), P, 0.0, NO_SOLVER, scope=scope)
    d = rounding.balancing(A) if balance else np.ones(len(A))
    balanced = A * d / d[:, None]
    if isinstance(region, PerMode):
        move = partial(_moved, solver=solver, kappa=kappa, scope=scope, balance=True)
        result = by_mode.project(balanced, region, move, d)
    else:
        result = (whole if scope == "all" else outside).project(balanced, region, solver, kappa, d)
    return dataclasses.replace(
        result, A=result.A / d * d[:, None], P=result.P * d * d[:, None], scope=scope
    )
