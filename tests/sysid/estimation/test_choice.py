"""Which samples a model is made from, the table of models, and the choice under misfit."""

from dataclasses import replace

import numpy as np
import pytest
from logged import LAGS, PI, logged, loop, prbs, sampled
from scipy import signal

from experiments.examples import EXAMPLES
from experiments.simulation import monte_carlo, records
from experiments.studies.estimator import high_order
from sysid import Record, estimate, identify, validate
from sysid.numerics.simulation import simulate
from sysid.pem import limits, selection

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")


@pytest.mark.parametrize("refine", [None, False])
def test_by_default_the_model_has_all_samples_and_its_twin_is_validated(refine):
    record = logged(LAGS, prbs(600, 10), noise=0.2)
    given = {"order": 2, "delay": 0, "horizon": 10, "refine": refine}
    default, whole, held = (estimate(record, holdout=share, **given) for share in (None, 0, 0.3))
    assert (default.twinned, whole.twinned, held.twinned) == (True, False, False)
    assert np.array_equal(default.fit.A, whole.fit.A)
    assert default.validation_fit == pytest.approx(held.validation_fit, abs=0.3)
    assert default.validated_on == held.validated_on


def test_an_explicit_holdout_is_never_seen():
    record, other = (logged(LAGS, prbs(600, 10), noise=0.2, seed=seed) for seed in (1, 2))
    mixed = replace(record, y=np.r_[record.y[:420], other.y[420:]])
    first, second = (estimate(each, holdout=0.3) for each in (record, mixed))
    assert np.array_equal(first.fit.A, second.fit.A)
    assert first.validation_fit == pytest.approx(
        validate(first.fit, record.u[420:], record.y[420:]).fit
    )


def test_a_mode_that_only_the_end_of_a_sweep_shows_is_found_without_a_warning():
    time = np.arange(6000) * 0.001
    u = signal.chirp(time, 0.3, time[-1], 100, "logarithmic", phi=90)
    plant = (
        np.polyadd(np.polymul([2], [1e-5, 2.4e-4, 1]), [0.2, 1]),
        np.polymul([0.2, 1], [1e-5, 2.4e-4, 1]),
    )
    result = estimate(logged(plant, u, 0.001))
    s = np.log(result.fit.poles[result.fit.poles.imag > 0].item()) / 0.001
    assert (abs(s), -s.real / abs(s)) == pytest.approx((316.2, 0.038), rel=0.03)
    assert result.codes == ()


@pytest.mark.parametrize("hold", [10, 400])
def test_a_long_record_is_searched_on_less_and_tuned_on_all(monkeypatch, hold):
    monkeypatch.setattr(selection, "FIRST_SAMPLES", 1000)
    monkeypatch.setattr(limits, "searched", lambda _: 2000)
    monkeypatch.setattr(limits, "MAX_ENTRIES", 1)
    record = logged(([2], [hold / 2, 1]), prbs(24_000, hold), delay=30, noise=0.1)
    fit, part = (estimate(each).fit for each in (record, record[:6000]))
    (pair,) = fit.channels
    assert fit.refinement.samples == 24_000
    assert abs(pair.gain - 2) < 4 * pair.gain_error
    assert abs(pair.delay - 30) < 4 * pair.delay_error
    assert pair.gain_error < 0.7 * part.gain_error.item()


def test_any_model_of_the_table_can_be_taken():
    record = logged(LAGS, prbs(600, 10))
    visited = estimate(record).visited
    assert [row.number for row in visited] == [*range(1, len(visited) + 1)]
    assert [row.chosen for row in visited] == [True] + [False] * (len(visited) - 1)
    assert [row.criterion for row in visited] == sorted(row.criterion for row in visited)
    other = next(row for row in visited if row.order == 1)
    taken = estimate(record, candidate=other.number)
    assert taken.fit.order == 1
    assert [row.number for row in taken.visited if row.chosen] == [other.number]


def test_a_model_that_passes_stands_and_focus_overrules_that():
    record = logged(LAGS, prbs(600, 10))
    criteria = [estimate(record, focus=f).fit.refinement.criterion for f in ("auto", "simulation")]
    assert criteria == ["prediction error", "simulation error"]


def test_under_misfit_the_model_is_chosen_to_simulate():
    """Of order 1, a predictor follows the fast mode, and takes the slow one for noise."""
    u = np.random.default_rng(0).standard_normal(3000)
    y = logged(([6], [60, 1]), u, noise=0).y + logged(([0.3], [1, 1]), u, noise=0.02).y
    auto, forced = (estimate(Record(u, y, 1.0), order=1, focus=f) for f in ("auto", "prediction"))
    assert {"prediction", "simulation", "subspace"} <= {row.tuned_to for row in auto.visited}
    assert auto.validation_fit > forced.validation_fit + 10


def test_a_slight_nonlinearity_does_not_give_a_disturbed_loop_to_the_simulation():
    record = loop(([2], [20, 1]), PI, prbs(4000, 150), load=0.4)
    y = record.y - 300
    fit = estimate(replace(record, y=y + 0.02 * y**2)).fit
    assert fit.refinement.feedback
    assert fit.refinement.criterion == "prediction error"
    assert abs(fit.gain.item() - 2) < 2 * fit.gain_error.item()


def test_a_faint_slow_mode_that_the_record_plainly_shows_is_kept():
    plant = np.polyadd(np.polymul([2], [600, 1]), [5, 1]), np.polymul([5, 1], [600, 1])
    u = prbs(800, 4)
    y = signal.lfilter(*sampled(plant), u) + 0.002 * np.random.default_rng(1).standard_normal(800)
    assert estimate(Record(u, y, 1.0)).fit.gain.item() == pytest.approx(3, rel=0.1)


def test_the_gains_interval_allows_for_the_choice_of_the_structure():
    """No model that these records support is the true one. At 90 %, under 15 of 20 is 1 in 90."""
    covered = 0
    for seed in range(20):
        (record,), score = high_order.problem("short and noisy", np.random.default_rng(seed))
        fit, truth = estimate(record).fit, score.args[0][0].real
        covered += abs(fit.gain.item() - truth) < 1.96 * fit.gain_error.item()
    assert covered >= 15


def test_the_subspace_finalist_is_the_unrefined_model_if_one_late_jump_dwarfs_the_input():
    u = np.r_[prbs(1200, 40)[:-1].ravel(), -30]
    y = logged(LAGS, np.r_[np.full(100, -8.0), u], noise=0.05).y[100:]  # It is not at rest.
    record = Record(u, y + 0.2 * (y - y.mean()) ** 2, 1.0)
    first, plain = estimate(record).candidates[0], estimate(record, refine=False)
    assert first.name == "subspace"
    assert first.fit.poles == pytest.approx(plain.fit.poles)


def _short_records(noise, count):
    """Of a plant that rings behind a lag and a dead time, with white noise."""
    b, a = sampled(([2], np.polymul([1, 0.5, 1], [1.5, 1])), 0.2)
    for seed in range(count):
        u = prbs(200, 2, seed) / 2
        y = signal.lfilter(np.r_[np.zeros(10), b], a, u)
        yield Record(u, y + noise * np.random.default_rng([1, seed]).standard_normal(200), 0.2)


def test_white_noise_in_a_short_record_gets_no_filter_that_is_blind_at_the_gain():
    reports = [estimate(record).fit.refinement for record in _short_records(0.1, 20)]
    assert sum(report.noise_numerator[:, 1:].any() for report in reports) <= 1


def test_a_mode_that_the_noise_hides_is_not_called_a_nonlinearity():
    assert not any("nonlinear" in estimate(record).codes for record in _short_records(0.8, 60))


def test_noise_that_was_differenced_keeps_its_filter():
    u, white = prbs(600, 10), np.random.default_rng(0).standard_normal(601)
    record = Record(u, signal.lfilter(*sampled(LAGS), u) + 0.05 * np.diff(white), 1.0)
    assert estimate(record).fit.refinement.noise_numerator[0].sum() == pytest.approx(0, abs=0.1)


def test_a_lag_with_the_pole_of_the_noise_gets_no_wild_initial_state():
    u = prbs(1600, 10)
    for seed in range(8):  # The noise has its pole at 0.7.
        record = logged(([2], np.polymul([20, 1], [-1 / np.log(0.7), 1])), u, seed=seed)[100:]
        fit = estimate(record).fit
        simulated = simulate(fit.A, fit.B, fit.C, fit.D, record.u[:, None] - fit.u0, fit.x0)
        assert np.abs(simulated[:, 0] + fit.y0 - record.y).max() < 0.15 * record.y.std()


def test_a_slow_hum_goes_into_the_noise_and_not_into_spare_poles():
    """The paper's Example 3, whose noise filter rings without end."""
    errors = []
    for run in range(10):
        example = replace(EXAMPLES["example3"], prbs_state=1 + run)
        rig = records.build_rig(example)
        y = rig.clean + rig.noise(np.random.default_rng(run))
        fit = identify(rig.u, y, example.dt, order=4, horizon=10, method="pi-moesp", refine=True)
        errors.append(monte_carlo.row_of(fit, rig)["response_error"])
    assert np.mean(errors) < 0.2  # PI-MOESP has 0.3, and the Cramér-Rao bound is 0.07.
