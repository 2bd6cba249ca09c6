"""What a projection returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..support.types import Array

NO_SOLVER = "none"


@dataclass(frozen=True, eq=False)
class Projection:
    """A matrix whose poles were checked to be inside a region.

    Attributes:
        A: Â = Q P⁻¹, (n, n).
        P: the certificate, (n, n), in the basis of A. With a region for each mode it is the sum of
            the groups' certificates.
        cost: the least ‖A* P − Q‖_F, in the basis in which it was solved; 0 if nothing moved. Where
            blocks were solved one by one, it is the root of the sum of their squared costs.
        solver: the solver that gave the answer, or "none" if none was needed.
        failures: under "auto", each solver or scope that was tried before it, and why it failed.
        scope: "all" if every pole was free to move, or "outside" if only those outside were.
    """

    A: Array
    P: Array
    cost: float
    solver: str
    failures: tuple[str, ...] = ()
    scope: str = "all"


def assembled(A: Array, P: Array, parts: Sequence[Projection]) -> Projection:
    """The record of a matrix whose blocks were projected one by one."""
    ran = dict.fromkeys(name for part in parts for name in part.solver.split("+"))
    return Projection(
        A,
        P,
        float(np.linalg.norm([part.cost for part in parts])),
        "+".join(name for name in ran if name != NO_SOLVER) or NO_SOLVER,
        tuple(dict.fromkeys(failure for part in parts for failure in part.failures)),
    )
