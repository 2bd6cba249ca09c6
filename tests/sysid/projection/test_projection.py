import functools
import operator

import numpy as np
import pytest
from scipy import linalg
from support import pole_distance

from sysid import ProjectionError, project, regions
from sysid.projection import sdp

A_STAR = np.array([[0.98, 0.35], [-0.30, 0.95]])
CONE = regions.frequency_cone(1.27, 0.3)


def rotation(z):
    return np.array([[z.real, z.imag], [-z.imag, z.real]])


def random_matrix(rng, n, kind):
    A = rng.standard_normal((n, n)) * rng.uniform(0.3, 1.5) / np.sqrt(n)
    if kind == "defective":
        basis = np.linalg.qr(A)[0] if rng.random() < 0.5 else np.eye(n)
        A = basis @ (rng.uniform(-1.3, 1.3) * np.eye(n) + np.eye(n, k=1)) @ basis.T
    if kind == "badly scaled":
        d = 10.0 ** rng.uniform(-5, 5, n)
        A = (np.triu(A) if rng.random() < 0.3 else A) * d / d[:, None]
    return A


def random_region(rng):
    zeta = rng.uniform(0.02, 0.95)
    shapes = [regions.damping_circle, regions.damping_ellipse, regions.damping_hull]
    parts = [
        shapes[rng.integers(3)](zeta),
        regions.frequency_cone(rng.uniform(0.05, np.pi / 2), 1),
        regions.settling_disc(rng.uniform(0, 0.7), 1),
    ]
    return functools.reduce(operator.and_, rng.choice(parts, rng.integers(1, 4), replace=False))


@pytest.mark.parametrize("solver", ["cvxopt", "clarabel"])
@pytest.mark.parametrize(
    ("shape", "pole", "cost"),
    [
        (regions.damping_inner_ellipse, 0.7089 + 0.2283j, 0.38930),
        (regions.damping_ellipse, 0.9103 + 0.2877j, 0.09913),
    ],
)
def test_reference_values(solver, shape, pole, cost):
    region = shape(0.36) & CONE
    result = project(A_STAR, region, solver)
    assert pole_distance(np.linalg.eigvals(result.A), [pole, pole.conjugate()]) < 1e-4
    assert result.cost == pytest.approx(cost, abs=1e-5)
    assert result.solver == solver
    P, Q = result.P, result.A @ result.P
    M = np.kron(region.lam, P) + np.kron(region.beta, Q) + np.kron(region.beta.T, Q.T)
    assert np.linalg.eigvalsh(M)[0] > -1e-12
    assert np.linalg.eigvalsh(P)[0] > 1 - 1e-6


@pytest.mark.parametrize("solver", ["cvxopt", "clarabel"])
def test_a_normal_matrix_moves_radially_into_a_disc(solver):
    result = project(rotation(1.2 * np.exp(0.7j)), regions.disc(0.9), solver)
    np.testing.assert_allclose(result.A, rotation(0.9 * np.exp(0.7j)), atol=1e-4)
    assert project([[1.5]], regions.disc(0.9), solver).A.item() == pytest.approx(0.9, abs=1e-6)


@pytest.mark.parametrize("A", [0.5 * A_STAR, np.array([[0.5, 1.0], [0, 0.5]])])
def test_a_matrix_inside_is_untouched_and_certified(A):
    result = project(A, regions.disc(0.6))
    assert np.array_equal(result.A, A)
    assert (result.cost, result.solver) == (0, "none")
    assert np.linalg.eigvalsh(result.P)[0] > 0.99
    assert np.linalg.eigvalsh(0.36 * result.P - A @ result.P @ A.T)[0] >= 0


def test_balancing_keeps_the_pole_that_was_inside():
    poles = np.linalg.eigvals(project([[1.05, 1e6], [0, 0.5]], regions.disc(0.95)).A)
    assert pole_distance(poles, [0.95, 0.5]) < 0.01


@pytest.mark.parametrize("kind", ["dense", "defective", "badly scaled"])
@pytest.mark.parametrize("n", range(1, 11))
def test_poles_always_end_inside(n, kind):
    rng = np.random.default_rng([n, len(kind)])
    for solver in ["auto", "clarabel", "clarabel"]:
        A, region = random_matrix(rng, n, kind), random_region(rng)
        assert region.contains(np.linalg.eigvals(project(A, region, solver).A)).all()


def test_repeated_poles_at_the_apex_of_the_cone():
    result = project(-np.eye(3) + np.eye(3, k=1), CONE & regions.disc(1), "cvxopt")
    assert (abs(np.angle(np.linalg.eigvals(result.A))) <= 0.381).all()


def test_a_wrong_answer_from_a_solver_is_caught_and_the_fallback_is_recorded(monkeypatch):
    real = sdp.solve

    def faulty(A, region, kappa, solver):
        return real(A, region, kappa, solver) if solver == "clarabel" else (np.eye(2), A)

    monkeypatch.setattr(sdp, "solve", faulty)
    result = project(A_STAR, regions.disc(0.9))
    assert result.solver == "clarabel"
    assert "outside the region" in result.failures[0]
    with pytest.raises(ProjectionError, match="cvxopt: its answer has poles outside"):
        project(A_STAR, regions.disc(0.9), "cvxopt")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"A": [[np.nan]]}, "NaN"),
        ({"A": [[1j]]}, "real numbers"),
        ({"A": np.ones((2, 3))}, "square"),
        ({"A": np.eye(41), "scope": "all"}, "limit of 40 for the scope all"),
        ({"A": np.eye(401)}, "limit of 400"),
        ({"scope": "outsde"}, "Did you mean .outside."),
        ({"region": regions.disc(0.1, 0.5) & regions.disc(0.1, -0.5)}, "empty"),
        ({"region": regions.disc(0.5, 0.5) & regions.disc(0.5, -0.5)}, "no interior"),
        ({"region": "disc"}, "sysid.regions"),
        ({"region": regions.per_mode(regions.group(regions.disc(0.5), 3))}, "too few poles"),
        ({"solver": "cvxop"}, "Did you mean 'cvxopt'"),
        ({"kappa": 0.5}, "greater than 1"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        project(**{"A": A_STAR, "region": regions.disc(0.9), **arguments})


class TestPerMode:
    basis = np.random.default_rng(0).standard_normal((5, 5))
    slow, fast = 1.02 * np.exp(0.2j), 0.9 * np.exp(2j)
    A = basis @ linalg.block_diag(rotation(slow), rotation(fast), 0.3) @ np.linalg.inv(basis)

    def test_only_the_bound_mode_moves_and_the_others_keep_their_shapes(self):
        result = project(self.A, regions.per_mode(regions.disc(0.95) & CONE), "clarabel")
        others = self.basis[:, 2:]
        np.testing.assert_allclose(result.A @ others, self.A @ others, atol=1e-10)
        assert max(abs(np.linalg.eigvals(result.A))) == pytest.approx(0.95, abs=1e-4)

    def test_the_dominant_pair_is_bound_even_if_another_pair_is_in_its_region(self):
        A = linalg.block_diag(rotation(0.5j), rotation(0.99 * np.exp(0.2j)))
        moved = project(A, regions.per_mode(regions.disc(0.9)), "clarabel").A
        np.testing.assert_allclose(
            np.sort(abs(np.linalg.eigvals(moved))), [0.5, 0.5, 0.9, 0.9], atol=1e-4
        )

    def test_a_band_raises_a_frequency_that_is_too_low(self):
        band = regions.band(wd=(3, 4), decay=(0.5, 2), dt=0.1)
        z = np.exp(0.1 * (-0.5 + 3j))
        poles = np.linalg.eigvals(project(self.A, regions.per_mode(band)).A)
        assert pole_distance(poles, [z, z.conj(), self.fast, self.fast.conj(), 0.3]) < 1e-9

    def test_a_band_makes_a_pair_of_two_real_poles(self):
        band = regions.band(wd=(3, 4), decay=(0.5, 2), dt=0.1)
        poles = np.linalg.eigvals(project(np.diag([0.9, 0.1, 0.8]), regions.per_mode(band)).A)
        assert band.contains(poles).sum() == 2
        assert abs(poles - 0.1).min() < 1e-12

    def test_a_group_of_one_takes_the_whole_pair(self):
        region = regions.per_mode(regions.group(regions.disc(0.5), count=1, near=self.fast))
        radii = np.sort(abs(np.linalg.eigvals(project(self.A, region, "clarabel").A)))
        np.testing.assert_allclose(radii, [0.3, 0.5, 0.5, 1, 1], atol=1e-4)

    @pytest.mark.parametrize("kind", ["dense", "defective", "badly scaled"])
    @pytest.mark.parametrize("n", [2, 3, 4, 6, 9])
    def test_every_group_always_ends_inside(self, n, kind):
        rng = np.random.default_rng([n, len(kind)])
        for first in [random_region(rng), regions.band((0.2, 0.6), (0.05, 0.2), 1)] * 2:
            rest = random_region(rng)
            A = project(random_matrix(rng, n, kind), regions.per_mode(first, rest=rest), "clarabel")
            poles = np.linalg.eigvals(A.A)
            assert first.contains(poles).sum() >= 2
            assert rest.contains(poles).sum() >= n - 2
            assert (first.contains(poles) | rest.contains(poles)).all()
