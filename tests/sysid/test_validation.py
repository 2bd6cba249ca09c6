import dataclasses

import numpy as np
import pytest
from scipy import signal
from support import planted, stepwise

from sysid import identify, validate

RNG = np.random.default_rng(0)
SYSTEM, U = planted(RNG, 3), RNG.standard_normal(2000)
CLEAN = stepwise(*SYSTEM, U, [5, -5, 5])[:, 0]
FIT = identify(U, CLEAN, order=3, horizon=10)


def test_the_fit_of_a_perfect_model_is_set_by_the_noise():
    noise = 0.2 * CLEAN.std() * np.random.default_rng(1).standard_normal(2000)
    assert validate(FIT, U[500:], CLEAN[500:]).fit == pytest.approx(100)
    expected = 100 * (1 - noise.std() / (CLEAN + noise).std())
    assert validate(FIT, U, CLEAN + noise).fit == pytest.approx(expected, abs=0.1)


def test_correlations_pass_coloured_noise_and_expose_a_missing_delay():
    rng, outside = np.random.default_rng(2), []
    u = signal.lfilter([1], [1, -0.7], U)
    y = stepwise(*SYSTEM, u)[:, 0]
    for _ in range(100):
        check = validate(FIT, u, y + signal.lfilter([1], [1, -0.8], rng.standard_normal(2000)))
        outside.append(np.abs(check.cross_correlation) > check.cross_bound)
    assert np.mean(outside) == pytest.approx(0.05, abs=0.02)
    assert check.autocorrelation[1, 0] == pytest.approx(0.8, abs=0.05)
    assert validate(FIT, U, CLEAN + np.roll(U, 7)).cross_correlation.argmax() == 7


def test_a_simulation_that_overflows_has_no_fit():
    assert validate(dataclasses.replace(FIT, A=3 * FIT.A), U, CLEAN).fit == -np.inf


@pytest.mark.parametrize(
    ("u", "y", "message"),
    [(U, 0 * U, "constant"), (U[:5], U[:5], "Too few"), (np.c_[U, U], U, "Expected 1 input")],
)
def test_bad_data_are_refused(u, y, message):
    with pytest.raises(ValueError, match=message):
        validate(FIT, u, y)
