"""Companion matrices with clustered poles, judged in exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg

from sysid import ProjectionError, project, regions


def characteristic(A):
    """The exact coefficients, in falling powers, by Faddeev and LeVerrier's recurrence."""
    A, identity = np.vectorize(Fraction)(A), np.eye(len(A), dtype=int).astype(object)
    M, coefficients = identity, [Fraction(1)]
    for k in range(1, len(A) + 1):
        M = A @ M
        coefficients.append(-M.trace() / k)
        M = M + coefficients[-1] * identity
    return coefficients


def count_within(coefficients, radius):
    """How many roots lie within a radius, and the tolerance, by Schur and Cohn's test."""
    r = Fraction(radius) + Fraction(1, 10**9)
    p = [c / r**k for k, c in enumerate(coefficients)]
    if len(p) == 1:
        return 0
    count, sign = 0, 1
    while len(p) > 1:
        k = p[-1] / p[0]
        sign *= 1 if abs(k) < 1 else -1
        count += sign > 0
        p = [a - k * b for a, b in zip(p[:-1], p[:0:-1], strict=True)]
    return count


def clustered(rng):
    pairs = rng.integers(2, 5)
    poles = np.exp(
        10 ** rng.uniform(-3, -1) * (rng.uniform(-1, 0.3, pairs) + 1j * rng.random(pairs))
    )
    return linalg.companion(np.poly(np.r_[poles, poles.conj()]).real)


def test_the_exact_count_is_right():
    coefficients = characteristic(linalg.block_diag([[0, 0.6], [-0.6, 0]], 0.2, -0.8, 1.5))
    assert [count_within(coefficients, r) for r in (0.1, 0.3, 0.7, 1, 2)] == [0, 1, 3, 4, 5]


@pytest.mark.parametrize("per_mode", [True, False])
def test_the_exact_poles_are_inside_or_the_matrix_is_refused(per_mode):
    rng, answered = np.random.default_rng(0), 0
    for _ in range(40):
        A, radius = clustered(rng), 1 - 10 ** rng.uniform(-4, -2)
        # A disc that only just holds the computed poles tries the way that moves nothing.
        rest = 1.0 if per_mode else abs(np.linalg.eigvals(A)).max()
        region = regions.disc(rest)
        if per_mode:
            region = regions.per_mode(regions.disc(radius), rest=region)
        try:
            coefficients = characteristic(project(A, region, "clarabel").A)
        except ProjectionError:
            continue
        answered += 1
        assert count_within(coefficients, rest) == len(A)
        assert count_within(coefficients, radius) >= 2 * per_mode
    assert answered >= 20


def test_a_cluster_whose_computed_poles_would_pass_a_plain_check():
    falling = [-5.999806247298601, 14.999035973118678, -19.998081419189344, 14.998090891849504]
    A = linalg.companion([1, *falling, -5.999050182112681, 0.9998109836324446])
    radius = 0.9998320908912331
    region = regions.per_mode(regions.disc(radius), rest=regions.disc(1.0))
    coefficients = characteristic(project(A, region, "clarabel").A)
    assert count_within(coefficients, 1.0) == 6
    assert count_within(coefficients, radius) >= 2


def test_exact_poles_of_a_triangular_matrix_leave_no_doubt():
    delay = np.eye(30, k=1)
    assert np.array_equal(project(delay, regions.disc(0.05)).A, delay)
