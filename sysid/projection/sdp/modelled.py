"""The semidefinite program in picos, as the paper writes it: the readable reference."""

import numpy as np
import picos

from ...errors import ProjectionError
from ...regions import Region
from ...support.types import Array

# Left alone, picos allows CVXOPT a million iterations with a KKT solver that often breaks down.
OPTIONS: dict[str, dict[str, object]] = {
    "cvxopt": {"cvxopt_kktsolver": "qr", "max_iterations": 100},
    "mosek": {"max_iterations": 400},
}


def build(A: Array, region: Region, kappa: float) -> picos.Problem:
    """The problem in the variables P = Pᵀ and Q = Â P. In picos, @ is ⊗ and abs is ‖·‖_F."""
    n = len(A)
    P = picos.SymmetricVariable("P", n)
    Q = picos.RealVariable("Q", (n, n))
    A_star = picos.Constant("A*", A)
    scale = max(1.0, float(np.abs(A).max()))

    problem = picos.Problem()
    problem.minimize = abs((A_star * P - Q) / scale)
    for block in region.scaled_blocks:
        lam, beta = map(picos.Constant, block)
        problem += lam @ P + beta @ Q + beta.T @ Q.T >> 0
    problem += P >> picos.I(n)
    problem += P << kappa * picos.I(n)
    return problem


def solve(A: Array, region: Region, kappa: float, solver: str) -> tuple[Array, Array]:
    """P and Q from "cvxopt" or "mosek"."""
    problem = build(A, region, kappa)
    try:
        problem.solve(solver=solver, duals=False, **OPTIONS[solver])
    except Exception as error:  # Each solver has exceptions of its own for a breakdown.
        raise ProjectionError(f"{type(error).__name__}: {error}") from error
    P, Q = (np.array(problem.variables[name].value).reshape(A.shape) for name in "PQ")
    return P, Q
