"""One log through the default estimator, judged against its plant."""

import time
import warnings
from typing import NamedTuple

import numpy as np

from sysid import Estimate, Fit, InputError, Record, SysidWarning, estimate
from sysid.numerics.simulation import frequency_response

from . import bound, measure
from .families import Family
from .logs import KINDS, Log, draw

RIGHT, RIGHT_UNDER_LOAD, WRONG = 0.05, 0.15, 0.25


class Trial(NamedTuple):
    """`error` is infinite if the log was refused; the refusal is then the warning.

    `told` is the error with the true order, delays, zeros and integrators, if `error` is not right.
    `ideal` is the chance that an estimate at the Cramér-Rao bound is right, if that is known.
    """

    error: float
    warnings: tuple[str, ...]
    seconds: float
    told: float
    ideal: float = np.nan
    tolerance: float = RIGHT


def tolerance(kind: str) -> float:
    """The largest error of a right model."""
    return RIGHT_UNDER_LOAD if "strong load" in kind else RIGHT


def run(kind: str, families: list[Family], seed: int, number: int) -> Trial:
    log = draw(kind, families, np.random.default_rng([seed, KINDS.index(kind), number]))
    begun = time.process_time()
    missed, doubts = _attempt(log)
    seconds, told = time.process_time() - begun, missed
    if missed > (limit := tolerance(kind)):
        structure = {"order": len(log.system[0]), "integrators": int(log.integrates)}
        told = _attempt(log, delay=log.delays, zeros=log.zeros, **structure)[0]
    return Trial(missed, doubts, seconds, told, bound.chance(log, limit), limit)


def _attempt(log: Log, **options: object) -> tuple[float, tuple[str, ...]]:
    try:
        result = quietly([Record(u, y, 1.0) for u, y in log.records], **options)
    except InputError as refusal:
        return np.inf, (str(refusal),)
    return error(log, result.fit), result.warnings


def quietly(records: list[Record], **options: object) -> Estimate:
    with warnings.catch_warnings(action="ignore", category=SysidWarning):
        return estimate(records, **options)  # type: ignore[arg-type]


def error(log: Log, fit: Fit) -> float:
    omega, plant = measure.angles(log), fit.compact
    found = frequency_response(plant.A, plant.B, plant.C, plant.D, omega)
    found = found * np.exp(1j * omega)[:, None, None] ** -(fit.delay / fit.dt)
    return float(measure.error(log, found - log.response(omega)))
