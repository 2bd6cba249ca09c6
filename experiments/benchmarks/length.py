"""Time and memory on long records, beside a tenth of their length."""

import multiprocessing
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from .identification import ours
from .measuring import Row, planted, race, response_difference, seconds

JOBS = ((10_000_000, 1, 4, 10), (1_000_000, 3, 8, 20))
STATUS = Path("/proc/self/status")


def rows() -> Iterator[Row]:
    for samples, channels, order, horizon in JOBS:
        truth, u, y = planted(samples, channels, order)
        job = f"{samples:,} samples, {channels}×{channels}"
        runs = (partial(ours, u[:k], y[:k], order, horizon) for k in (samples, samples // 10))
        (a, b), (model, _) = race(*runs, rounds=7)
        error = response_difference(model, truth)
        yield Row(
            f"time: {job}", "a tenth of it", seconds(a), seconds(b), a / b, 12, error, 0.005, False
        )
        if STATUS.exists():  # Only Linux tells a process its own peak.
            with (
                tempfile.TemporaryDirectory() as folder,
                multiprocessing.get_context("spawn").Pool(1) as pool,
            ):
                np.save(path := Path(folder) / "record.npy", [u, y])
                peak = pool.apply(_peak_bytes, (path, order, horizon))
            size = u.nbytes + y.nbytes
            sizes = f"{peak / 1e6:.0f} MB", f"{size / 1e6:.0f} MB"
            yield Row(
                f"peak memory: {job}", "the data", *sizes, peak / size, 3, error, 0.005, False
            )


def _peak_bytes(path: Path, order: int, horizon: int) -> int:
    """In a new process: its peak with the data and their identification, above that without."""

    def peak() -> int:
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", STATUS.read_text())[0])

    with threadpool_limits(1):
        ours(*planted(500, 1, 2)[1:], 2, 5)
        before = peak()
        u, y = np.load(path)
        ours(u, y, order, horizon)
    return peak() - before
