"""One log through the default estimator, judged against its plant."""

import time
import warnings
from typing import NamedTuple

import numpy as np

from sysid import Estimate, Fit, InputError, Record, SysidWarning, estimate
from sysid.numerics.simulation import frequency_response

from .families import Family
from .logs import KINDS, Log, draw

RIGHT, WRONG = 0.05, 0.25


class Trial(NamedTuple):
    """`error` is infinite if the log was refused; the refusal is then the warning.

    `told` is the error with the true order, delays, zeros and integrators, if `error` is not right.
    """

    error: float
    warnings: tuple[str, ...]
    seconds: float
    told: float


def run(kind: str, families: list[Family], seed: int, number: int) -> Trial:
    log = draw(kind, families, np.random.default_rng([seed, KINDS.index(kind), number]))
    begun = time.process_time()
    missed, doubts = _attempt(log)
    seconds, told = time.process_time() - begun, missed
    if missed > RIGHT:
        structure = {"order": len(log.system[0]), "integrators": int(log.integrates)}
        told = _attempt(log, delay=log.delays, zeros=log.zeros, **structure)[0]
    return Trial(missed, doubts, seconds, told)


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
    """The largest error of the frequency response from zero to twice the bandwidth, over its peak.

    Both are largest singular values. For a plant that integrates, they are of its rate.
    """
    omega = np.geomspace(1e-3 / log.tau, np.pi, 400)
    z, plant, truth = np.exp(1j * omega), fit.compact, log.response(omega)
    found = frequency_response(plant.A, plant.B, plant.C, plant.D, omega)
    found = found * z[:, None, None] ** -(fit.delay / fit.dt)
    size, missed = (
        np.linalg.norm([truth, found - truth], 2, axis=(2, 3)) * np.abs(z - 1) ** log.integrates
    )
    within = omega <= 2 * omega[size >= size[0] / 2**0.5].max()
    return float(missed[within].max() / size.max())
