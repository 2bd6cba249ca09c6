"""One BLAS thread for the length of a call.

The work here is many small products, which threads do not speed up. Worse, numpy and scipy each
bring a pool of threads that spin while the other works, which can cost a factor of ten.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401 - its BLAS must be loaded before the pools are listed.
from threadpoolctl import ThreadpoolController


@contextmanager
def one_thread() -> Iterator[None]:
    """A context manager, or with parentheses a decorator. The counts are restored afterwards."""
    lowered = [(pool, count) for pool in _pools() if (count := pool.get_num_threads()) != 1]
    for pool, _ in lowered:
        pool.set_num_threads(1)
    try:
        yield
    finally:
        for pool, count in lowered:
            if count:
                pool.set_num_threads(count)


@cache
def _pools() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers
