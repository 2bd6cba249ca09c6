"""A sweep of Example 3, on one core beside a plain script, and on two cores beside one."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from sysid.support.types import Array

from ..sweep import definition, pieces
from .measuring import Row, race, seconds

RUNS = 200
PLAIN_RUNS = 8
NOISE = [1.0, 0.5, 1.5, 2.0]


def rows() -> Iterator[Row]:
    from . import plain_script

    sweep = definition.build({"example": 3, "runs": RUNS, "vary": {"noise": NOISE}})
    for jobs in (1, 2):  # Imports and the start of the workers are paid once, not for each run.
        _errors(definition.build({"example": 3, "runs": 50, "vary": {"noise": NOISE}}), jobs)
    plain = partial(plain_script.response_errors, sweep.points[0][1], PLAIN_RUNS, sweep.seed)
    contenders = partial(_errors, sweep, 1), partial(_errors, sweep, 2), plain
    times, (one, two, theirs) = race(*contenders, rounds=3)
    a, b = (time / (RUNS * len(NOISE)) for time in times[:2])
    job, c = "sweep of Example 3, per run", times[2] / PLAIN_RUNS
    # The script loses B for a very unstable A, so the unconstrained column is left out.
    difference = float(np.abs(one[0, :PLAIN_RUNS, 1:] - theirs[:, 1:]).max())
    yield Row(
        f"{job}, one core", "a plain script", seconds(a), seconds(c), c / a, 30, difference, 2e-3
    )
    difference = float(np.abs(one - two).max())
    yield Row(f"{job}, two cores", "one core", seconds(b), seconds(a), a / b, 1.7, difference, 0)


def _errors(sweep: definition.Sweep, jobs: int) -> Array:
    """(grid points, runs, estimators), with the pieces written to disk as in a real sweep."""
    with tempfile.TemporaryDirectory() as folder:
        results, _ = pieces.compute(sweep, Path(folder), jobs, label=None)
    return np.array([[t["response_error"] for t in piece.values()] for piece in results]).mT
