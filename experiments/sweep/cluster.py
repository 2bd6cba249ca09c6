"""Run a sweep's pieces on a Dask cluster, and only with the client's own code and versions."""

import itertools
import logging
import pickle
import pkgutil
import queue
import sys
import time
import warnings
from collections.abc import Callable, Collection, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from sysid.errors import InputError

from ..simulation.parallel import Calls
from . import fingerprint

if TYPE_CHECKING:
    from distributed import Client

CONNECT, ANSWER = 10, 60
"""How many seconds the scheduler may take to be reached, and then to answer."""

_MEND = (
    "Install this very lmi-sysid and the same package versions there, restart it, and run the "
    "same command again."
)
# Asked for by name through the standard library, so that a process without our package can say so.
_ASK = (pkgutil.resolve_name, f"{fingerprint.__name__}:LOADED")


def on_cluster(address: str, solvers: Collection[str], calls: Calls) -> Generator[Any, None, None]:
    """The `Backend` for the cluster at `address`, where `solvers` will be used."""
    with _connected(address) as client:
        from distributed import KilledWorker

        try:
            _check_scheduler(client, address)
            yield from _results(client, address, solvers, calls)
        except KilledWorker:
            raise InputError(
                "One piece killed several workers in a row, most likely for want of memory. "
                "Give the workers more memory, or use shorter records."
            ) from None
        except (OSError, CancelledError, RuntimeError) as error:
            if isinstance(error, RuntimeError) and client.status == "running":
                raise
            raise InputError(
                f"Lost the Dask scheduler at {address}. Start it again and run the same command to "
                "resume, or leave out --scheduler."
            ) from None


@contextmanager
def _connected(address: str) -> Iterator["Client"]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Run `pip install ".[dask]"`.') from None
    # Dask logs a traceback for each fault that is reported here in a line.
    names = ("distributed", "distributed.client", "tornado", "asyncio")
    logs = {log: log.level for log in map(logging.getLogger, names)}
    for log in logs:
        log.setLevel(logging.CRITICAL + 1)
    try:
        try:
            with warnings.catch_warnings(action="ignore"):  # Versions are compared below.
                client = Client(address, timeout=CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start one with "
                "`dask scheduler`, or leave out --scheduler."
            ) from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=2)
    finally:
        for log, level in logs.items():
            log.setLevel(level)


def _results(
    client: "Client", address: str, solvers: Collection[str], calls: Calls
) -> Iterator[Any]:
    """Keep a few calls ahead of the workers, and look at who they are twice a second."""
    wanted = fingerprint.LOADED.deciding(solvers)
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    running: set[Any] = set()
    threads: dict[str, int] | None = None
    looked = 0.0
    while True:
        if threads is None or time.monotonic() > looked + 0.5:
            threads, looked = _workers(client, address, solvers, threads), time.monotonic()
        for call in itertools.islice(calls, max(0, 4 * sum(threads.values()) + 4 - len(running))):
            parcel = pickle.dumps(_Parcel(solvers, wanted, call))
            running.add(future := client.submit(pickle.loads, parcel, pure=False))
            future.add_done_callback(finished.put)
        if not running:
            return
        try:
            running.remove(future := finished.get(timeout=0.5))
        except queue.Empty:
            continue
        if future.status == "error":  # A worker that has just joined may be the cause.
            _workers(client, address, solvers, threads)
        yield future.result()


def _workers(
    client: "Client", address: str, solvers: Collection[str], before: dict[str, int] | None
) -> dict[str, int]:
    """The threads of each live worker. Those that were not there `before` are checked."""
    if client.status != "running":
        raise ConnectionError
    threads: dict[str, int] = client.nthreads(callback_timeout=ANSWER)
    if not threads and before != {}:
        tqdm.write(
            f"The cluster has no worker. Waiting for one: start it with `dask worker {address}`, "
            "or press Ctrl-C.",
            sys.stderr,
        )
    if new := [worker for worker in threads if worker not in (before or ())]:
        answers = client.run(*_ASK, workers=new, on_error="return", callback_timeout=ANSWER)
        for worker, answer in answers.items():
            if not isinstance(answer, OSError):  # Then it has just died, and will do no work.
                _compare(f"worker {worker}", answer, solvers, fingerprint.LOADED.deciding(solvers))
    return threads


def _check_scheduler(client: "Client", address: str) -> None:
    """It runs no solver, so it needs none."""
    try:
        answer = client.run_on_scheduler(*_ASK, callback_timeout=ANSWER)
    except (ImportError, AttributeError) as error:
        answer = error
    _compare(f"scheduler at {address}", answer, (), fingerprint.LOADED.deciding(()))


class _Parcel:
    """Unpickling this calls `_checked`.

    A worker that cannot unpack a task reports no error, and the task waits for ever. When it is
    sent as bytes for `pickle.loads`, a missing package is an ordinary error of the task.
    """

    def __init__(self, *arguments: object) -> None:
        self.arguments = arguments

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[object, ...]]:
        return _checked, self.arguments


def _checked(solvers: Collection[str], wanted: dict[str, str], call: Callable[[], Any]) -> Any:
    """On a worker, which may have joined since the last look, or had its files changed."""
    from distributed import get_worker

    for found in (fingerprint.LOADED, fingerprint.on_disk()):
        _compare(f"worker {get_worker().address}", found, solvers, wanted)
    return call()


def _compare(who: str, found: Any, solvers: Collection[str], wanted: dict[str, str]) -> None:
    if isinstance(found, BaseException):
        raise InputError(f"The Dask {who} cannot load this lmi-sysid ({found}). {_MEND}")
    theirs = found.deciding(solvers)
    if differences := [
        f"{name} {theirs.get(name)}, not {ours}"
        for name, ours in wanted.items()
        if theirs.get(name) != ours
    ]:
        raise InputError(
            f"The Dask {who} could give other numbers: it has {'; '.join(differences)}. {_MEND}"
        )
