"""The regions and the drawing that follow from a step test."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import signal

from sysid.errors import InputError, SysidWarning
from sysid.plots.step import plot_step
from sysid.steps import step_priors

T = 0.2 * np.arange(200)
POLE = -0.2 + 1j


@pytest.fixture(scope="module")
def ringing():
    return step_priors(T, 1 - np.exp(-0.2 * T) * (np.cos(T) + 0.2 * np.sin(T)))


@pytest.fixture(scope="module")
def lag():
    return step_priors(T, 1 - np.exp(-T / 3))


def test_each_of_the_three_bounds_binds(ringing):
    region = replace(ringing, zeta_min=0.2, wd_max=2.0, decay_min=0.1).region(0.1)
    assert region.contains(np.exp(0.1 * (-0.4 + 1j)))
    too_lively, too_fast, too_slow = -0.15 + 1.8j, -2 + 2.2j, -0.08
    assert not region.contains(np.exp(0.1 * np.array([too_lively, too_fast, too_slow]))).any()


def test_margins_lead_from_the_estimates_to_the_bounds(ringing):
    assert ringing.zeta - ringing.delta_zeta == pytest.approx(ringing.zeta_min)
    assert ringing.wd + ringing.delta_wd == pytest.approx(ringing.wd_max)
    assert ringing.decay - ringing.delta_decay == pytest.approx(ringing.decay_min)
    assert min(ringing.delta_zeta, ringing.delta_wd, ringing.delta_decay) > 0


def test_the_mode_region_binds_one_pair_from_both_sides(ringing):
    def admits(*poles):
        return ringing.mode_region(0.1).admits(np.exp(0.1 * np.append(poles, np.conj(poles))))

    assert admits(POLE, -0.05 + 9j)
    assert not admits(-0.2 + 0.8j, -0.05 + 9j)
    assert not admits(-0.4 + 1j, -0.05 + 9j)
    assert not admits(POLE, -0.02 + 9j)


def test_the_mode_region_of_a_lag_binds_one_pole(lag):
    assert lag.mode_region(1.0).admits(np.exp([-1 / 3, -0.1]))
    assert not lag.mode_region(1.0).admits(np.exp([-0.15, -0.1]))
    assert not lag.mode_region(1.0).admits(np.exp([-1 / 3, -0.03]))


def test_a_test_that_cannot_exclude_slow_poles_asks_only_that_they_be_stable():
    drift = signal.lfilter([1], [1, -0.9], np.random.default_rng(0).normal(0, 0.04, len(T)))
    priors = step_priors(T, 1 - np.exp(-0.2 * T) * (np.cos(T) + 0.2 * np.sin(T)) + drift)
    assert priors.reliable
    assert priors.decay_floor == 0
    assert priors.mode_region(0.1).admits(np.exp(0.1 * np.array([POLE, POLE.conjugate(), -1e-4])))


def test_bounds_that_slow_sampling_cannot_express_are_left_out(ringing):
    with pytest.warns(SysidWarning, match="wider than"):
        assert ringing.region(2.0).contains(np.exp(2 * POLE))
    with pytest.warns(SysidWarning, match="Nyquist"):
        assert ringing.mode_region(4.0).admits(np.exp(4 * np.array([POLE, POLE.conjugate()])))


def test_a_sampling_period_in_the_wrong_unit_warns(lag):
    with pytest.warns(SysidWarning, match="same unit"):
        assert lag.region(1000.0).contains(0)
    with pytest.raises(InputError, match="dt"):
        lag.region(0)


def test_the_plot_shows_the_data_the_fit_and_the_picks(ringing):
    ax = plot_step(ringing, Figure().subplots(), ylabel=r"$\nosuch$")
    lines = {line.get_label(): line for line in ax.lines}
    assert lines["measured"].get_xdata() == pytest.approx(T)
    assert lines["fit"].get_ydata() == pytest.approx(lines["measured"].get_ydata(), abs=1e-3)
    peaks = lines["peaks and valleys"].get_xdata()
    assert peaks == pytest.approx(np.pi * np.array([1, 2, 3]), abs=0.01)
    ax.figure.draw_without_rendering()


def test_the_plot_of_a_useless_test_has_no_picks(lag):
    ax = plot_step(replace(lag, reliable=False), Figure().subplots())
    assert [line.get_label() for line in ax.lines] == ["measured", "fit, not to be trusted"]


def test_importing_the_plot_does_not_start_pyplot():
    code = "import sys, sysid.plots.step; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
