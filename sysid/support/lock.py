"""A lock between processes that the system releases when its holder dies, however it dies."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def locked(path: Path, waiting: str) -> Iterator[None]:
    """Hold the lock on `path`. If another process has it, say `waiting` once, and wait."""
    with path.open("ab") as stream:
        if not _acquire(stream.fileno()):
            print(waiting, file=sys.stderr, flush=True)
            while not _acquire(stream.fileno()):
                time.sleep(0.2)
        yield


def is_free(path: Path) -> bool:
    """Whether it is certain that no process holds the lock on `path`."""
    try:
        with path.open("ab") as stream:
            return _acquire(stream.fileno(), without_locks=False)
    except OSError:
        return False


def _acquire(descriptor: int, without_locks: bool = True) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # A file system without locks, as on some clusters: go on without one.
        return without_locks
    return True
