"""A progress bar that keeps ticking while one step takes long. It is quick to import."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

TICK = 1.0
"""The most seconds between signs of life."""


@contextmanager
def bar(label: str | None, total: int | None = None) -> Iterator[tqdm]:
    """A bar of `total` batches, for the caller to `update`. It needs a label and a terminal.

    Without a total it shows only the time, and only once that is noticeable.
    """
    shape = {"delay": TICK / 2, "bar_format": "{desc} [{elapsed}]", "leave": False}
    wanted, done = bool(label) and sys.stderr.isatty(), threading.Event()

    def tick() -> None:
        while wanted and not done.wait(TICK / 4):
            shown.update(0)

    with tqdm(
        desc=label,
        total=total,
        unit="batch",
        mininterval=TICK / 5,
        miniters=0,
        smoothing=0,
        disable=not wanted,
        **(shape if total is None else {}),
    ) as shown:
        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield shown
        finally:
            done.set()
            ticker.join()
