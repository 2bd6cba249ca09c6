"""MOSEK's licence. It may be a floating seat, which a worker keeps and any other solve returns."""

import functools
import sys
import time
from collections.abc import Callable
from typing import Any

PATIENCE = 30.0
"""How many seconds a solve waits for a seat that others hold."""

# MOSEK's response codes: all that concern the licence, those of a floating one, and "all in use".
_CODES, _FLOATING, _TAKEN = range(1000, 1030), (1014, 1015, 1016, 1017, 1020, 1021), 1016


class LicenceError(Exception):
    """MOSEK was licensed when it was chosen, but not for this solve."""


class SeatsTaken(LicenceError):
    """Every seat stayed in use for as long as a solve waits."""


@functools.cache
def fault() -> str:
    """Why MOSEK cannot be used, or "". Only a solve tells whether it is licensed.

    The trial has a semidefinite variable, since a licence may cover linear programs alone, and an
    environment of its own, since closing that gives the seat back.
    """
    try:
        import mosek
    except ImportError:
        return 'MOSEK is not installed. Run `pip install ".[mosek]"` and get a licence for it.'
    try:
        with mosek.Env() as env, env.Task() as task:
            task.appendbarvars([2])
            task.optimize()
    except mosek.Error as error:
        return _explained(error)
    return ""


def seated(solve: Callable[[], object]) -> None:
    """Call `solve`, and again for a while if every seat is taken, as by our own other workers."""
    import mosek

    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            solve()
            return
        except mosek.Error as error:
            if int(error.errno) not in _CODES:
                raise
            if int(error.errno) != _TAKEN:
                raise LicenceError(_explained(error)) from None
            if time.monotonic() > deadline:
                raise SeatsTaken(_explained(error)) from None
        time.sleep(0.05)


def give_back() -> None:
    """Return the seat that this process has kept, if any. picos has one environment for all."""
    solver = getattr(sys.modules.get("picos.solvers.solver_mosek"), "MOSEKSolver", None)
    if environment := getattr(solver, "mosekEnvironment", None):
        environment.checkinall()


def _explained(error: Any) -> str:
    words = f'It says: "{" ".join(str(error.msg).split())}" (error {int(error.errno)}).'
    if int(error.errno) in _FLOATING:
        remedy = "Check the server, or try again when a seat is free."
        return f"MOSEK is installed but got no seat from its licence server. {words} {remedy}"
    remedy = "Put a licence at ~/mosek/mosek.lic or name it in MOSEKLM_LICENSE_FILE."
    return f"MOSEK is installed but has no valid licence. {words} {remedy}"
