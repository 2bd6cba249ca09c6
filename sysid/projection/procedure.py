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
    r"""Find a matrix near `A` that has all its poles in `region`.

    It solves the program of Miller and de Callafon (2013), which is the paper's Section 2, with a
    bound on P. Here λ and β describe the region.

    ```math
    \underset{P,\,Q}{\min} \; \Vert A P - Q \Vert_F \quad \text{subject to} \quad
    \lambda \otimes P + \beta \otimes Q + \beta^\top \otimes Q^\top \succeq 0,
    \quad I \preceq P \preceq \kappa I
    ```

    The answer is Â = Q P⁻¹. A matrix that is already inside comes back untouched, unless its poles
    are so sensitive to rounding that this cannot be told.

    Args:
        A: the state matrix, (n, n).
        region: from `sysid.regions`.
        solver: "mosek", "cvxopt", "clarabel", or "auto": MOSEK if licensed and CVXOPT if not, then
            Clarabel should that fail or be missing. A solver that is named has no fallback.
        kappa: the bound κ on the condition number of P in each program that is solved.
        balance: first even out the scales of the states, on which the cost depends.
        scope: "all" solves the paper's program for the whole matrix, up to order 40. "outside"
            solves it only for the poles outside the region, up to order 400, and leaves the other
            poles and their mode shapes as they are. "auto" is "all" up to order 12, where that is
            quick, and "outside" above, with "all" as its fallback up to order 40.

    Raises:
        InputError: a bad argument, an empty region, or a solver that cannot be used.
        ProjectionError: no solver gave a matrix that passes the check.

    **The check.** An answer must pass by its computed eigenvalues and by the LMI. If rounding has
    left it just outside, it is contracted towards a point inside by the least step that passes, at
    most 1 % of the way. Where no LMI vouches for the poles, as for a matrix that seems inside
    already or with a region for each mode, they must stay inside under eight fixed disturbances of
    several times the matrix's rounding error. That is a numerical test and not a proof. A matrix
    that fails it is moved, or refused.

    **Many poles outside.** Under "outside", more than 12 poles are solved as small blocks: one
    mode, with any neighbours that cannot be decoupled from it. κ then bounds each block's P, and
    their joined P certifies the whole matrix. The couplings between blocks are kept, which is the
    shortest move, unless that makes P over κ times worse conditioned. A cluster that cannot be
    decoupled is slow near 40 poles, and is refused past that.

    **Solvers.** Clarabel is called directly, and what does not depend on A is built once for a
    region. The others are called through picos. Two solvers count as agreeing if their costs differ
    by at most 0.001 (1 + cost) and their poles by 0.002.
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
    # "auto" always finds a solver, and need not look until it is used.
    if not isinstance(solver, str) or solver != "auto":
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
