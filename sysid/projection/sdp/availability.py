"""Which solvers can be used, in this process and in the workers that it starts."""

import functools
import importlib.util
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from ...errors import InputError, SysidWarning
from ...support import checks
from ...support.choices import SOLVERS
from . import licence


@dataclass
class Worker:
    """A task run for another process.

    `mosek_fault` is what that process found, or None if it has not looked. `notice_due` goes back
    to it, so that many workers cause one notice.
    """

    mosek_fault: str | None
    notice_due: bool = False


_worker: ContextVar[Worker | None] = ContextVar("worker", default=None)


def candidates(solver: str) -> tuple[str, ...]:
    """The solvers to try for the name `solver`, in order. One that cannot be used is refused."""
    if checks.choice("solver", solver, SOLVERS) == "clarabel":
        if not _has_clarabel():
            raise InputError(
                "Clarabel is not installed. Run `pip install clarabel`, or choose the solver auto."
            )
        return (solver,)
    if solver == "auto":
        usual = () if _picos_fault() else ("cvxopt" if _mosek_fault() else "mosek",)
        if not usual and not _has_clarabel():
            raise InputError(
                "Moving poles into a region needs a solver. Run `pip install clarabel` or `pip "
                "install cvxopt picos`. Neither has a wheel for Windows on Arm; there, use a "
                "Python for x64."
            )
        return usual + ("clarabel",) * _has_clarabel()
    if fault := _picos_fault():
        raise InputError(
            f"The solver {solver} needs the packages cvxopt and picos ({fault}). "
            "Run `pip install cvxopt picos`, or choose the solver auto or clarabel."
        )
    if solver == "mosek" and (fault := _mosek_fault()):
        raise InputError(f"{fault} Or choose the solver auto, cvxopt or clarabel.")
    return (solver,)


def quickest() -> str:
    """Clarabel, or CVXOPT where that is all there is."""
    return "clarabel" if _has_clarabel() or _picos_fault() else "cvxopt"


def notify() -> None:
    """After a solve under "auto": say, once, why the usual solver was passed over."""
    if worker := _worker.get():
        worker.notice_due = True
    else:
        _notice()


def mosek_verdict() -> str | None:
    """What a `Worker` is to take over from this process. Nothing is probed for it."""
    return licence.fault() if licence.fault.cache_info().currsize else None


@contextmanager
def working(mosek_fault: str | None) -> Iterator[Worker]:
    """Choose solvers as the parent did, whatever a look at the licence would say here and now."""
    token = _worker.set(worker := Worker(mosek_fault))
    try:
        yield worker
    finally:
        _worker.reset(token)


def in_worker() -> bool:
    return _worker.get() is not None


@functools.cache
def _notice() -> None:
    if fault := _picos_fault():
        notice = f"CVXOPT and MOSEK need cvxopt and picos ({fault}); using Clarabel."
    elif (fault := _mosek_fault()) and importlib.util.find_spec("mosek"):
        notice = fault.replace(". ", "; using CVXOPT. ", 1)
    else:
        return
    warnings.warn(notice, SysidWarning, stacklevel=5)


def _mosek_fault() -> str:
    worker = _worker.get()
    return licence.fault() if worker is None or worker.mosek_fault is None else worker.mosek_fault


@functools.cache
def _has_clarabel() -> bool:
    try:
        import clarabel  # noqa: F401
    except ImportError:
        return False
    return True


@functools.cache
def _picos_fault() -> str:
    """picos cannot do without CVXOPT, which has no wheel for some systems."""
    try:
        import cvxopt.solvers  # noqa: F401
        import picos  # noqa: F401
    except ImportError as error:
        return str(error)
    return ""
