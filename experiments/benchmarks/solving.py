"""Projections: Clarabel beside picos with CVXOPT, and the poles outside beside all poles."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import linalg

from sysid import project, regions
from sysid.support.types import Array

from .measuring import Row, race, seconds

ORDERS = (8, 12, 20, 30)


def rows() -> Iterator[Row]:
    for order in (2, 4):
        yield _row(order, rounds=31, target=5)


def rows_by_order() -> Iterator[Row]:
    for order in ORDERS:
        yield _row(order, rounds=3 if order < 20 else 1, target=None)


def move() -> Iterator[Row]:
    """The scope "outside". The answers differ by design, so what is compared is the guarantee.

    The difference is how far any pole of either answer lies outside the region.
    """
    region = regions.disc(0.95)

    def excess(*matrices: Array) -> float:
        return max(0.0, *(-region.margin(np.linalg.eigvals(A)).min() for A in matrices))

    small = _with_poles_outside(30, 4)
    for solver in ("clarabel", "cvxopt"):
        project([[2.0]], region, solver)
        contenders = (partial(project, small, region, solver, scope=s) for s in ("outside", "all"))
        (a, b), (ours, theirs) = race(*contenders, rounds=1)
        job, against = f"move 4 poles, order 30, {solver}", "the whole program"
        yield Row(job, against, seconds(a), seconds(b), b / a, 100, excess(ours.A, theirs.A), 0)
    near, far = (float(np.linalg.norm(result.A - small)) for result in (ours, theirs))
    job = "move 4 poles, order 30: ‖Â − A*‖"
    yield Row(job, against, f"{near:.3g}", f"{far:.3g}", near / far, None, excess(ours.A), 0, False)

    for count in (4, 100):  # The whole program cannot run here; one Schur form is the least work.
        A = _with_poles_outside(200, count)
        ordinary = partial(project, A, region, "clarabel"), partial(linalg.schur, A)
        (a, b), (ours, _) = race(*ordinary, rounds=3)
        job = f"move {count} poles, order 200, clarabel"
        yield Row(job, "one Schur form", seconds(a), seconds(b), b / a, None, excess(ours.A), 0)


def _with_poles_outside(order: int, count: int) -> Array:
    """Pairs of poles, `count` of them past the radius 0.95, with mode shapes not orthogonal."""
    rng = np.random.default_rng(0)
    radii = np.r_[rng.uniform(0.97, 1.05, count // 2), rng.uniform(0.5, 0.93, (order - count) // 2)]
    poles = radii * np.exp(1j * rng.uniform(0.1, 3, order // 2))
    modes = linalg.block_diag(*([[p.real, p.imag], [-p.imag, p.real]] for p in poles))
    basis = np.eye(order) + rng.normal(0, 0.5 / np.sqrt(order), (order, order))
    return basis @ modes @ np.linalg.inv(basis)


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
    contenders = (partial(project, A, region, solver, scope="all") for solver in solvers)
    (a, b), (ours, theirs) = race(*contenders, rounds=rounds)
    difference = float(np.abs(ours.A - theirs.A).max())
    job = f"one solve, order {order}"
    return Row(job, "picos, CVXOPT", seconds(a), seconds(b), b / a, target, difference, 1e-3)
