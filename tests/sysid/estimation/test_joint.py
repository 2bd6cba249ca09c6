import re

import numpy as np
import pytest
from scipy import signal

from sysid import InputError, Record, estimate, load_model, regions, save_model
from sysid.priors import Priors

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")

DT, GAIN, WN, ZETA = 0.2, 2.0, 1.0, 0.25
WD, DECAY = WN * np.sqrt(1 - ZETA**2), ZETA * WN


def quick(data, **given):
    """Without the searches that most tests are not about."""
    return estimate(data, **{"order": 2, "integrators": 0, "drift": 0, "decimation": 1} | given)


def ringing(gain=GAIN, wn=WN, zeta=ZETA):
    return [gain * wn**2], [1, 2 * zeta * wn, wn**2]


def response(plant, u, dt, delay=0.0):
    (b,), a, _ = signal.cont2discrete(plant, dt)
    return signal.lfilter(np.r_[np.zeros(round(delay / dt)), b], a, u)


def measured(plant, u, dt, noise, seed, delay=0.0, point=(0, 0)):
    white = noise * np.random.default_rng(seed).standard_normal(len(u))
    return Record(u + point[0], response(plant, u, dt, delay) + white + point[1], dt)


def record(plant=None, noise=0.3, samples=200, delay=0.0):
    u = np.repeat(np.random.default_rng(0).choice([-0.5, 0.5], samples // 2), 2)
    return measured(plant or ringing(), u, DT, noise, 1, delay, (3, 10))


def step(plant=None, dt=DT, size=1.0, before=3.0, after=27.0, noise=0.01, seed=2, delay=0.0):
    u = np.r_[np.zeros(round(before / dt)), np.full(round(after / dt), size)]
    return measured(plant or ringing(), u, dt, noise, seed, delay, (1, -4))


def without_input(test):
    return Record(np.empty((len(test.y), 0)), test.y, test.dt)


def pole_miss(fit):
    return abs(np.log(fit.poles[0]) / fit.dt - complex(-DECAY, WD))


def holds(fit):
    return fit.region.admits(fit.poles)


def disagreement(result):
    (found,) = (warning for warning in result.warnings if "disagrees" in warning)
    return found


def test_a_step_sharpens_the_gain_and_the_poles_and_the_errors_say_so():
    result = estimate(record(noise=0.5), steps=step())
    fit, alone = result.fit, result.unconstrained.fit
    assert fit.refinement.steps == 1
    assert abs(fit.gain - GAIN) < 3 * fit.gain_error < 0.1 * alone.gain_error * 3
    assert pole_miss(fit) < min(0.005, pole_miss(alone))
    assert fit.y0 + GAIN * (3 - fit.u0) == pytest.approx(10, abs=0.1)  # The record's own point.
    assert holds(fit)
    assert any("weak check" in finding for finding in result.findings)


@pytest.mark.parametrize(
    "steps",
    [
        pytest.param([step(dt=DT / 100, noise=0.05)], id="finer"),
        pytest.param([step(dt=0.53)], id="coarser"),
        pytest.param([step(), step(dt=0.1, size=-0.5, seed=3)], id="up and down"),
        pytest.param(
            [measured(ringing(), np.repeat([0, 1, 3, 0], [15, 120, 120, 120]), DT, 0.01, 2)],
            id="a staircase",
        ),
    ],
)
def test_steps_of_any_period_sign_and_number_are_fitted(steps):
    fit = quick(record(), steps=steps).fit
    assert (fit.refinement.steps, fit.order, fit.dt, fit.delay.item()) == (len(steps), 2, DT, 0)
    assert fit.gain.item() == pytest.approx(GAIN, rel=0.01)
    assert pole_miss(fit) < 0.01
    assert holds(fit)


def flickering(test):
    return Record(test.u + 1e-3 * np.random.default_rng(0).standard_normal(len(test.u)), test.y, DT)


@pytest.mark.parametrize(
    "test",
    [
        pytest.param(without_input(step(size=7.0)), id="no input"),
        pytest.param(flickering(step(size=7.0, before=0)), id="starts at the edge"),
    ],
)
def test_a_step_of_unknown_size_tells_the_poles_but_not_the_gain(test):
    result = quick(record(), steps=test)
    assert result.fit.refinement.steps == 1
    assert pole_miss(result.fit) < 0.005
    assert 0.02 < result.fit.gain_error.item() > abs(result.fit.gain.item() - GAIN) / 3
    assert any("not the gain" in note for note in result.notes)


def test_in_deviations_a_step_that_starts_at_the_edge_rose_from_zero():
    data = record()
    test = measured(ringing(), np.ones(120), DT, 0.01, 2)
    fit = quick(Record(data.u - 3, data.y - 10, DT), steps=test, detrend=False).fit
    assert fit.gain.item() == pytest.approx(GAIN, rel=0.005)


def test_noise_alone_is_left_out_and_the_model_still_has_a_true_region():
    result = quick(record(), steps=without_input(step(size=0.0)))
    assert result.fit.refinement.steps == 0
    assert any("left out" in note for note in result.notes)
    assert holds(result.fit)


def test_a_step_shows_the_order_and_the_delay_that_the_record_hides():
    plant = [GAIN], np.polymul(ringing()[1], [1.5, 1])
    result = estimate(record(plant, 0.8, delay=2.0), steps=step(plant, noise=0.002, delay=2.0))
    assert result.unconstrained.fit.order < result.fit.order == 3
    assert result.fit.delay.item() == pytest.approx(2.0, abs=1.01 * DT)
    assert result.fit.time_constants[-1] == pytest.approx(1.5, rel=0.1)


def test_a_step_of_a_plant_that_integrates():
    plant = [0.5], [2, 1, 0]
    fit = quick(record(plant, 0.1), steps=step(plant), integrators=None).fit
    assert (fit.refinement.steps, fit.poles[0]) == (1, 1)
    assert fit.time_constants[1] == pytest.approx(2, rel=0.02)
    assert holds(fit)


def two_by_two(u, noise, seed, factor=1.0):
    a, b = response(ringing(1), u[:, 0], DT), response(([1], [2, 1]), u[:, 1], DT)
    y = np.c_[a + 0.5 * b, factor * (2 * b - a)]
    return y + noise * np.random.default_rng(seed).standard_normal(y.shape)


@pytest.mark.parametrize("factor", [1.0, 1.6])
def test_a_step_of_one_input_and_one_output_finds_its_channel_by_name(factor):
    u = np.repeat(np.random.default_rng(0).choice([-0.5, 0.5], (100, 2)), 3, axis=0)
    data = Record(u, two_by_two(u, 0.1, 1), DT, u_names=("a", "b"), y_names=("p", "q"))
    u = np.c_[np.zeros(90), np.arange(90) >= 15]
    y = two_by_two(u, 0.005, 2, factor)
    test = Record(u[:, 1], y[:, 1], DT, u_names=("b",), y_names=("q",))
    result = quick(data, steps=test, order=3, delay=0)
    assert holds(result.fit)
    assert result.fit.gain == pytest.approx(np.array([[1, 0.5], [-1, 2]]), abs=0.1)
    if factor == 1:
        assert result.fit.gain[1, 1] == pytest.approx(2, abs=0.005)
    else:
        assert "in q, its gain is 3.2" in disagreement(result)
    with pytest.raises(InputError, match="names do not tell"):
        estimate(data, steps=Record(u[:, 1], y[:, 1], DT))


@pytest.mark.parametrize(
    ("test", "words", "amount"),
    [
        (step(ringing(gain=2.6)), "its gain is", 2.6),
        (step(ringing(wn=0.7)), "its frequency is", 0.7 * WD),
        (step(ringing(zeta=0.12)), "its decay rate is", 0.12),
        (step(delay=1.0), "it answers", 1.0),
        (step(ringing(gain=3.0), after=5.0), "its gain is", 3.0),  # Too short for bounds.
    ],
)
def test_the_record_wins_over_a_step_of_another_plant_and_the_difference_is_named(
    test, words, amount, tmp_path
):
    result = quick(record(noise=0.03), steps=test)
    assert result.priors.reliable == (len(test.y) > 50)
    first = re.search(r"with the record: (\D+) (-?[\d.]*\d)", disagreement(result))
    assert (first[1], float(first[2])) == (words, pytest.approx(amount, rel=0.1))
    poles_agree = words in ("its gain is", "it answers") and result.priors.reliable
    assert result.fit.refinement.steps == poles_agree
    assert ("poles alone" if poles_agree else "set aside") in disagreement(result)
    assert not any("agrees" in finding for finding in result.findings)
    assert (result.fit.gain.item(), result.fit.delay.item()) == (pytest.approx(GAIN, rel=0.03), 0)
    save_model(result.fit, tmp_path / "model.json")
    assert holds(load_model(tmp_path / "model.json"))


def test_a_step_with_another_gain_still_sharpens_the_poles():
    result = quick(record(noise=0.15), steps=step(ringing(gain=3.0)))
    errors = [each.fit.refinement.pole_errors.max() for each in (result, result.unconstrained)]
    assert pole_miss(result.fit) * DT < 3 * errors[0] < errors[1]
    assert abs(result.fit.gain - GAIN) < 3 * result.fit.gain_error < 0.3


def test_a_record_of_almost_pure_noise_overrules_only_a_gross_error():
    data = record(noise=4.0)
    assert quick(data, steps=step()).fit.gain.item() == pytest.approx(GAIN, rel=0.02)
    assert "its gain is" in disagreement(quick(data, steps=step(ringing(gain=1000 * GAIN))))


def test_a_free_response_of_another_plant_is_not_given_a_mode_of_its_own():
    result = estimate(record(noise=0.03), steps=without_input(step(ringing(wn=1.3))))
    assert "record: its frequency is 1.26" in disagreement(result)
    assert result.fit.order == 2


def test_a_lag_that_differs_is_named_by_its_time_constant():
    result = quick(record(([2], [3, 1]), 0.02), steps=step(([2], [5, 1])), order=1)
    assert re.search(r"record: its time constant is (5|4\.9)", disagreement(result))


def test_a_ringing_that_is_only_weaker_is_not_said_to_decay_faster():
    weaker = [0.5 * GAIN, 0.5 * GAIN * 2 * DECAY, GAIN * WN**2], ringing()[1]
    said = disagreement(quick(record(noise=0.03), steps=step(weaker, before=10.0, after=15.0)))
    assert "record: its shape is off by" in said
    assert "decay" not in said


def test_a_step_that_is_set_aside_changes_nothing():
    data = record(noise=0.03)
    assert np.array_equal(quick(data, steps=step(ringing(wn=2))).fit.A, quick(data).fit.A)


def test_only_the_test_that_disagrees_is_set_aside():
    result = quick(record(noise=0.03), steps=[step(), step(ringing(wn=1.5))], delay=0)
    assert disagreement(result).startswith("Step test 2 disagrees with the record: its frequency")
    assert result.fit.refinement.steps == 1
    assert holds(result.fit)


def test_one_test_is_used_whole_and_another_for_its_poles():
    result = quick(record(noise=0.03), steps=[step(), step(ringing(gain=3), seed=3)], delay=0)
    assert re.match("Step test 2 disagrees.*its gain is 3.*poles alone", disagreement(result))
    assert result.fit.refinement.steps == 2
    assert result.fit.gain.item() == pytest.approx(GAIN, rel=0.005)
    assert any(finding.startswith("One step test agrees") for finding in result.findings)


def test_a_typed_gain_is_a_hard_bound():
    result = quick(record(noise=0.05), steps=step(), gain=2.5, gain_tolerance=0.05, delay=0)
    assert 2.45 <= result.fit.gain.item() <= 2.55
    assert any("typed gain contradicts" in warning for warning in result.warnings)


def test_a_right_typed_gain_sharpens_the_model():
    result = quick(record(noise=0.5), gain=GAIN, gain_tolerance=0.02)
    assert result.fit.gain.item() == pytest.approx(GAIN, abs=0.02)
    assert result.fit.gain_error < 0.011 < result.unconstrained.fit.gain_error


@pytest.mark.parametrize(
    "given",
    [
        {"priors": Priors(wd=0.7), "steps": step(), "refine": False},
        {"region": regions.frequency_cone(0.7, DT) & regions.stable(), "steps": step()},
        {"bind": "all", "steps": step(ringing(wn=0.65)), "refine": False},
        {"bind": "mode", "steps": step(ringing(wn=0.65))},
    ],
    ids=["priors", "region", "bind all", "bind mode"],
)
def test_bounds_that_are_asked_for_stay_hard_against_the_data(given):
    result = quick(record(noise=0.03), delay=0, **given)
    assert np.abs(np.angle(result.fit.poles)).max() / DT < 0.7001
    assert holds(result.fit)
    assert any("made the model worse" in warning for warning in result.warnings)


def test_a_wrong_bound_is_not_dodged_by_piling_poles_on_it():
    result = estimate(record(noise=0.03, samples=400), priors=Priors(wd=0.65))
    assert result.fit.order <= result.unconstrained.fit.order == 2
    assert any("made the model worse" in warning for warning in result.warnings)


def test_bind_mode_lets_no_pole_through_that_is_far_slower_than_the_step():
    slow = np.polyadd(np.polymul([GAIN], [60, 1]), ringing()[1]), np.polymul(ringing()[1], [60, 1])
    result = quick(record(slow, 0.002, 400), steps=step(), bind="mode", order=3, delay=0)
    assert result.unconstrained.fit.time_constants[0] > 40
    assert result.fit.time_constants[0] <= 1.001 / result.priors.decay_floor < 30


@pytest.mark.parametrize("stable", [False, True])
def test_without_refinement_a_step_is_a_region_that_the_record_may_overrule(stable):
    options = {"refine": False, "stable": stable}
    helped = quick(record(noise=0.4), steps=step(), **options)
    assert str(helped.fit.region) == str(helped.priors.mode_region(DT))
    overruled = quick(record(noise=0.03), steps=step(ringing(wn=0.7)), **options)
    assert "its frequency is 0.6" in disagreement(overruled)
    assert pole_miss(overruled.fit) < 0.03
    assert holds(helped.fit)
    assert holds(overruled.fit)


@pytest.mark.parametrize("refine", [None, False])
def test_an_unstable_record_overrules_a_step_and_gets_a_disc_that_holds_it(refine):
    data = record(([1], [1, 1, -0.1]), 0.001)
    result = quick(data, steps=step(), refine=refine, delay=0)
    assert "the record's model is unstable" in disagreement(result)
    assert abs(result.fit.poles[0]) > 1
    assert holds(result.fit)
