"""The boxes, the noise model and the derivatives, each against a plain reference."""

import itertools

import numpy as np
import pytest
from scipy import linalg
from scipy.signal import lfilter
from support import planted, pole_distance, stepwise

from sysid import regions
from sysid.refinement.likelihood import responses
from sysid.refinement.likelihood.predictor import predict
from sysid.refinement.likelihood.whitening import Whitener
from sysid.refinement.model import boxes, modes, noise, series
from sysid.refinement.model.structure import Disturbance, Model
from sysid.refinement.search.descent import Quadratic

CONVEX = [
    regions.stable(),
    regions.disc(0.2, center=-0.5),
    regions.frequency_cone(0.4, 1),
    regions.damping_ellipse(0.36) & regions.frequency_cone(1.27, 0.3),
    regions.damping_hull(0.3) & regions.settling_disc(0.1, 1),
]


def poles_at(box, coordinates):
    a, d = box.block(np.array(coordinates))[0]
    return np.linalg.eigvals([[a, 1], [d, a]])


@pytest.mark.parametrize("region", CONVEX, ids=str)
def test_the_box_of_a_pair_is_inside_its_region_and_fills_it(region):
    box = boxes.Pair(region, boxes.outline(region))
    for a, t in itertools.product(np.linspace(*box.bounds[0], 41), [0, 0.3, 0.9, 1]):
        assert region.admits(poles_at(box, [a, t]))
    for z in region.boundary(60):
        if abs(z) < 1.1:
            reached = poles_at(box, box.locate(np.array([z.real, -(z.imag**2)])))
            assert np.abs(reached - z).min() < 1e-3


def test_the_box_of_a_band_is_the_band():
    band = regions.band((0.3, 0.6), (0.05, 0.2), 1)
    box = boxes.Polar(band)
    for corner in itertools.product(*box.bounds):
        assert band.margin(poles_at(box, corner)) == pytest.approx(0, abs=1e-12)


def test_groups_go_by_where_the_poles_are_when_the_slowest_have_changed():
    region = regions.per_mode(regions.disc(0.3), rest=regions.disc(0.2, center=0.7))
    poles = [0.1, 0.8, -0.2, 0.6]
    found = modes.assemble(*modes.spectrum(np.diag(poles), np.ones((1, 4))), region)
    assert pole_distance(np.linalg.eigvals(found[0].A), [0.1, -0.2]) < 1e-9
    assert pole_distance(np.linalg.eigvals(found[1].A), [0.8, 0.6]) < 1e-9


def test_every_noise_model_in_the_box_is_stable():
    for reflections in np.random.default_rng(0).uniform(-0.999, 0.999, (50, 8)):
        d, c = noise.polynomials(reflections)
        assert np.abs(np.roots(d[0])).max() < 1
        assert np.abs(np.roots(c[0])).max() < noise.ZERO_RADIUS


def test_the_first_guess_is_near_a_planted_noise_model():
    v = lfilter([1, 0.4, 0.2], [1, -1.2, 0.6], np.random.default_rng(0).standard_normal(20_000))
    d, c = noise.polynomials(noise.guess([v[:9000], v[9000:]], 2))
    assert np.r_[d[0], c[0]] == pytest.approx([1, -1.2, 0.6, 1, 0.4, 0.2], abs=0.04)


def test_a_resonance_is_put_at_the_peak():
    e = np.sin(0.3 * np.arange(400)) + np.random.default_rng(0).standard_normal(400)
    d, _ = noise.polynomials(noise.with_resonance(np.empty(0), [e]))
    assert np.abs(np.angle(np.roots(d[0]))) == pytest.approx(0.3, abs=0.005)


@pytest.mark.parametrize(("order", "m", "p"), [(1, 1, 1), (4, 2, 1), (5, 2, 3)])
def test_the_modes_of_a_plant_reproduce_its_output(order, m, p):
    rng = np.random.default_rng(order)
    system = planted(rng, order, m, p)
    u = rng.standard_normal((80, m))
    y = stepwise(*system, u, rng.standard_normal(order))
    parts = modes.assemble(*modes.spectrum(system[0], system[2]), None)
    model = Model(parts, (0,) * m, True, False, (Disturbance((np.empty(0),) * p),))
    found = predict(model, [series.laid_out(u, y, False)])
    A, C = modes.state_matrices(parts)
    x0 = found.terms[0].states(found.solutions[0])[:, 1]
    assert stepwise(A, found.B, C, found.D, u, x0) == pytest.approx(y, abs=1e-9)


def test_whitening_across_gaps_is_generalised_least_squares():
    rng = np.random.default_rng(0)
    d, c = (rows[0] for rows in noise.polynomials(rng.uniform(-0.8, 0.8, 6)))
    missing = (rng.random(60) < 0.2) | (np.arange(60) // 10 == 3)
    H = lfilter(c, d, np.eye(60), axis=0)[~missing]
    v = rng.standard_normal((2, 60))
    whitener = Whitener(d, c, missing)
    e, seen = whitener(v), v[:, ~missing]
    assert e @ e.T == pytest.approx(seen @ np.linalg.solve(H @ H.T, seen.T))
    assert whitener.log_volume == pytest.approx(np.linalg.slogdet(H @ H.T)[1])


@pytest.mark.parametrize("block", [[0.9], [0.8, -0.1], [0.8, 0.01], [0.9, 0.0], [1.0, 0.0]])
def test_a_mode_at_another_sampling_period(block):
    A = modes.matrix(np.array(block))
    thrice, M = responses.sampled(np.array(block), 3)
    assert thrice == pytest.approx(A @ A @ A, abs=1e-7)
    assert pytest.approx(np.eye(len(A)) + A + A @ A, abs=1e-7) == M
    half, M = responses.sampled(np.array(block), 0.5)
    assert half == pytest.approx(linalg.sqrtm(A).real, abs=1e-6)
    assert M + half @ M == pytest.approx(np.eye(len(A)), abs=1e-7)


@pytest.mark.parametrize("block", [[1.0], [0.75, 0.0625]])
def test_a_pole_at_1_stays_finite_over_the_endless_sample_of_a_typed_gain(block):
    assert np.isfinite(responses.sampled(np.array(block), np.inf)).all()


@pytest.mark.parametrize("growth", [1.0, 1.5])
@pytest.mark.parametrize("p", [1, 3])
def test_the_gradient_matches_finite_differences_with_every_term(p, growth):
    """With delays, gaps, a drift, a second sampling period and, if it grows, unstable modes."""
    rng = np.random.default_rng(p)
    A, _, C, _ = planted(rng, 5, 2, p)
    region = regions.per_mode(regions.band((0.1, 0.6), (0.01, 0.5), 1)) if growth == 1 else None
    data = []
    for samples, group, ratio in ((90, 0, 1), (70, 0, 1), (80, 1, 0.4)):
        u, y = rng.standard_normal((samples, 2)), rng.standard_normal((samples, p))
        u[30:36], y[rng.random(y.shape) < 0.05] = np.nan, np.nan
        data.append(series.laid_out(u, y, True, group, ratio))
    groups = tuple(
        Disturbance(tuple(rng.uniform(-0.6, 0.6, (p, 4))), state=bool(k), drift=k) for k in (1, 0)
    )
    parts = modes.assemble(*modes.spectrum(growth * A, C), region)
    found = predict(Model(parts, (0, 3), True, False, groups), data)
    local = Quadratic(found)
    direction = rng.standard_normal(len(local.g))
    direction[(local.places <= local.limits[0]) | (local.places >= local.limits[1])] = 0
    ahead, behind = (predict(local.moved(h * direction), data).deviance for h in (1e-5, -1e-5))
    assert (ahead - behind) / 2e-5 == pytest.approx(-2 * local.g @ direction, rel=0.01)
