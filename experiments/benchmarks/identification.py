"""`identify` beside SLICOT (through ctrlsys) and SIPPY."""

import importlib
import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from sysid import identify
from sysid.errors import InputError
from sysid.support.types import Array

from ..simulation.records import Matrices
from ..studies.estimator.slicot import moesp as slicot
from .measuring import Row, planted, race, response_difference, seconds

JOBS = ((40_000, 1, 4, 10, 1 / 0.8), (100_000, 3, 8, 20, 1 / 0.5))
"""Samples, channels, order, horizon, and the target against SLICOT."""
LEVEL = 100.0
"""Of the operating point, in the rows that have one."""


def rows() -> Iterator[Row]:
    for package in ("ctrlsys", "sippy_unipi"):
        _peer(package)
    for samples, channels, order, horizon, goal in JOBS:
        _, u, y = planted(samples, channels, order)
        plain = f"identify: {samples:,} samples, {channels}×{channels}, order {order}"
        ours(u, y, order, horizon)
        for level, name, peer, layout, rounds, target in (
            (0, "SLICOT, Cholesky", slicot, np.asfortranarray, 101, goal),
            (LEVEL, "SLICOT, means removed", slicot_about_means, np.asfortranarray, 101, goal),
            (0, "SIPPY, MOESP", sippy, np.transpose, 3, 30),
        ):
            data = u + level, y + level
            mine = partial(ours, *data, order, horizon, detrend=bool(level))
            theirs = partial(peer, layout(data[0]), layout(data[1]), order, horizon)
            (a, b), models = race(mine, theirs, rounds=rounds)
            job, difference = (
                plain + ", operating point" * bool(level),
                response_difference(*models),
            )
            yield Row(job, name, seconds(a), seconds(b), b / a, target, difference, 0.01)


def rows_by_channels() -> Iterator[Row]:
    _peer("ctrlsys")
    order, horizon = 10, 12  # SLICOT needs a horizon above the order.
    plants = {channels: planted(10_000, channels, order) for channels in (8, 24, 40)}
    runs = [partial(ours, u, y, order, horizon) for _, u, y in plants.values()]
    u, y = map(np.asfortranarray, plants[24][1:])
    theirs = partial(slicot_poles, u, y, order, horizon)
    (few, *times, peer), (_, *models, poles) = race(*runs, theirs, rounds=5)
    job = "identify: 10,000 samples, {0}×{0}, order 10".format
    for channels, a, model, target in zip((24, 40), times, models, (12, None), strict=True):
        error = response_difference(model, plants[channels][0])
        yield Row(
            job(channels), "8×8", seconds(a), seconds(few), a / few, target, error, 0.02, False
        )
    a, difference = times[0], np.abs(np.sort(np.linalg.eigvals(models[0][0])) - poles).max()
    yield Row(
        job(24), "SLICOT, A and C only", seconds(a), seconds(peer), peer / a, 1, difference, 1e-3
    )

    truth, u, y = planted(10_000, 20, order)
    marks = [time.perf_counter()]
    fit = identify(u, y, detrend=True, progress=lambda *_: marks.append(time.perf_counter()))
    gap, error = np.diff(marks).max(), response_difference((fit.A, fit.B, fit.C, fit.D), truth)
    name = "choosing the order, 20×20: longest silence"
    yield Row(name, "two seconds", seconds(gap), "2 s", gap / 2, 1, error, 0.02, False)


def rows_ill_conditioned() -> Iterator[Row]:
    _peer("ctrlsys")
    _, u, y = planted(10_000_000, 1, 4, noise=1e-8)
    contenders = partial(ours, u, y, 4, 10), partial(slicot, u, y, 4, 10, "Q")
    (a, b), models = race(*contenders, rounds=1)
    job, difference = "identify: 10,000,000 ill-conditioned samples", response_difference(*models)
    yield Row(job, "SLICOT, QR", seconds(a), seconds(b), b / a, 1, difference, 1e-6)


def ours(u: Array, y: Array, order: int, horizon: int, detrend: bool = False) -> Matrices:
    fit = identify(u, y, order=order, horizon=horizon, detrend=detrend)
    return fit.A, fit.B, fit.C, fit.D


def slicot_about_means(u: Array, y: Array, order: int, horizon: int) -> Matrices:
    """SLICOT does not estimate an operating point, so its users remove the means."""
    return slicot(u - u.mean(axis=0), y - y.mean(axis=0), order, horizon)


def slicot_poles(u: Array, y: Array, order: int, horizon: int) -> Array:
    """With many channels, ctrlsys 1.1.1 gives SLICOT too little workspace for B and D."""
    return np.sort(np.linalg.eigvals(slicot(u, y, order, horizon, matrices="C")[0]))


def sippy(u: Array, y: Array, order: int, horizon: int) -> Matrices:
    from sippy_unipi import system_identification

    model = system_identification(
        y, u, "MOESP", SS_f=horizon, SS_fixed_order=order, SS_D_required=True
    )
    return model.A, model.B, model.C, model.D


def _peer(package: str) -> None:
    """Import a peer before it is timed, or say how to get it."""
    try:
        importlib.import_module(package)
    except ImportError as error:
        raise InputError(f'{error.name} is missing. Run `pip install ".[benchmark]"`.') from None
