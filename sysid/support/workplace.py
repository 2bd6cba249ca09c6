"""A hidden folder for drafts. If its command is killed, the next one clears it away."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from .lock import is_free, locked


@contextmanager
def workplace(folder: Path, turn: AbstractContextManager[None]) -> Iterator[Path]:
    """A new folder within `folder`, which is locked while in use and then removed.

    `turn` keeps other commands from seeing it between its making and its locking.
    """
    work = folder / f".lmi-sysid-{uuid.uuid4().hex[:8]}.tmp"
    with ExitStack() as stack:
        with turn:
            for other in folder.glob(f".lmi-sysid-{'[0-9a-f]' * 8}.tmp"):
                if other.is_dir() and not other.is_symlink() and is_free(other / "lock"):
                    shutil.rmtree(other, ignore_errors=True)
            work.mkdir(parents=True)
            stack.callback(shutil.rmtree, work, ignore_errors=True)
            stack.enter_context(locked(work / "lock", ""))
        yield work
