"""`estimate` with no options, on planted plants and logs with each kind of trouble."""

import warnings

import numpy as np
import pytest
from logged import LAGS, PI, RINGING, logged, loop, prbs, said, sampled
from scipy import signal
from support import matrices, stepwise

from experiments.studies.plants import families, logs, trials
from sysid import (
    InputError,
    Record,
    SysidWarning,
    constrain,
    estimate,
    identify,
    load_model,
    regions,
    save_model,
    validate,
)
from sysid.pem import limits

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")


@pytest.mark.parametrize("kind", logs.KINDS)
def test_a_random_plant_of_each_kind_is_close_and_unwarned(kind):
    trial = trials.run(kind, [families.lag, families.two_lags, families.ringing], 0, 0)
    assert trial.error < 0.1
    assert trial.warnings == ()


@pytest.mark.parametrize("refine", [None, False])
def test_a_record_from_rest_has_the_true_gain_and_operating_point(refine):
    result = estimate(logged(LAGS, (prbs(600, 20) + 1) * (np.arange(600) > 15)), refine=refine)
    fit = result.fit
    assert (fit.order, fit.gain.item()) == (2, pytest.approx(2, rel=0.03))
    assert fit.time_constants == pytest.approx([30, 5], rel=0.15)
    assert fit.y0[0] == pytest.approx(300 + 2 * (fit.u0[0] - 40), abs=0.03)
    assert (fit.refinement is None) == (refine is False)


def test_a_dead_time_costs_no_order_and_old_programs_still_get_the_whole_response(tmp_path):
    record = logged(RINGING, prbs(2000, 12), 0.05, delay=130)
    result = estimate(record)
    save_model(result.fit, tmp_path / "model.json")
    fit = load_model(tmp_path / "model.json")
    assert (fit.order, len(fit.poles), fit.compact.A.shape) == (2, 2, (2, 2))
    assert fit.delay[0] == pytest.approx(6.5, abs=0.051)
    truth = signal.lfilter(*sampled(RINGING, 0.05), np.arange(400) >= 130)
    assert stepwise(*matrices(fit), np.ones(400))[:, 0] == pytest.approx(truth, abs=0.02)
    simulated = fit.y0 + stepwise(*matrices(fit), record.u - fit.u0, fit.x0)[:, 0]
    assert np.std((simulated - record.y)[130:]) < 0.03 * record.y.std()
    omega = np.array([0.5, 2.0])
    bands = fit.frequency_bands(omega)
    response = (bands.magnitude * np.exp(1j * bands.phase)).ravel()
    assert response == pytest.approx(fit.model(np.exp(0.05j * omega)))

    held = constrain(fit, record.u, record.y, regions.disc(0.97), solver="clarabel")
    assert held.delay_samples == fit.delay_samples
    assert np.abs(held.poles).max() == pytest.approx(0.97, abs=1e-3)
    assert validate(held, record.u, record.y).fit > 60


@pytest.mark.parametrize("refine", [None, False])
def test_a_typed_dead_time_is_kept(refine):
    record = logged(RINGING, prbs(1000, 12), 0.05, delay=20)
    result = estimate(record, delay=1.0, refine=refine)
    assert result.fit.delay_samples == (20,)
    assert result.validation_fit > 95
    assert estimate(record, delay=0, order=2, refine=refine).fit.delay_samples == ()


@pytest.mark.parametrize("chain", [1, 2])
def test_an_integrator_is_at_exactly_1_with_its_balancing_input(chain):
    u = np.diff(prbs(1201, 15)) * 8 if chain == 2 else prbs(1200, 15)
    record = logged(([0.02], [5, 1] + [0] * chain), u + 0.1 / chain**6, noise=0.002)
    result = estimate(record)
    fit = result.fit
    assert np.count_nonzero(fit.poles == 1) == chain
    assert fit.u0[0] == pytest.approx(40, abs=0.005)
    assert fit.gain.item() == np.inf
    assert result.validation_fit > 90
    simulated = fit.y0 + stepwise(*matrices(fit), record.u[:840] - fit.u0, fit.x0)[:, 0]
    assert np.sqrt(np.mean((simulated - record.y[:840]) ** 2)) < 0.01 * record.y.std()
    assert not np.any(estimate(record, integrators=0, order=3).fit.poles == 1)


def test_a_drift_gets_no_pole():
    clean = logged(LAGS, prbs(1500, 20))
    record = Record(clean.u, clean.y + np.linspace(0, 3, 1500), 1.0)
    result = estimate(record)
    assert (result.fit.order, result.fit.gain.item()) == (2, pytest.approx(2, rel=0.03))
    assert result.fit.refinement.drift[0] == pytest.approx(3, rel=0.1)
    assert result.warnings == ()
    assert estimate(record, drift=0).fit.refinement.drift == (0,)


def test_feedback_is_found_and_does_not_bias_the_gain():
    record = loop(([2], [20, 1]), PI, prbs(3000, 150), load=0.2)
    result = estimate(record)
    assert result.fit.gain.item() == pytest.approx(2, rel=0.06)
    assert (result.fit.refinement.criterion, result.fit.D.item()) == ("prediction error", 0)
    assert result.fit.refinement.feedback
    assert "feedback-unrefined" in estimate(record, refine=False).codes


def test_a_loop_without_outside_excitation_is_warned_of():
    record = loop(([2], [20, 1]), PI, np.zeros(2000), load=0.2)
    with pytest.warns(SysidWarning) as caught:
        result = estimate(record)
    assert "controller-inverse" in result.codes
    assert [str(w.message) for w in caught] == [*result.warnings]
    assert caught[0].filename == __file__


def test_an_unstable_pole_survives_in_both_interfaces():
    record = loop(([9], [1, 0, -9]), ([43, -40], [1, 0]), prbs(2000, 60), 0.01, noise=0.005)
    fits = (
        estimate(record).fit,
        identify(record.u, record.y, 0.01, order=2, detrend=True, refine=True),
    )
    for fit in fits:
        assert np.log(fit.poles.real) / 0.01 == pytest.approx([3, -3], rel=0.02)


def test_an_unstable_plant_with_bounded_data_is_under_feedback():
    """A white setpoint that drowns the noise hides the loop from the test of the innovations."""
    r, e = np.random.default_rng(0).standard_normal((2, 1500)) * [[1], [0.2]]
    y = signal.lfilter([0, 1], [1, -0.5], r) + signal.lfilter([1, -0.5], [1, -0.5], e)
    result = estimate(Record(r - 0.7 * y, y, 1.0), order=1)
    assert result.fit.refinement.feedback
    assert (result.fit.poles[0], result.fit.D.item()) == (pytest.approx(1.2, abs=0.01), 0)
    assert result.warnings == ()


@pytest.mark.parametrize("held", [True, False])
def test_a_noise_free_feedthrough_is_neither_feedback_nor_outliers(held):
    u = prbs(1500, 25) if held else np.random.default_rng(0).standard_normal(1500)
    result = estimate(Record(u, signal.lfilter([0.002, -0.002], [1, -0.01], u), 1.0))
    assert result.fit.poles == pytest.approx([0.01], abs=1e-8)
    assert result.fit.zeros == pytest.approx([1], abs=1e-8)
    assert result.warnings == ()


def test_gaps_and_outliers_are_left_out_and_counted():
    record = logged(RINGING, prbs(1500, 12), 0.05)
    u, y = record.u.copy(), record.y.copy()
    y[[0, 1, 400, 777, 1300]] += [9, 9, -5, 20, 7]
    y[100:900:13] = np.nan
    u[500:540] = y[500:540] = np.nan
    result = estimate(Record(u, y, 0.05))
    assert np.log(result.fit.poles[0]) / 0.05 == pytest.approx(-0.4 + 1.96j, abs=0.01)
    assert result.fit.refinement.outliers == 5
    assert result.fit.refinement.samples == np.isfinite(y).sum() - 5
    assert np.flatnonzero(result.left_out[0]).tolist() == [0, 1, 400, 777, 1300]
    assert result.validation_fit > 95
    assert said(result, f"{np.isnan(y).sum()} output values and 40 input values missing")
    assert estimate(Record(u, y, 0.05), outliers=False).fit.refinement.outliers == 0


@pytest.mark.parametrize("fault", ["output frozen", "both frozen", "output at zero"])
def test_a_logger_that_repeats_itself_is_not_believed(fault):
    record = logged(LAGS, prbs(1200, 20))
    u, y = record.u.copy(), record.y.copy()
    for stall in (slice(300, 380), slice(610, 640)):
        y[stall] = 0 if fault == "output at zero" else y[stall.start - 1]
        u[stall] = u[stall.start - 1] if fault == "both frozen" else u[stall]
    result = estimate(Record(u, y, 1.0))
    poles, errors = np.exp([-1 / 30, -1 / 5]), result.fit.refinement.pole_errors[:, 0]
    assert np.all(np.abs(result.fit.poles - poles) < 3 * errors)
    assert result.fit.gain.item() == pytest.approx(2, rel=0.01)
    assert said(result, "only repeat")


def test_a_hum_and_a_coarse_sensor_add_no_poles():
    record, step = logged(LAGS, prbs(1500, 20)), logged(LAGS, 1.0 * (np.arange(400) > 40))
    humming = Record(record.u, record.y + 0.2 * np.sin(0.9 * np.arange(1500)), 1.0)
    assert estimate(humming).fit.order == 2
    assert estimate(Record(step.u, np.round(step.y, 1), 1.0)).fit.order <= 2


@pytest.mark.parametrize("before", [1, 40])
def test_one_step_is_enough_and_its_flat_tail_is_not_validated_on(before):
    result = estimate(logged(LAGS, 1.0 * (np.arange(400) >= before), noise=0.01))
    assert result.fit.gain.item() == pytest.approx(2, rel=0.03)
    assert result.fit.refinement.samples == 400
    assert "fitted to" in result.validated_on
    assert result.warnings == ()


def test_a_coarse_step_from_its_first_sample_keeps_its_second_lag_out_of_the_noise():
    record = logged(
        ([0.7], np.polymul([140, 1], [20, 1])), 50.0 * (np.arange(800) >= 1), noise=0.01
    )
    fit = estimate(Record(record.u, 0.32 * np.round(record.y / 0.32), 1.0)).fit
    assert fit.gain.item() == pytest.approx(0.7, rel=0.03)


def test_the_gains_standard_error_is_its_scatter():
    fits = [estimate(logged(LAGS, prbs(300, 20), seed=k), order=2, delay=0).fit for k in range(20)]
    scores = [(fit.gain.item() - 2) / fit.gain_error.item() for fit in fits]
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.45)


def test_a_record_shorter_than_its_time_constant_is_warned_of():
    result = estimate(logged(([2], [400, 1]), prbs(300, 10), noise=0.01), integrators=0)
    assert {"short-record", "drift-or-mode"} & {*result.codes}


def test_an_input_far_below_the_bandwidth_is_warned_of():
    e = np.random.default_rng(0).standard_normal(3000)
    u = signal.sosfilt(signal.butter(3, 0.003, output="sos"), e)
    assert "narrow-input" in estimate(logged(([1], [3, 1]), u / u.std(), noise=0.03)).codes


def test_an_output_that_does_not_follow_the_input_is_warned_of():
    y = signal.lfilter([1], [1, -0.9], np.random.default_rng(0).standard_normal(800))
    assert {"weak-response", "poor-fit"} <= {*estimate(Record(prbs(800, 5), y, 1.0)).codes}


def test_a_plant_that_changes_is_warned_of():
    record = logged(LAGS, prbs(1500, 20))
    y = np.where(np.arange(1500) < 1050, record.y, 300 + 1.5 * (record.y - 300))
    for holdout in (None, 0.3):
        assert "misses-validation" in estimate(Record(record.u, y, 1.0), holdout=holdout).codes


def test_a_distortion_does_not_raise_the_order_or_unsettle_the_model():
    t = np.arange(1000)
    record = logged(([0.09], [1, 0.24, 0.09]), signal.chirp(t, 0.005, 1000, 0.08), noise=0.01)
    y = record.y - 300
    fit = estimate(Record(record.u, y + 0.03 * y**2, 1.0)).fit
    assert fit.order == 2
    assert np.log(fit.poles[0]) == pytest.approx(-0.12 + 0.275j, abs=0.015)


def test_a_feedthrough_is_found_and_can_be_ruled_out():
    record = logged(([1, 2], [10, 1]), prbs(600, 8))
    assert estimate(record).fit.D.item() == pytest.approx(0.1, rel=0.1)
    assert estimate(record, feedthrough=False).fit.D.item() == 0


def test_a_record_past_the_limits_gets_the_subspace_model_and_a_note(monkeypatch):
    monkeypatch.setattr(limits, "MAX_PARAMETERS", 10)
    record = logged(LAGS, prbs(1500, 20))
    result = estimate(record, order=2)
    assert result.fit.refinement is None
    assert said(result, "not refined")
    with pytest.raises(InputError, match="10 parameters"):
        estimate(record, order=2, refine=True)


def test_progress_rises_once_and_the_callers_data_stay_as_they_were():
    record, fractions = logged(LAGS, prbs(500, 20)), []
    y = record.y.copy()
    with warnings.catch_warnings(action="error"):
        estimate(record, progress=lambda _, fraction: fractions.append(fraction))
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert np.array_equal(record.y, y)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": -1}, "delay must be"),
        ({"delay": 400}, "Check the unit"),
        ({"delay": [1, 2]}, "one for each"),
        ({"holdout": 1}, "holdout"),
        ({"focus": "fit"}, "focus"),
        ({"candidate": 0}, "candidate"),
        ({"candidate": 999}, "no candidate 999"),
        ({"drift": 4}, "at most 3"),
        ({"drift": 1, "detrend": False}, "operating point"),
        ({"integrators": 2, "order": 1}, "too low"),
        ({"integrators": 1, "refine": False}, "needs the refinement"),
        ({"integrators": 1, "stable": True}, "not stable"),
        ({"gain": 0}, "tolerance"),
        ({"gain": [1, 2]}, "1 number"),
        ({"bind": "all"}, "bind needs"),
        ({"region": "disc"}, "sysid.regions"),
        ({"steps": np.ones(9)}, "must be a Record"),
        ({"validation": Record(np.ones(9), np.ones(9), 2.0)}, "sampling periods"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        estimate(logged(LAGS, prbs(500, 20)), **options)


@pytest.mark.parametrize(
    ("u", "y", "message"),
    [
        (np.ones(200), np.arange(200.0), "excites too little"),
        (prbs(200, 3), np.ones(200), "does not vary"),
        (prbs(200, 3), np.full(200, np.nan), "no value"),
        (prbs(200, 3), np.r_[np.inf, np.arange(199)], "infinity"),
        (prbs(8, 1), prbs(8, 2), "few"),
        (prbs(200, 3), prbs(199, 3), "equal lengths"),
    ],
)
def test_bad_records_are_refused(u, y, message):
    with pytest.raises(InputError, match=message):
        estimate(Record(u, y, 1.0))
