import numpy as np
import pytest
from scipy import signal

from sysid import priors
from sysid.priors import Priors


@pytest.mark.parametrize("zeta", [0.05, 0.2, 0.6])
def test_exact_rules_invert_a_simulated_step(zeta):
    t, y = signal.step(([4], [1, 4 * zeta, 4]), T=np.linspace(0, 60, 6001))
    peaks = signal.find_peaks(y)[0]
    envelope = np.exp(-2 * zeta * t) / np.sqrt(1 - zeta**2)
    assert (abs(y - 1) <= envelope + 1e-9).all()
    settling = t[envelope > 0.01][-1]
    found = Priors.from_response(100 * (y.max() - 1), t[peaks[1]] - t[peaks[0]], settling)
    truth = zeta, 2 * np.sqrt(1 - zeta**2), 2 * zeta
    assert (found.zeta, found.wd, found.decay) == pytest.approx(truth, rel=5e-3)


def test_paper_rules():
    found = Priors.from_response(40, 2 * np.pi / 1.27, 8.33, rule="paper")
    assert (found.zeta, found.wd, found.decay) == pytest.approx((0.36, 1.27, 0.552), abs=1e-3)


def test_both_ways_of_combining_tests():
    tests = [Priors(wd=7.17, decay=0.55), Priors(wd=10.49, decay=0.69)]
    by_difference = priors.combine(tests, "difference")
    assert (by_difference.wd_max, by_difference.decay_min) == pytest.approx((12.15, 0.48))
    assert priors.combine(tests).wd_max == pytest.approx(8.83 + 3.32 / np.sqrt(2))
    assert by_difference.zeta is None


def test_margins_widen_the_region():
    pole = np.exp(0.3 * (-0.2 + 0.98j))
    for estimate, margin in [
        ({"zeta": 0.3}, {"delta_zeta": 0.11}),
        ({"wd": 0.9}, {"delta_wd": 0.1}),
        ({"decay": 0.25}, {"delta_decay": 0.06}),
    ]:
        assert not Priors(**estimate).region(0.3).contains(pole)
        assert Priors(**estimate, **margin).region(0.3).contains(pole)


def test_a_margin_that_swallows_the_estimate_leaves_stability():
    region = Priors(zeta=0.1, delta_zeta=0.2).region(1)
    assert region.contains([-0.999, 0.999j, 1.0]).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Priors.from_response(overshoot=120), "between 0 and 100"),
        (lambda: Priors.from_response(period=5, rule="papr"), "Did you mean 'paper'"),
        (lambda: Priors(zeta=1.2), "between 0 and 1"),
        (lambda: Priors(delta_wd=1), "needs an estimate"),
        (lambda: priors.combine([Priors(wd=1)]), "at least two"),
        (lambda: priors.combine([Priors(wd=1), Priors(decay=1)]), "Only one test"),
    ],
)
def test_bad_priors_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
