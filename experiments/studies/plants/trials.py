"""One log through the default estimator in this process, as a test or a debugger needs it."""

import warnings
from typing import NamedTuple

import numpy as np

from sysid import Estimate, Fit, Record, SysidWarning, estimate

from . import measure
from .families import Family
from .logs import KINDS, Log, draw
from .measure import RIGHT, WRONG, tolerance

__all__ = ["RIGHT", "WRONG", "Trial", "error", "quietly", "run", "tolerance"]


class Trial(NamedTuple):
    error: float
    warnings: tuple[str, ...]


def run(kind: str, families: list[Family], seed: int, number: int) -> Trial:
    log = draw(kind, families, np.random.default_rng([seed, KINDS.index(kind), number]))
    result = quietly([Record(u, y, 1.0) for u, y in log.records])
    return Trial(error(log, result.fit), result.warnings)


def quietly(records: list[Record], **options: object) -> Estimate:
    with warnings.catch_warnings(action="ignore", category=SysidWarning):
        return estimate(records, **options)  # type: ignore[arg-type]


def error(log: Log, fit: Fit) -> float:
    return measure.error(log, fit.A, fit.B, fit.C, fit.D)
