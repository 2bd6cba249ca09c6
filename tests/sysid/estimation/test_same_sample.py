"""A feedthrough, and a controller that acts within the sample and so looks like one."""

import numpy as np
import pytest
from logged import RINGING, loop, prbs, sampled
from scipy import signal

from experiments.studies.plants import families, logs
from sysid import Record, estimate
from sysid.prepare import feedback, series

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")

DOUBT = "feedthrough-or-feedback"


def dithered_loop(seed, gain=0.4):
    """Under proportional control, with a dither as large as the controller's answer to noise."""
    b, a = sampled(RINGING, 0.05)
    noise, dither = 0.1 * np.random.default_rng(seed).standard_normal((2, 2000))
    sweep = signal.chirp(np.arange(2000) * 0.05, 0.02, 100, 0.5, phi=90)
    u = signal.lfilter(gain * a, a + gain * b, sweep + dither - noise)
    return Record(u + 40, signal.lfilter(b, a, u) + noise + 300, 0.05)


@pytest.mark.parametrize("seed", range(3))
def test_a_controller_is_found_or_named_and_the_remedy_works(seed):
    record = dithered_loop(seed)
    result = estimate(record)
    assert result.fit.refinement.feedback or DOUBT in result.codes
    told = estimate(record, feedback=True).fit
    assert (told.order, told.D.item()) == (2, 0)
    assert told.gain.item() == pytest.approx(1, rel=0.05)


def test_there_is_no_doubt_once_the_user_has_said():
    record = dithered_loop(0)
    result = estimate(record, feedback=False)
    assert not result.fit.refinement.feedback
    assert DOUBT not in result.codes


@pytest.mark.parametrize("colour", [0, 0.8])
def test_a_true_feedthrough_is_kept_without_that_warning(colour):
    u, noise = np.random.default_rng(1).standard_normal((2, 1500))
    u = signal.lfilter([1], [1, -colour], u)
    y = signal.lfilter([0.5, -0.2], [1, -0.9], u)
    result = estimate(Record(u, y + 0.05 * y.std() * noise, 1.0))
    assert result.fit.D.item() == pytest.approx(0.5, abs=0.02)
    assert DOUBT not in result.codes


def test_a_sweep_that_is_measured_with_noise_is_not_taken_for_a_loop():
    time = np.arange(15_000) * 0.005
    u = signal.chirp(time, 0.02, time[-1], 0.2, phi=90)
    y = signal.lfilter(*sampled(RINGING, 0.005), u)
    noise = np.random.default_rng(0).standard_normal((2, 1500)) * [[0.01], [0.001]]
    u, y = (np.array([u, y])[:, ::10] + noise)[..., None]
    assert not feedback.detect([series.laid_out(u, y, True)]).closed


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_input_into_a_feedthrough_is_open_loop(seed):
    """A battery cell: a resistance, a lag and a slow discharge, with a noisy current sensor."""
    rng = np.random.default_rng(seed)
    current = np.repeat(rng.uniform(-2, 2, 100), 30)
    parts = [-0.01 * current, -2e-5 * np.cumsum(current)]
    voltage = sum(parts) + signal.lfilter(*sampled(([-0.008], [20, 1])), current)
    noise = rng.standard_normal((2, 3000)) * [[0.02], [1e-4]]
    result = estimate(Record(current + noise[0], voltage + noise[1], 1.0))
    assert not result.fit.refinement.feedback
    assert result.fit.D.item() == pytest.approx(-0.01, rel=0.05)
    assert result.fit.time_constants[-1] == pytest.approx(20, rel=0.15)
    assert not {DOUBT, "controller-inverse"} & {*result.codes}


def test_a_controller_of_a_plant_with_an_inverse_response_is_found():
    record = loop(([-12, 1], np.polymul([25, 1], [3, 1])), ([0.52, -0.5], [1, -1]), prbs(3000, 150))
    fit = estimate(record).fit
    assert (fit.refinement.feedback, fit.D.item()) == (True, 0)
    assert fit.gain.item() == pytest.approx(1, rel=0.05)


def test_a_linear_loop_under_a_load_is_not_called_nonlinear():
    for seed in range(12):
        log = logs.draw("dead time + feedback", families.TRIAL, np.random.default_rng(seed))
        assert "nonlinear" not in estimate(Record(*log.records[0], 1.0)).codes
