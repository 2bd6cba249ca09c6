"""Zeros, faint modes in series, and curves that could pass for slow modes."""

import numpy as np
import pytest
from logged import LAGS, logged, prbs
from scipy import signal

from sysid import InputError, Record, estimate

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")


def rates(z):
    return np.sort_complex(np.log(z[z.imag >= 0]))


@pytest.mark.parametrize("seed", range(3))
def test_a_second_resonance_behind_an_integrator_is_not_taken_for_a_dead_time(seed):
    den = np.polymul([1, 0.08, 0.01, 0], [1, 0.08, 0.08])
    record = logged(([1e-5], den), prbs(2000, 10, seed), noise=0.01, seed=seed + 10)
    result = estimate(record)
    assert (result.fit.order, result.fit.delay_samples) == (5, ())
    assert sorted(rates(result.fit.poles).imag) == pytest.approx([0, 0.0917, 0.28], abs=0.02)


def test_a_true_zero_is_kept_and_no_other_is_made_up():
    result = estimate(logged(([4.5, 9], np.polymul([1, 1], [1, 1.2, 9])), prbs(1500, 4), 0.1))
    zeros = result.fit.zeros
    assert np.log(zeros[zeros.real > 0]) / 0.1 == pytest.approx([-2], rel=0.05)


def test_a_plant_that_is_discrete_by_nature_keeps_its_numerator():
    u = np.random.default_rng(0).standard_normal(600)
    b, a = [0, 1, -0.2, 0.6], np.poly([0.8, 0.5, -0.4])
    y = signal.lfilter(b, a, u) + 0.02 * np.random.default_rng(1).standard_normal(600)
    result = estimate(Record(u, y, 1.0))
    assert np.poly(result.fit.zeros) == pytest.approx(b[1:], abs=0.02)


def test_the_number_of_zeros_can_be_typed():
    record = logged(([-20, 2], LAGS[1]), prbs(800, 10))
    free, none = (estimate(record, order=2, delay=0, zeros=count) for count in (2, 0))
    assert np.log(free.fit.zeros[0]) == pytest.approx(0.1, rel=0.05)
    assert none.fit.zeros.real.max() < 0  # Only the one that sampling adds.
    assert none.fit.D.item() == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zeros": -1}, "zeros"),
        ({"zeros": 0, "refine": False}, "needs the refinement"),
        ({"zeros": 0, "feedthrough": True}, "as many zeros as poles"),
    ],
)
def test_zeros_that_cannot_be_had_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        estimate(logged(LAGS, prbs(300, 10)), **options)


def test_the_zeros_of_several_outputs_cannot_be_limited():
    y = np.random.default_rng(0).standard_normal((300, 2))
    with pytest.raises(InputError, match=r"one output.*--zeros free"):
        estimate(Record(y[:, 0], y, 1.0), zeros=2, order=3)


def test_two_inputs_into_one_chain_of_lags_have_no_zeros():
    u = np.column_stack([prbs(1200, 8, seed) for seed in (0, 1)])
    plant = [2], np.poly([-1 / 20, -1 / 6, -1 / 3]) * 360
    result = estimate(Record(u, logged(plant, u @ [1, -0.5], noise=0.03).y, 1.0))
    assert sorted(result.fit.time_constants) == pytest.approx([3, 6, 20], rel=0.2)
    assert result.fit.gain[0] == pytest.approx([2, -1], rel=0.02)


def curved(u, bend, seed):
    """The gain is 2 at the middle of the range."""
    record = logged(([0.04], [1, 0.2, 0.04]), u, noise=0.005, seed=seed)
    x = record.y - 300
    return Record(record.u[400:], (2 * (x + bend * x**2))[400:], 1.0)


@pytest.mark.parametrize("seed", range(2))
def test_a_curved_sensor_under_a_sawtooth_is_named_and_gets_no_slow_pole(seed):
    result = estimate(curved(np.arange(3400) % 400 / 200 - 1, 0.15, seed))
    assert result.fit.gain.item() == pytest.approx(2, rel=0.08)
    assert result.fit.time_constants[0] < 50
    assert "nonlinear" in result.codes


@pytest.mark.parametrize("bend", [0, 0.03, 0.15])
def test_only_a_large_change_of_gain_is_warned_of(bend):
    u = np.repeat(np.random.default_rng(0).uniform(-1, 1, 100), 25)
    assert ("nonlinear" in estimate(curved(u, bend, 1)).codes) == (bend == 0.15)


def test_a_true_faint_lag_is_no_curve():
    plant = np.polyadd(np.polymul([2], [150, 1]), [1.5, 0.3]), np.polymul([5, 1], [150, 1])
    levels = logged(plant, np.repeat(np.random.default_rng(0).uniform(-1, 1, 40), 75), noise=0.005)
    sawtooth = logged(plant, np.arange(3000) % 400 / 200 - 1, noise=0.005)
    for result in (estimate(levels), estimate(sawtooth)):
        assert result.fit.time_constants == pytest.approx([150, 5], rel=0.1)
        assert "nonlinear" not in result.codes


def test_a_model_found_in_noise_says_that_its_errors_mean_little():
    result = estimate(logged(LAGS, prbs(200, 10), noise=4.0))
    assert "weak-response" in result.codes


def test_three_poles_that_coincide_do_not_inflate_the_gains_error():
    u = np.column_stack([prbs(1500, 8, seed) for seed in (0, 1)])
    plants = ([1], np.poly([-0.1] * 3) * 1000), ([2], [20, 1])
    outputs = [logged(plants[i], u[:, i] + 0.4 * u[:, 1 - i], seed=i).y for i in (0, 1)]
    result = estimate(Record(u, np.column_stack(outputs), 1.0))
    assert (len(result.fit.poles), result.codes) == (4, ())
    assert result.fit.gain_error.max() < 0.02


@pytest.mark.parametrize("tenths", [3, 52, 114])
def test_a_dead_time_between_two_samples_costs_no_state(tenths):
    fine = logged(([1], [40, 5, 1]), np.repeat(prbs(3000, 6), 10), 0.1, tenths, noise=0)
    noise = 0.005 * np.random.default_rng(0).standard_normal(3000)
    fit = estimate(Record(fine.u[::10], fine.y[::10] + noise, 1.0)).fit
    (pair,) = fit.channels
    assert (fit.order, fit.delay.item()) == (2, np.ceil(tenths / 10))
    assert abs(pair.delay - tenths / 10) < 4 * pair.delay_error < 0.05


@pytest.mark.parametrize("delay", [150, 280, 420])
def test_a_dead_time_of_up_to_half_the_record_is_found(delay):
    (pair,) = estimate(logged(([2], [20, 1]), prbs(1000, 15), delay=delay)).fit.channels
    assert (pair.gain, pair.delay) == (pytest.approx(2, rel=0.03), pytest.approx(delay, abs=0.2))


@pytest.mark.parametrize("seed", range(3))
def test_dry_friction_is_named_and_gets_no_state(seed):
    rng = np.random.default_rng(seed)
    u, speed = np.repeat(rng.uniform(-1, 1, 60), 40), [0.0]
    for drive in u[:-1]:
        free = speed[-1] + 0.05 * (drive - speed[-1])
        speed.append(np.sign(free) * max(abs(free) - 0.05 * 0.25, 0))
    result = estimate(Record(u, speed + 0.003 * rng.standard_normal(len(u)), 0.01))
    assert "nonlinear" in result.codes
    assert result.fit.order == 1
