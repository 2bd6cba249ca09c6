import numpy as np
import pytest
from scipy import linalg
from support import planted, stepwise

from sysid.numerics import simulation
from sysid.subspace import input_matrices


def plain_least_squares(A, C, u, y):
    """One simulation for each unknown."""
    n, m, p = len(A), u.shape[1], len(C)

    def unpack(theta):
        return theta[: n * m].reshape(n, m), theta[n * m : -n].reshape(p, m), theta[-n:]

    units = map(unpack, np.eye(n * m + p * m + n))
    regressors = np.array([stepwise(A, B, C, D, u, x0).ravel() for B, D, x0 in units]).T
    return unpack(np.linalg.lstsq(regressors, y.ravel())[0])


@pytest.mark.parametrize(
    ("n", "m", "p", "samples"), [(1, 1, 1, 7), (4, 1, 1, 400), (4, 1, 1, 720), (3, 2, 3, 701)]
)
@pytest.mark.parametrize("growth", [None, 2, 9])
def test_equals_plain_least_squares(n, m, p, samples, growth):
    rng = np.random.default_rng(n)
    A, _, C, _ = planted(rng, n, m, p)
    if growth:
        A *= np.exp(growth / samples) / max(abs(np.linalg.eigvals(A)))
    u, y = rng.standard_normal((samples, m)), rng.standard_normal((samples, p))
    B, D, states, _ = input_matrices.estimate(A, C, [(u, y)])
    for found, expected in zip((B, D, states[0]), plain_least_squares(A, C, u, y), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize("pole", [1.05, -3.0, 400.0])
def test_an_unstable_plant_under_feedback_is_recovered(pole):
    rng = np.random.default_rng(2)
    A, B, C = linalg.block_diag(pole, 0.5), np.array([[1.0], [2.0]]), np.array([[1.0, -1.0]])
    x, u, y = np.array([0.3, -0.2]), [], []
    for r in rng.standard_normal(20_003):
        u.append([r - (pole - 0.2) * x[0]])
        y.append(C @ x)
        x = A @ x + B @ u[-1]
    found, D, states, _ = input_matrices.estimate(A, C, [(np.array(u), np.array(y))])
    np.testing.assert_allclose(np.r_[found[:, 0], D[0], states[0]], [1, 2, 0, 0.3, -0.2], atol=1e-7)


@pytest.mark.parametrize("samples", [1, 2, 37, 5000])
def test_simulation_equals_the_stepwise_one_and_finds_the_initial_state(samples):
    rng = np.random.default_rng(3)
    system, u = planted(rng, 5, 2, 3), rng.standard_normal((samples, 2))
    x0 = rng.standard_normal(5)
    y = stepwise(*system, u, x0)
    np.testing.assert_allclose(simulation.simulate(*system, u, x0), y, atol=1e-11)
    np.testing.assert_allclose(simulation.simulate_from_best_state(*system, u, y), y, atol=1e-10)


@pytest.mark.parametrize("kind", ["wide", "repeated", "defective", "delay"])
def test_many_channels_are_exact_whatever_the_eigenvectors(kind):
    rng = np.random.default_rng(4)
    A, B, C, D = planted(rng, *((14, 16, 5) if kind == "wide" else (3, 2, 4)))
    shift = np.eye(3, k=1)
    A = {"repeated": 0.8 * np.eye(3), "defective": 0.8 * np.eye(3) + shift, "delay": shift}.get(
        kind, A
    )
    starts, levels = rng.standard_normal((2, len(A))), rng.standard_normal((2, len(C)))
    us = [rng.standard_normal((k, B.shape[1])) for k in (2003, 11)]
    records = [
        (u, stepwise(A, B, C, D, u, x) + y0) for u, x, y0 in zip(us, starts, levels, strict=True)
    ]
    found = input_matrices.estimate(A, C, records, offsets=True)
    for estimate, expected in zip(found, (B, D, starts, levels), strict=True):
        np.testing.assert_allclose(estimate, expected, atol=1e-9)
