"""One constrained solve: Clarabel called directly, beside picos with CVXOPT."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sysid import project, regions

from .measuring import Row, race, seconds

ORDERS = (8, 12, 20, 30)


def rows() -> Iterator[Row]:
    for order in (2, 4):
        yield _row(order, rounds=31, target=5)


def rows_by_order() -> Iterator[Row]:
    for order in ORDERS:
        yield _row(order, rounds=3 if order < 20 else 1, target=None)


def _row(order: int, rounds: int, target: float | None) -> Row:
    """Example 1's region, and a matrix with poles scattered round its edge."""
    region = regions.damping_ellipse(0.36) & regions.frequency_cone(1.27, 0.3)
    A = 0.95 * np.eye(order) + np.random.default_rng(0).normal(
        0, 0.3 / np.sqrt(order), (order, order)
    )
    A[0, 0] += 0.3
    solvers = ("clarabel", "cvxopt")
    for solver in solvers:
        project([[2.0]], region, solver)
    (a, b), (ours, theirs) = race(*(partial(project, A, region, s) for s in solvers), rounds=rounds)
    difference = float(np.abs(ours.A - theirs.A).max())
    job = f"one solve, order {order}"
    return Row(job, "picos, CVXOPT", seconds(a), seconds(b), b / a, target, difference, 1e-3)
