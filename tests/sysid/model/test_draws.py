"""Models drawn from an estimate, against its bands, its region and repeated experiments."""

import dataclasses

import control
import numpy as np
import pytest
from models import model_of
from scipy import signal, stats

import sysid
from sysid import regions

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")


def lagged(u, gain, pole, delay=0):
    return signal.lfilter(np.r_[np.zeros(1 + delay), gain * (1 - pole)], [1, -pole], u)


def responses(models, omega):
    return np.array(
        [np.moveaxis(m(np.exp(1j * omega * m.dt), squeeze=False), 2, 0) for m in models]
    )


def uncertain(pole, spread, **fields):
    """b / (z − a), whose a and b are independent, with errors of `spread` and 0.02."""
    fit = model_of(pole, 0.2, 1, 0, noise=([1], [1], 0.01), **fields)
    deviations = np.array([[[spread, 0], [0, 0]], [[0, 0.02], [0, 0.0]]])
    report = dataclasses.replace(fit.refinement, deviations=deviations)
    return dataclasses.replace(fit, refinement=report)


@pytest.fixture(scope="module")
def staggered():
    rng = np.random.default_rng(0)
    u = np.repeat(rng.choice([-1.0, 1.0], (100, 2)), 5, axis=0)
    y = np.c_[lagged(u[:, 0], 2, 0.9, 1), lagged(u[:, 0], -1, 0.7, 6) + lagged(u[:, 1], 1, 0.7, 2)]
    fit = sysid.estimate(sysid.Record(u, y + 0.05 * rng.standard_normal(y.shape), 0.5)).fit
    assert fit.stagger
    return fit


def test_the_spread_of_the_gain_is_that_of_least_squares():
    rng = np.random.default_rng(0)
    u = np.repeat(rng.choice([-1.0, 1.0], 100), 8)
    record = sysid.Record(u, lagged(u, 2, 0.9) + 0.2 * rng.standard_normal(800), 1.0)
    fit = sysid.estimate(record, order=1, delay=0).fit
    slope = (lagged(u, 2, 0.9 + 1e-6) - lagged(u, 2, 0.9)) / 1e-6
    J = np.c_[lagged(u, 1, 0.9), slope, np.ones(800)]
    gains = [control.dcgain(model) for model in fit.sample(400, rng)]
    assert np.std(gains) == pytest.approx(0.2 * np.linalg.inv(J.T @ J)[0, 0] ** 0.5, rel=0.3)
    assert np.mean(gains) == pytest.approx(fit.gain[0, 0], abs=0.2 * np.std(gains))


def test_the_bands_hold_their_share_of_the_draws_behind_dead_times(staggered):
    omega = np.geomspace(0.01, 3, 12)
    bands, models = staggered.frequency_bands(omega, 0.8), staggered.sample(400, 1)
    size = np.abs(responses(models, omega))
    inside = ((bands.magnitude_low <= size) & (size <= bands.magnitude_high)).mean(axis=0)
    assert inside == pytest.approx(0.8, abs=0.08)
    assert (models[0].A.shape, models[0].dt) == (staggered.A.shape, 0.5)


def test_modes_that_nearly_cancel_keep_the_spread_of_the_response():
    """(z − 0.5) / ((z − a)(z − 0.8)) in modal form, where a is poorly known."""

    def system(a):
        return np.array([[a, 0, (a - 0.5) / (a - 0.8)], [0, 0.8, 0.3 / (0.8 - a)], [1, 1, 0]])

    S, change = system(0.75), 0.01 * (system(0.75 + 1e-7) - system(0.75)) / 1e-7
    fit = model_of(S[:2, :2], S[:2, 2:], S[2:, :2], 0, noise=([1], [1], 0.01))
    report = dataclasses.replace(fit.refinement, deviations=change[None])
    for model in dataclasses.replace(fit, refinement=report).sample(20, 0):
        assert control.dcgain(model) == pytest.approx(0.5 / 0.2 / (1 - model.A[0, 0]), rel=0.02)


def test_a_loaded_model_gives_the_same_draws(staggered, tmp_path):
    sysid.save_model(staggered, tmp_path / "model.json")
    loaded = sysid.load_model(tmp_path / "model.json").sample(3, np.random.default_rng(5))
    omega = np.array([0.1, 1])
    assert responses(loaded, omega) == pytest.approx(responses(staggered.sample(3, 5), omega))


def test_a_region_cuts_the_normal_distribution_off():
    fit = uncertain(0.8, 0.02, region=regions.disc(0.8))
    poles = [model.A[0, 0] for model in fit.sample(300, 0)]
    assert stats.kstest(poles, stats.truncnorm(-np.inf, 0, 0.8, 0.02).cdf).pvalue > 1e-3


def test_a_region_far_narrower_than_the_errors_leaves_the_gain_its_spread():
    narrow = regions.custom(np.diag([-1.6 + 2e-6, 1.6 + 2e-6]), np.diag([1, -1]))
    models = uncertain(0.8, 0.02, region=narrow).sample(20, 0)
    assert all(narrow.admits(model.poles()) for model in models)
    assert np.std([model.B[0, 0] for model in models]) == pytest.approx(0.02, rel=0.5)


@pytest.mark.parametrize(
    ("fit", "arguments"),
    [
        (model_of(0.9, 1, 1, 0), (3,)),
        *((uncertain(0.8, 0.1), a) for a in [(-1,), (2.5,), (2, "a")]),
    ],
)
def test_what_cannot_be_drawn_is_refused(fit, arguments):
    with pytest.raises(sysid.InputError):
        fit.sample(*arguments)
