"""Run tasks side by side, each with one BLAS thread and with the parent's choice of solver."""

import itertools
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

from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from tqdm import tqdm

from sysid.errors import InputError, SysidWarning
from sysid.projection.sdp import availability, licence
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
    except licence.LicenceError as error:
        raise InputError(
            f"A worker could not use MOSEK, and the solver is not changed halfway. {error} "
            "Or use fewer jobs, or choose the solver cvxopt or clarabel."
        ) from None
    except MemoryError:
        raise InputError("Out of memory. Use fewer jobs, or shorter records.") from None
    finally:
        licence.give_back()


def in_processes(jobs: int, calls: Calls) -> Generator[Any, None, None]:
    """The `Backend` for this machine.

    Each worker keeps a seat of MOSEK's. If there are too few, this process does the rest alone.
    """
    unfinished: dict[int, Callable[[], Any]] = {}

    def numbered() -> Calls:
        for number, call in enumerate(calls):
            unfinished[number] = call
            yield partial(_numbered, number, call)

    try:
        with closing(_on_joblib(jobs, numbered())) as results:
            for number, result in results:
                del unfinished[number]
                yield result
    except licence.SeatsTaken:
        if effective_n_jobs(jobs) == 1:
            raise
        tqdm.write(
            "note: MOSEK has fewer seats than there are jobs; going on with one.", sys.stderr
        )
        for call in itertools.chain(list(unfinished.values()), calls):
            yield call()


def workers(jobs: int) -> parallel_config:
    """A context in which joblib has `jobs` processes, which end when this one does."""
    options = {"initializer": _follow_parent, "initargs": (os.getpid(),), "max_nbytes": None}
    return parallel_config("loky", n_jobs=jobs, **options)


def as_worker(function: Callable[..., Result]) -> Callable[..., Result]:
    """`function` for joblib: with one BLAS thread, this process's solver, and a seat it keeps."""
    return partial(_result, availability.mosek_verdict(), function)


def _result(verdict: str | None, function: Callable[..., Result], *arguments: Any) -> Result:
    return _alone(0, verdict, function, *arguments)[1]


def _numbered(number: int, call: Callable[[], Any]) -> tuple[int, Any]:
    return number, call()


def _on_joblib(jobs: int, calls: Calls) -> Generator[Any, None, None]:
    with workers(jobs):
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
