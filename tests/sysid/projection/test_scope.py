"""Moving only the poles outside the region."""

import numpy as np
import pytest
from scipy import linalg
from support import pole_distance

from sysid import ProjectionError, project, regions
from sysid.projection import outside

DISC = regions.disc(0.95)
WEDGE = regions.damping_ellipse(0.36) & regions.frequency_cone(1.27, 0.3)


def rotated(rng, A):
    basis = np.linalg.qr(rng.standard_normal(A.shape))[0]
    return basis @ A @ basis.T


def modes(rng, order, count):
    """Real blocks and their upper poles; the first `count` poles are outside the disc."""
    radii = np.r_[rng.uniform(0.97, 1.1, count // 2), rng.uniform(0.3, 0.9, (order - count) // 2)]
    poles = radii * np.exp(1j * rng.uniform(0.1, 3, order // 2))
    return linalg.block_diag(*([[p.real, p.imag], [-p.imag, p.real]] for p in poles)), poles


def assert_certified(result, region):
    """In the basis in which P is I, so that an ill-conditioned P hides nothing."""
    assert region.contains(np.linalg.eigvals(result.A), tol=0).all()
    L = np.linalg.cholesky(result.P)
    A = np.linalg.solve(L, result.A @ L)
    M = np.kron(region.lam, np.eye(len(A))) + np.kron(region.beta, A) + np.kron(region.beta.T, A.T)
    assert np.linalg.eigvalsh(M)[0] > -1e-8


@pytest.mark.parametrize(("order", "count"), [(30, 4), (200, 4), (100, 60)])
def test_the_poles_outside_a_normal_matrix_move_radially_and_no_others(order, count):
    rng = np.random.default_rng(order)
    blocks, poles = modes(rng, order, count)
    result = project(rotated(rng, blocks), DISC, "clarabel")
    expected = poles * np.minimum(1, 0.95 / abs(poles))
    assert (result.scope, result.solver) == ("outside", "clarabel")
    assert pole_distance(np.linalg.eigvals(result.A), np.r_[expected, expected.conj()]) < 1e-3
    assert_certified(result, DISC)


def test_the_modes_inside_keep_their_shapes_and_the_move_is_as_short_as_the_whole_program_s():
    rng = np.random.default_rng(0)
    basis = np.eye(10) + 0.2 * rng.standard_normal((10, 10))
    A = basis @ modes(rng, 10, 4)[0] @ np.linalg.inv(basis)
    part, every = (project(A, DISC, "cvxopt", scope=scope) for scope in ("outside", "all"))
    np.testing.assert_allclose(part.A @ basis[:, 4:], A @ basis[:, 4:], atol=1e-12)
    assert np.linalg.norm(part.A - A) < 1.1 * np.linalg.norm(every.A - A)
    assert (part.scope, every.scope) == ("outside", "all")


def test_auto_is_the_paper_s_program_at_small_orders():
    A = np.random.default_rng(0).standard_normal((4, 4))
    result = project(A, DISC, "clarabel")
    assert result.scope == "all"
    assert np.array_equal(result.A, project(A, DISC, "clarabel", scope="all").A)
    assert [project(0.5 * np.eye(n), DISC).scope for n in (12, 13)] == ["all", "outside"]


def hard(kind, rng, n=60):
    dense = rng.standard_normal((n, n)) / np.sqrt(n)
    if kind == "real poles that meet":
        basis = np.eye(n) + 0.5 * dense
        return basis @ np.diag(rng.uniform(0.5, 1.3, n)) @ np.linalg.inv(basis)
    if kind == "a long delay":
        A = linalg.block_diag(np.eye(20, k=1), dense)
        A[19, 20:] = 0.2
        return rotated(rng, A)
    if kind == "a chain across the boundary":
        return rotated(rng, linalg.block_diag(0.95 * np.eye(4) + np.eye(4, k=1), 0.7 * dense))
    if kind == "already on the boundary":
        return linalg.block_diag(project(1.2 * dense, DISC, "clarabel").A, 1.1, 0.95)
    scales = 10.0 ** rng.uniform(-5, 5, n)
    return {"badly scaled": dense * scales / scales[:, None], "identity": np.eye(n)}[kind]


@pytest.mark.parametrize(
    ("kind", "region"),
    [
        ("real poles that meet", DISC),
        ("a long delay", DISC),
        ("a chain across the boundary", DISC),
        ("already on the boundary", DISC),
        ("badly scaled", WEDGE),
        ("identity", regions.damping_hull(0.3) & DISC),
    ],
)
def test_hard_matrices_get_a_certificate_for_the_whole(kind, region):
    result = project(hard(kind, np.random.default_rng(len(kind))), region, "clarabel")
    assert result.scope == "outside"
    assert_certified(result, region)


def test_a_region_for_each_mode_works_past_the_whole_program_s_limit():
    rng = np.random.default_rng(0)
    A = rotated(rng, modes(rng, 60, 6)[0])
    result = project(A, regions.per_mode(regions.disc(0.2), rest=DISC), "clarabel")
    radii = np.sort(abs(np.linalg.eigvals(result.A)))
    np.testing.assert_allclose(radii[[0, 1, -4, -1]], [0.2, 0.2, 0.95, 0.95], atol=1e-3)


def test_a_long_chain_outside_is_refused():
    A = rotated(np.random.default_rng(0), np.eye(60) + np.eye(60, k=1))
    with pytest.raises(ProjectionError, match="repeated poles"):
        project(A, DISC, "clarabel")


def test_auto_falls_back_on_the_whole_program_and_records_it(monkeypatch):
    def failing(*_):
        raise ProjectionError("too close")

    monkeypatch.setattr(outside, "project", failing)
    result = project(np.eye(13), DISC, "clarabel")
    assert (result.scope, result.failures) == ("all", ("outside: too close",))
    with pytest.raises(ProjectionError, match="too close"):
        project(np.eye(13), DISC, "clarabel", scope="outside")
