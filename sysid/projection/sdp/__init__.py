"""Solvers of the paper's semidefinite program, one to a module.

    minimise ‖A* P − Q‖_F   subject to   λ ⊗ P + β ⊗ Q + βᵀ ⊗ Qᵀ ⪰ 0,   I ⪯ P ⪯ κ I

As printed, with only P ≻ 0, the problem has no minimum: see docs/explanation/choices.md.
"""

from ...regions import Region
from ...support.types import Array
from .availability import candidates, notify, quickest

__all__ = ["COST_TOLERANCE", "POLE_TOLERANCE", "candidates", "notify", "quickest", "solve"]

COST_TOLERANCE = 1e-3
"""Two solvers agree if their costs differ by no more than this, times 1 + the cost.

A solver stops once its constraints hold to about 10⁻⁷ of the size of P, which may be κ = 1000. That
leaves up to 10⁻⁴ in ‖A* P − Q‖, however small the cost is. The factor of ten over it is for MOSEK,
whose answers have not been measured here.
"""

POLE_TOLERANCE = 2e-3
"""And their poles by no more than this.

The cost is quadratic near its minimum, so a gap of 10⁻⁶ leaves each answer free by its root.
"""


def solve(A: Array, region: Region, kappa: float, solver: str) -> tuple[Array, Array]:
    """P and Q from one named solver. Raises `ProjectionError` if it does not converge."""
    if solver == "clarabel":
        from . import direct

        return direct.solve(A, region, kappa)
    from . import modelled

    return modelled.solve(A, region, kappa, solver)
