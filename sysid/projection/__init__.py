"""Move the poles of a matrix into a region: step 6 of the paper's procedure."""

from .procedure import KAPPA, check_arguments, project
from .result import NO_SOLVER, Projection

__all__ = ["KAPPA", "NO_SOLVER", "Projection", "check_arguments", "project"]
