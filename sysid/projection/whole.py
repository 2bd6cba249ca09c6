"""The paper's program for a whole matrix, with each solver in turn."""

import numpy as np

from ..errors import ProjectionError
from ..regions import Region
from ..support.types import Array
from . import rounding, sdp
from .result import Projection

# A solve takes tenths of a second at the first order, and minutes past the second.
QUICK_ORDER, MAX_ORDER = 12, 40


def project(A: Array, region: Region, solver: str, kappa: float, d: Array) -> Projection:
    """The answer of the first solver that passes the check. `d` is the balancing that A has had."""
    failures: list[str] = []
    for name in sdp.candidates(solver):
        try:
            P, Q = sdp.solve(A, region, kappa, name)
            A_hat = rounding.pulled_inside(np.linalg.solve(P, Q.T).T, P, region, d)
        except (ProjectionError, np.linalg.LinAlgError) as error:
            failures.append(f"{name}: {error}")
            continue
        return Projection(A_hat, P, float(np.linalg.norm(A @ P - Q)), name, tuple(failures))
    raise ProjectionError(
        f"The poles could not be moved into {region} ({'; '.join(failures)}). "
        "Try another solver, a wider region or a smaller kappa."
    )
