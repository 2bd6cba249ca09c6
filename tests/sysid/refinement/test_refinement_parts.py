"""The boxes, the noise model and the derivatives, each against a plain reference."""

import itertools

import numpy as np
import pytest
from scipy.signal import lfilter
from support import planted, pole_distance, stepwise

from sysid import regions
from sysid.refinement import boxes, modes, noise
from sysid.refinement.descent import Problem
from sysid.refinement.predictor import OPTIONAL, Model, as_signals, predict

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
    box = boxes.Pair(region, boxes.outline(region, 1.1))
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
    found = modes.split(np.diag(poles), np.ones((1, 4)), region, 1.1)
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
    parts = modes.split(system[0], system[2], None, 1.1)
    found = predict(Model(parts, [np.empty(0)] * p, np.ones(p)), as_signals([(u, y)]))
    A, C = modes.state_matrices(parts)
    assert stepwise(A, found.B, C, found.D, u, found.states[0]) == pytest.approx(y, abs=1e-9)


@pytest.mark.parametrize("omitted", [(), OPTIONAL])
@pytest.mark.parametrize("p", [1, 3])
def test_the_gradient_matches_finite_differences(p, omitted):
    rng = np.random.default_rng(p)
    A, _, C, _ = planted(rng, 5, 2, p)
    region = regions.per_mode(regions.band((0.1, 0.6), (0.01, 0.5), 1))
    records = [(rng.standard_normal((k, 2)), rng.standard_normal((k, p))) for k in (60, 45)]
    noises = list(rng.uniform(-0.6, 0.6, (p, 6)))
    model = Model(modes.split(A, C, region, 1.1), noises, rng.uniform(1, 2, p), omitted)
    problem = Problem(model, as_signals(records))
    theta = problem.theta
    numeric = [
        (problem.residual(theta + h)[0] - problem.residual(theta - h)[0]) / 2e-6
        for h in 1e-6 * np.eye(len(theta))
    ]
    assert problem.jacobian(theta)[0] == pytest.approx(numeric, abs=1e-6)
