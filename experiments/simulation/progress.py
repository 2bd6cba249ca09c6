"""A progress bar that keeps ticking while one step takes long. It is quick to import."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

TICK = 1.0
"""Seconds between signs of life. After its first minute a log gets one in ten, to stay short."""


@contextmanager
def bar(label: str | None, total: int | None = None) -> Iterator[tqdm]:
    """A bar of `total` batches, for the caller to `update`. Without a label it is not shown.

    Without a total it shows only the time, and only once that is noticeable.
    """
    shape = {"delay": TICK / 2, "bar_format": "{desc} [{elapsed}]", "leave": False}
    interactive, done = sys.stderr.isatty(), threading.Event()

    def tick() -> None:
        while label and not done.wait(TICK / 4):
            if not interactive and shown.format_dict["elapsed"] > 60:
                shown.mininterval = 10 * TICK
            shown.update(0)

    with tqdm(
        desc=label,
        total=total,
        unit="batch",
        mininterval=TICK / 5 if interactive else TICK if total else TICK / 2,
        miniters=0,
        smoothing=0,
        disable=not label,
        **(shape if total is None else {}),
    ) as shown:
        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield shown
        finally:
            done.set()
            ticker.join()
