"""One progress bar for a whole command, which keeps moving during imports and long solves."""

import sys
import threading
import time

_QUIET = 1.5  # Seconds before anything is shown.


class Bar:
    """A context manager to call with a stage and a fraction. The fraction 1 takes the bar away.

    It is drawn only on a terminal.
    """

    def __init__(self) -> None:
        self.stage, self.fraction = "starting", 0.0
        self._done, self._thread = threading.Event(), threading.Thread(target=self._draw)

    def __enter__(self) -> "Bar":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self("", 1.0)

    def __call__(self, stage: str, fraction: float) -> None:
        self.stage, self.fraction = stage, max(fraction, self.fraction)
        if fraction >= 1:
            self._done.set()
            self._thread.join()

    def _draw(self) -> None:
        begun, width, pause = time.monotonic(), 0, _QUIET
        while sys.stderr.isatty() and not self._done.wait(pause):
            filled, seconds = "#" * int(20 * self.fraction), time.monotonic() - begun
            line = f"{self.fraction:4.0%} [{filled:20}] {seconds:.0f} s, {self.stage}"
            print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)
            width, pause = len(line), 0.25
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)
