"""`identify` beside SLICOT (through ctrlsys) and SIPPY."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sysid import identify
from sysid.errors import InputError
from sysid.support.types import Array

from ..simulation.records import Matrices
from .measuring import Row, planted, race, response_difference, seconds

JOBS = ((40_000, 1, 4, 10), (100_000, 3, 8, 20))
"""Samples, channels, order and horizon."""


def rows() -> Iterator[Row]:
    try:
        import ctrlsys  # noqa: F401
        import sippy_unipi  # noqa: F401
    except ImportError as error:
        raise InputError(f'{error.name} is missing. Run `pip install ".[benchmark]"`.') from None
    for samples, channels, order, horizon in JOBS:
        _, u, y = planted(samples, channels, order)
        job = f"identify: {samples:,} samples, {channels}×{channels}, order {order}"
        mine = partial(ours, u, y, order, horizon)
        mine()
        for name, peer, layout, rounds, target in (
            ("SLICOT, Cholesky", slicot, np.asfortranarray, 101, 1),
            ("SIPPY, MOESP", sippy, np.transpose, 3, 30),
        ):
            theirs = partial(peer, layout(u), layout(y), order, horizon)
            (a, b), models = race(mine, theirs, rounds=rounds)
            yield Row(
                job, name, seconds(a), seconds(b), b / a, target, response_difference(*models), 0.01
            )


def ours(u: Array, y: Array, order: int, horizon: int) -> Matrices:
    fit = identify(u, y, order=order, horizon=horizon)
    return fit.A, fit.B, fit.C, fit.D


def slicot(u: Array, y: Array, order: int, horizon: int) -> Matrices:
    import ctrlsys

    m, p = u.shape[1], y.shape[1]
    _, R, *_ = ctrlsys.ib01ad("M", "C", "N", "O", "N", "N", horizon, m, p, u, y, 0.0, -1.0)
    # In ctrlsys 1.1.1, method "M" here gives wrong B and D without an error.
    A, C, B, D, *_ = ctrlsys.ib01bd("C", "A", "N", horizon, order, m, p, len(u), R, 0.0)
    return A, B, C, D


def sippy(u: Array, y: Array, order: int, horizon: int) -> Matrices:
    from sippy_unipi import system_identification

    model = system_identification(
        y, u, "MOESP", SS_f=horizon, SS_fixed_order=order, SS_D_required=True
    )
    return model.A, model.B, model.C, model.D
