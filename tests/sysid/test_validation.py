import dataclasses

import numpy as np
import pytest
from models import model_of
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


@pytest.mark.parametrize("poles", [[1.1], [1.1, 0.9]])
def test_an_unstable_plant_under_feedback_is_followed_however_long_the_record(poles):
    n, rng = len(poles), np.random.default_rng(0)
    A, B, C = np.diag(poles) + 0.1 * np.eye(n, k=1), np.ones((n, 1)), np.ones((1, n))
    fit = model_of(A, B, C, 0.3, noise=(1, 1, 1))
    fit = dataclasses.replace(fit, refinement=dataclasses.replace(fit.refinement, feedback=True))
    L, r = 0.5 * np.eye(1, n), rng.standard_normal(10_000)
    u, y = stepwise(A - B @ L, B, np.r_[-L, C - 0.3 * L], np.c_[[1, 0.3]], r, np.ones(n)).T
    y[50] = np.nan
    assert validate(fit, u, y).fit == pytest.approx(100)
