"""The semidefinite program in picos, as the paper writes it: the readable reference."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import cvxopt.solvers
import numpy as np
import picos

from ...errors import ProjectionError
from ...regions import Region
from ...support.types import Array
from . import availability, licence

# Left alone, picos allows CVXOPT a million iterations with a KKT solver that often breaks down.
# MOSEK would take every core in every worker, and keep its seat until the process ends.
OPTIONS: dict[str, dict[str, object]] = {
    "cvxopt": {"cvxopt_kktsolver": "qr", "max_iterations": 100},
    "mosek": {
        "max_iterations": 400,
        "mosek_params": {"MSK_IPAR_NUM_THREADS": 1, "MSK_IPAR_CACHE_LICENSE": "MSK_OFF"},
    },
}

_CVXOPT_OPTIONS = threading.Lock()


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
    run = partial(problem.solve, solver=solver, duals=False, **OPTIONS[solver])
    try:
        if solver == "mosek":
            licence.seated(run)
        else:
            with _options_kept():
                run()
    except licence.LicenceError as error:
        if availability.in_worker():  # Stop, or the luck of a seat would decide a study's numbers.
            raise
        raise ProjectionError(str(error)) from None
    except Exception as error:  # Each solver has exceptions of its own for a breakdown.
        raise ProjectionError(f"{type(error).__name__}: {error}") from error
    P, Q = (np.array(problem.variables[name].value).reshape(A.shape) for name in "PQ")
    return P, Q


@contextmanager
def _options_kept() -> Iterator[None]:
    """picos overwrites CVXOPT's global options, which belong to the caller."""
    with _CVXOPT_OPTIONS:
        saved = dict(cvxopt.solvers.options)
        try:
            yield
        finally:
            cvxopt.solvers.options.clear()
            cvxopt.solvers.options.update(saved)
