"""Step tests with missing samples."""

import numpy as np
import pytest

from sysid.steps import step_priors

pytestmark = pytest.mark.filterwarnings("error")

T = 0.2 * np.arange(-40, 200)
U = 1.0 * (T >= 0)
Y = U * (1 - np.exp(-0.2 * T) * (np.cos(T) + 0.2 * np.sin(T)))
K = np.arange(len(T))


def noisy(sigma, seed=0):
    return Y + np.random.default_rng(seed).normal(0, sigma, len(T))


def blank(x, where):
    return np.where(where, np.nan, x)


GAPS = {
    "one": K == 60,
    "the first peak": (T > 1.5) & (T < 6),
    "both ends": (K < 10) | (K > 220),
    "a third at random": np.random.default_rng(1).random(len(T)) < 1 / 3,
    "a slower channel": K % 3 > 0,
}


@pytest.mark.parametrize("u", [U, None], ids=["with u", "without u"])
@pytest.mark.parametrize("name", GAPS)
def test_gaps_do_not_move_the_mode(name, u):
    priors = step_priors(T, blank(noisy(0.01), GAPS[name]), u)
    assert (priors.wd, priors.decay) == pytest.approx((1, 0.2), rel=0.03)
    assert priors.overshoot == pytest.approx(100 * np.exp(-0.2 * np.pi), abs=2)
    assert any(f"(NaN) were left out of the fit: {GAPS[name].sum()}." in n for n in priors.notes)


def test_a_filled_gap_is_no_evidence():
    y, gap = noisy(0.08), (T > 1) & (T < 10)
    whole, gappy = step_priors(T, y, U), step_priors(T, blank(y, gap), U)
    assert gappy.delta_decay / gappy.decay > 1.15 * whole.delta_decay / whole.decay
    assert gappy.decay_interval[0] < 0.2 < gappy.decay_interval[1]
    assert np.array_equal(np.isnan(gappy.trace.y), gap[-len(gappy.trace.y) :])


def test_an_edge_inside_a_gap_is_found_from_the_output():
    gap = (T > -1) & (T < 1.5)
    priors = step_priors(T, blank(noisy(0.01), gap), blank(U, gap))
    assert priors.delay is None
    assert priors.edges[0].time == pytest.approx(0, abs=0.2)
    assert (priors.wd, priors.gain) == pytest.approx((1, 1), rel=0.02)


def test_one_step_fills_the_gap_of_another():
    ys = [blank(noisy(0.01), (T > 1) & (T < 8)), 5 - 2 * noisy(0.01, seed=1)]
    priors = step_priors(T, ys, [U, -2 * U])
    assert (priors.wd, priors.decay, priors.gain) == pytest.approx((1, 0.2, 1), rel=0.03)
    assert not np.isnan(priors.trace.y).any()
