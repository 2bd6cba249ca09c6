"""Run tasks through joblib, with a progress bar and one BLAS thread each."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from joblib import Parallel, delayed, parallel_config
from tqdm import tqdm

from sysid.errors import InputError, SysidWarning
from sysid.support.threads import one_thread

Result = TypeVar("Result")
Tasks = Sequence[tuple[Any, ...]]


def each(
    function: Callable[..., Result], tasks: Tasks, jobs: int, label: str | None
) -> list[Result]:
    """`function(*task)` for each task, in order. Without a label there is no progress bar."""
    done = dict(as_finished(function, tasks, jobs, label))
    return [done[number] for number in range(len(tasks))]


def as_finished(
    function: Callable[..., Result],
    tasks: Tasks,
    jobs: int,
    label: str | None,
    scheduler: str | None = None,
) -> Iterator[tuple[int, Result]]:
    """Yield (index, result) as each task ends, here or on the Dask cluster at `scheduler`."""
    local = {"initializer": _follow_parent, "initargs": (os.getpid(),), "max_nbytes": None}
    with _cluster(scheduler) if scheduler else parallel_config("loky", n_jobs=jobs, **local):
        results = Parallel(return_as="generator_unordered", batch_size=1)(
            delayed(_alone)(number, function, *task) for number, task in enumerate(tasks)
        )
        interval = 0.2 if sys.stderr.isatty() else 10  # Keep logs short.
        try:
            yield from tqdm(
                results, label, len(tasks), unit="batch", mininterval=interval, disable=not label
            )
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks it cancels.
                results.close()


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Run `pip install ".[dask]"`.') from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "or leave out --scheduler."
        ) from None
    with client:
        # With a single thread, joblib would quietly run everything here instead.
        deadline = time.monotonic() + 30
        while sum(client.nthreads().values()) < 2:
            if time.monotonic() > deadline:
                raise InputError(
                    f"The cluster at {address} has under two worker threads. Start more workers "
                    f"with `dask worker {address}`, or leave out --scheduler."
                )
            time.sleep(0.2)
        with parallel_config("dask", n_jobs=-1):
            yield


def _alone(number: int, function: Callable[..., Result], *arguments: Any) -> tuple[int, Result]:
    # joblib's own limit does nothing with one job, and Dask rejects it.
    with one_thread(), warnings.catch_warnings():
        warnings.simplefilter("ignore", SysidWarning)  # The parent gives the MOSEK notice, once.
        return number, function(*arguments)


def _follow_parent(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
