import os
import signal
import threading

import numpy as np
import pytest

from experiments.simulation import parallel, progress
from sysid import InputError


def test_out_of_memory_in_a_task_is_named():
    with pytest.raises(InputError, match="Out of memory"):
        parallel.each(np.empty, [(2**58,)], 1, None)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_worker_that_is_killed_is_named():
    with pytest.raises(InputError, match="killed, most likely for want of memory"):
        parallel.each(signal.raise_signal, [(signal.SIGKILL,)] * 2, 2, None)


@pytest.mark.parametrize("total", [None, 5])
def test_the_bar_ticks_while_nothing_finishes(monkeypatch, total):
    monkeypatch.setattr(progress, "TICK", 0.01)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    ticks = threading.Semaphore(0)
    with progress.bar("working", total) as shown:
        shown.display = lambda *_, **__: ticks.release()
        assert all(ticks.acquire(timeout=30) for _ in range(3))


def test_the_bar_writes_nothing_into_a_log(capsys):
    assert parallel.each(abs, [(-1,), (2,)], 1, "working") == [1, 2]
    assert capsys.readouterr().err == ""
