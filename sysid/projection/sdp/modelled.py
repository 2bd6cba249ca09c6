"""The semidefinite program in picos, as the paper writes it: the readable reference."""

import functools
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import cvxopt.solvers
import numpy as np
import picos

from ...errors import ProjectionError
from ...regions import Region
from ...support.types import Array
from . import availability, licence

# Left alone, picos allows CVXOPT a million iterations with a KKT solver that often breaks down, and
# MOSEK would take every core in every worker.
OPTIONS: dict[str, dict[str, object]] = {
    "cvxopt": {
        "cvxopt_kktsolver": "qr",
        "max_iterations": 100,
        **dict.fromkeys(["abs_ipm_opt_tol", "rel_ipm_opt_tol"], 1e-7),
        **dict.fromkeys(["rel_prim_fsb_tol", "rel_dual_fsb_tol"], 1e-7),
    },
    "mosek": {"max_iterations": 400},
}

_ONE_AT_A_TIME = threading.Lock()
"""The problems are shared, and so are CVXOPT's options."""


@functools.lru_cache(maxsize=16)
def build(region: Region, n: int, kappa: float, solver: str) -> picos.Problem:
    """Minimise t over P = Pᵀ and Q = Â P. In picos, @ is ⊗.

    Writing the LMIs takes picos longer than the solve, so it is done once for a region. `solve`
    adds the one constraint that depends on A*, which is ‖A* P − Q‖ ≤ t.
    """
    P = picos.SymmetricVariable("P", n)
    Q = picos.RealVariable("Q", (n, n))

    problem = picos.Problem(solver=solver, duals=False, **OPTIONS[solver])
    problem.minimize = picos.RealVariable("t")
    for block in region.scaled_blocks:
        lam, beta = map(picos.Constant, block)
        problem += lam @ P + beta @ Q + beta.T @ Q.T >> 0
    problem += P >> picos.I(n)
    problem += P << kappa * picos.I(n)
    return problem


def solve(A: Array, region: Region, kappa: float, solver: str) -> tuple[Array, Array]:
    """P and Q from "cvxopt" or "mosek"."""
    with _ONE_AT_A_TIME:
        problem = build(region, len(A), kappa, solver)
        P, Q, t = (problem.variables[name] for name in "PQt")
        residual = picos.Constant("A*", A) * P - Q
        if (scale := float(np.abs(A).max())) > 2:  # Keeps t near 1 for a badly scaled matrix.
            residual /= scale
        cost = problem.add_constraint(abs(residual) <= t)
        try:
            _run(problem, solver)
            return np.reshape(P.np, A.shape), np.reshape(Q.np, A.shape)
        finally:
            problem.remove_constraint(cost)


def _run(problem: picos.Problem, solver: str) -> None:
    try:
        if solver == "mosek":
            # A worker has many solves ahead, and keeps its seat. Any other caller gives it back.
            keep = "MSK_ON" if availability.in_worker() else "MSK_OFF"
            parameters = {"MSK_IPAR_NUM_THREADS": 1, "MSK_IPAR_CACHE_LICENSE": keep}
            # Here picos calls a method of its own that it has deprecated.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                licence.seated(functools.partial(_solved, problem, mosek_params=parameters))
        else:
            with _options_kept():
                _solved(problem)
    except licence.LicenceError as error:
        if availability.in_worker():  # Stop, or the luck of a seat would decide a study's numbers.
            raise
        raise ProjectionError(str(error)) from None
    except Exception as error:  # Each solver has exceptions of its own for a breakdown.
        raise ProjectionError(f"{type(error).__name__}: {error}") from error


def _solved(problem: picos.Problem, **options: object) -> None:
    """`problem.solve()`, which is needed only once: the problem never changes its form.

    Its checks that the solver still suits the problem take as long as a small solve.
    """
    if problem.strategy is None:
        problem.solve(**options)
        return
    solution = problem.strategy.execute(**options)
    if solution.primalStatus != picos.modeling.solution.SS_OPTIMAL:
        raise picos.SolutionFailure(3, f"The solver calls its solution {solution.primalStatus}.")
    solution.apply()


@contextmanager
def _options_kept() -> Iterator[None]:
    """picos overwrites CVXOPT's global options, which belong to the caller."""
    saved = dict(cvxopt.solvers.options)
    try:
        yield
    finally:
        cvxopt.solvers.options.clear()
        cvxopt.solvers.options.update(saved)
