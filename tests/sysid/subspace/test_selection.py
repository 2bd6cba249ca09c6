import numpy as np
import pytest
from scipy import linalg, signal
from support import planted, pole_distance, stepwise

from sysid import identify, regions
from sysid.subspace import selection


@pytest.mark.parametrize("order", [1, 3, 6])
def test_the_suggested_order_is_the_planted_one(order):
    rng = np.random.default_rng(order)
    u = rng.standard_normal((1500, 2))
    y = stepwise(*planted(rng, order, 2, 2), u) + 0.1 * rng.standard_normal((1500, 2))
    assert identify(u, y).order == order
    assert identify(u, y, horizon=12).horizon == 12


def test_a_structure_gets_all_its_modes():
    rng = np.random.default_rng(0)
    poles = np.exp(np.linspace(0.2, 2.8, 17) * (1j - 0.01))
    A = linalg.block_diag(*([[p.real, p.imag], [-p.imag, p.real]] for p in poles))
    u = rng.standard_normal((3000, 3))
    y = stepwise(A, *planted(rng, 34, 3, 3)[1:], u)
    y += 0.05 * y.std(axis=0) * rng.standard_normal(y.shape)
    fit = identify(u + 5, y + 200, detrend=True, scale=True)
    assert pole_distance(fit.poles, np.r_[poles, poles.conj()]) < 0.002


@pytest.mark.parametrize("seed", range(8))
def test_a_short_record_in_coloured_noise_gets_a_stable_model_with_the_right_gain(seed):
    rng = np.random.default_rng(seed)
    u, lags = np.repeat(rng.integers(0, 2, 100), 3), np.poly([rng.uniform(0.9, 0.95), 0.7])
    y = signal.lfilter([0, 2 * lags.sum()], lags, u)
    y += 0.02 * y.std() * signal.lfilter([1], [1, -0.8], rng.standard_normal(300))
    fit = identify(u, y + 80, detrend=True)
    assert abs(fit.poles[0]) < 1
    assert fit.model.dcgain() == pytest.approx(2, rel=0.05)


def test_the_suggestion_honours_a_least_order():
    rng = np.random.default_rng(1)
    u = rng.standard_normal(400)
    y = signal.lfilter([0, 1], [1, -0.6], u) + 0.1 * rng.standard_normal(400)
    region = regions.per_mode(regions.disc(0.9))
    assert identify(u, y).order == 1
    assert identify(u, y, region=region, solver="clarabel").order == 2
    assert identify(u, y, min_order=selection.least_order(region)).order == 2
    assert identify(u, y, min_order=13).order == 13


@pytest.mark.parametrize("sines", [6, 11])
def test_the_suggestion_is_one_that_a_multisine_excites(sines):
    rng = np.random.default_rng(sines)
    phases = np.outer(np.arange(2000), np.linspace(0.2, 2.6, sines)) + rng.uniform(0, 6, sines)
    system, u = planted(rng, 4), np.sin(phases).sum(axis=1)
    y = stepwise(*system, u) + 0.01 * rng.standard_normal((2000, 1))
    assert pole_distance(identify(u, y).poles, np.linalg.eigvals(system[0])) < 0.05
