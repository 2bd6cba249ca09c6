"""The boxes, the noise model, the step and the loop, each against a plain reference."""

import itertools
from typing import NamedTuple

import numpy as np
import pytest
from scipy.signal import lfilter
from support import pole_distance

from sysid import regions
from sysid.pem import boxes, modes, noise
from sysid.pem.descent import Quadratic
from sysid.pem.search import stepwise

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
    found = modes.assemble(*modes.spectrum_of(np.diag(poles), np.ones((1, 4))), region)
    assert pole_distance(np.array(found[0].poles), [0.1, -0.2]) < 1e-9
    assert pole_distance(np.array(found[1].poles), [0.8, 0.6]) < 1e-9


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


@pytest.mark.parametrize("seed", range(10))
def test_a_step_stays_in_its_box_and_gains_what_it_says(seed):
    rng = np.random.default_rng(seed)
    J, e = rng.standard_normal((20, 5)), 3 * rng.standard_normal(20)
    low, high = -rng.uniform(0, 0.5, 5), rng.uniform(0, 0.5, 5)
    change, expected = Quadratic(J.T @ J, -J.T @ e, low, high).step(1e-9)
    assert np.all((low <= change) & (change <= high))
    assert 0 < expected == pytest.approx(e @ e - np.sum((e + J @ change) ** 2))


def test_the_loop_fits_each_structure_once_and_stops_where_no_neighbour_is_better():
    class Guess(NamedTuple):
        structure: int

    fitted = []
    table = stepwise(
        [Guess(0)],
        lambda n: [Guess(n - 1), Guess(n + 1)],
        lambda guess, _: fitted.append(guess.structure) or guess.structure,
        lambda n: (n - 3) ** 2,
    )
    assert sorted(fitted) == [-1, 0, 1, 2, 3, 4]
    assert table[0].fitted == 3
