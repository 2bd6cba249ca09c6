"""Solvers of the paper's semidefinite program, one to a module.

    minimise ‖A* P − Q‖_F   subject to   λ ⊗ P + β ⊗ Q + βᵀ ⊗ Qᵀ ⪰ 0,   I ⪯ P ⪯ κ I

As printed, with only P ≻ 0, the problem has no minimum: see docs/choices.md.
"""

import functools
import importlib.util
import warnings

from ...errors import InputError, SysidWarning
from ...regions import Region
from ...support import checks
from ...support.choices import SOLVERS
from ...support.types import Array


def candidates(solver: str) -> tuple[str, ...]:
    """The solvers to try for the name `solver`, in order."""
    if checks.choice("solver", solver, SOLVERS) == "auto":
        return ("cvxopt" if _mosek_fault() else "mosek", "clarabel")
    if solver == "mosek" and (fault := _mosek_fault()):
        raise InputError(f"{fault} Or choose the solver auto, cvxopt or clarabel.")
    return (solver,)


def solve(A: Array, region: Region, kappa: float, solver: str) -> tuple[Array, Array]:
    """P and Q from one named solver. Raises `ProjectionError` if it does not converge."""
    if solver == "clarabel":
        from . import direct

        return direct.solve(A, region, kappa)
    from . import modelled

    return modelled.solve(A, region, kappa, solver)


@functools.cache
def notify() -> None:
    """Say once that "auto" has passed over an installed MOSEK."""
    if importlib.util.find_spec("mosek") and _mosek_fault():
        notice = "MOSEK is installed but has no valid licence; using CVXOPT."
        warnings.warn(notice, SysidWarning, stacklevel=4)


@functools.cache
def _mosek_fault() -> str:
    """Why MOSEK cannot be used, or "". Only a solve tells whether it is licensed."""
    try:
        import mosek
    except ImportError:
        return 'MOSEK is not installed. Run `pip install ".[mosek]"` and get a licence for it.'
    try:
        with mosek.Task() as task:
            task.appendvars(1)
            task.optimize()
    except mosek.Error as error:
        return (
            f"MOSEK is installed but has no valid licence (its error {int(error.errno)}). "
            "Put one at ~/mosek/mosek.lic or name it in MOSEKLM_LICENSE_FILE."
        )
    return ""
