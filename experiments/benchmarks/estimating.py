"""The default estimate beside that of another checkout, and on ever longer records."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sysid.errors import SysidWarning

from ..studies.estimator import cases, columns
from ..studies.estimator.answer import Problem
from ..studies.estimator.cases import SEED, Case
from ..studies.estimator.checkout import HERE, Checkout
from .measuring import Row, seconds

_LOGS = "operating point", "dead time", "integrator", "feedback", "one step"
JOBS = {
    "1×1, five random logs": (4, [Case("design", kind, SEED) for kind in _LOGS]),
    "2×2, a random log": (10, [Case("design", "two by two + dead time", SEED)]),
    "2×2, Wood-Berry column": (10, [Case("columns", "Wood-Berry", SEED)]),
    "3×3, Shell column": (10, [Case("columns", "Shell", SEED)]),
}
"""How many times as fast as 3038fd2 it should be, and on what."""
PLANTS = {"1×1": columns.Column([[2]], [[20]], [[7.5]], 1.0), "2×2": columns.COLUMNS["Wood-Berry"]}
LENGTHS = 10_000, 100_000, 1_000_000
TOLERANCE = 0.1
"""Of our model's error, as the estimator's study measures it."""


class Cost(NamedTuple):
    """The processor time of some estimates, their process's peak, and their worst error."""

    seconds: float
    peak_bytes: float
    error: float


def rows(other: Checkout | None = None) -> Iterator[Row]:
    if other is None:
        warnings.warn(
            "The default estimate's rows are left out. To measure them, name another checkout "
            "with --against.",
            SysidWarning,
            stacklevel=2,
        )
        return
    against = other.commit()
    for name, (target, chosen) in JOBS.items():
        problems = [*map(cases.problem, chosen)]
        (a, ours, error), (b, theirs, _) = (_cost(c, problems) for c in (Checkout(HERE), other))
        job, times = f"estimate: {name}", (seconds(a), seconds(b))
        yield Row(job, against, *times, b / a, target, error, TOLERANCE)
        if np.isfinite(ours / theirs):
            sizes = f"{ours / 1e6:.0f} MB", f"{theirs / 1e6:.0f} MB"
            job += ": peak memory"
            yield Row(job, against, *sizes, ours / theirs, 1, error, TOLERANCE, False)


def rows_by_length() -> Iterator[Row]:
    for name, plant in PLANTS.items():
        problems = (columns.recorded(plant, n, np.random.default_rng(SEED)) for n in LENGTHS)
        costs = (_cost(Checkout(HERE), [problem]) for problem in problems)
        for samples, (short, long) in zip(LENGTHS[1:], pairwise(costs), strict=True):
            job, a, b = f"estimate: {name}, {samples:,} samples", long.seconds, short.seconds
            row = partial(Row, difference=long.error, tolerance=TOLERANCE, at_least=False)
            yield row(job, "a tenth of it", seconds(a), seconds(b), a / b, 10)
            if np.isfinite(ratio := long.peak_bytes / short.peak_bytes):
                sizes = f"{long.peak_bytes / 1e6:.0f} MB", f"{short.peak_bytes / 1e6:.0f} MB"
                yield row(f"{job}: peak memory", "a tenth of it", *sizes, ratio, 10)


def _cost(checkout: Checkout, problems: Sequence[Problem]) -> Cost:
    """In a new process, so that the peak is of these estimates."""
    with closing(checkout):
        answers = [checkout.estimate(problem.records) for problem in problems]
    if failures := [answer.failure for answer in answers if answer.failure]:
        warnings.warn(f"{checkout.commit()} {failures[0]}", SysidWarning, stacklevel=2)
        return Cost(np.nan, np.nan, np.inf)
    errors = [p.score(answer)["error"] for p, answer in zip(problems, answers, strict=True)]
    return Cost(sum(a.seconds for a in answers), answers[-1].peak_bytes, float(np.max(errors)))
