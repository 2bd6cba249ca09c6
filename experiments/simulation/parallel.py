"""Run tasks side by side, each with one BLAS thread and with the parent's choice of solver."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, delayed, parallel_config
from tqdm import tqdm

from sysid.errors import InputError, SysidWarning
from sysid.projection.sdp import availability
from sysid.projection.sdp.licence import LicenceError
from sysid.support.threads import one_thread

from . import progress

Result = TypeVar("Result")
Calls = Iterator[Callable[[], Any]]

Backend = Callable[[Calls], Generator[Any, None, None]]
"""Makes the calls somewhere, taking them only as it needs them, and yields results as they come."""


def each(
    function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], jobs: int, label: str | None
) -> list[Result]:
    """`function(*task)` for each task, in order. Without a label there is no progress bar."""
    done = {}
    with progress.bar(label, len(tasks)) as shown:
        for number, result in as_finished(function, tasks, partial(in_processes, jobs)):
            done[number] = result
            shown.update()
    return [done[number] for number in range(len(tasks))]


def as_finished(
    function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], backend: Backend
) -> Generator[tuple[int, Result], None, None]:
    """Yield (index, result) as each task ends."""
    verdict = availability.mosek_verdict()
    calls = (partial(_alone, number, verdict, function, *task) for number, task in enumerate(tasks))
    noticed = False
    try:
        with closing(backend(calls)) as results:
            for number, result, notice_due in results:
                if notice_due and not noticed:
                    noticed = True
                    with tqdm.external_write_mode(sys.stderr):  # On a line of its own.
                        availability.notify()
                yield number, result
    except LicenceError as error:
        raise InputError(
            f"A worker could not use MOSEK, and the solver is not changed halfway. {error} "
            "Or use fewer jobs, or choose the solver cvxopt or clarabel."
        ) from None
    except MemoryError:
        raise InputError("Out of memory. Use fewer jobs, or shorter records.") from None


def in_processes(jobs: int, calls: Calls) -> Generator[Any, None, None]:
    """The `Backend` for this machine."""
    options = {"initializer": _follow_parent, "initargs": (os.getpid(),), "max_nbytes": None}
    with parallel_config("loky", n_jobs=jobs, **options):
        try:
            results = Parallel(return_as="generator_unordered", batch_size=1)(
                delayed(call)() for call in calls
            )
            try:
                for result in results:  # noqa: UP028 - `yield from` would close them, and warn.
                    yield result
            finally:
                with warnings.catch_warnings(action="ignore"):  # joblib warns of tasks it cancels.
                    results.close()
        except BrokenProcessPool:
            raise InputError(
                "A worker was killed, most likely for want of memory. "
                "Use fewer jobs, or shorter records."
            ) from None


def _alone(
    number: int, verdict: str | None, function: Callable[..., Result], *arguments: Any
) -> tuple[int, Result, bool]:
    # joblib's own limit on threads does nothing with one job.
    with one_thread(), availability.working(verdict) as worker, warnings.catch_warnings():
        warnings.simplefilter("ignore", SysidWarning)
        return number, function(*arguments), worker.notice_due


def _follow_parent(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
