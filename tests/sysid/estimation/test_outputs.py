"""Plants with several outputs, each of which may have modes, zeros and dead times of its own."""

import numpy as np
import pytest
from logged import logged, prbs
from scipy import signal

from sysid import Record, constrain, estimate, load_model, regions, save_model, validate

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")


def two_outputs(mixing, **options):
    u = prbs(1500, 8)
    plants = ([2], [20, 1]), ([1], [25, 3, 1])
    y = np.column_stack([logged(plant, u, noise=0).y for plant in plants]) @ np.transpose(mixing)
    e = signal.lfilter([0.7], [1, -0.7], np.random.default_rng(0).standard_normal(y.shape), axis=0)
    return estimate(Record(u, y + 0.15 * y.std(axis=0) * e, 1.0), **options)


@pytest.mark.parametrize(("mixing", "separate"), [(np.eye(2), True), ([[1, 0.5], [-1, 1]], False)])
def test_modes_are_kept_to_one_output_only_if_they_show_at_no_other(mixing, separate):
    result = two_outputs(mixing)
    assert (result.fit.order, result.warnings) == (3, ())
    assert [len(pair.time_constants) for pair in result.fit.channels] == [2 - separate] * 2
    missed = result.fit.gain[:, 0] - np.dot(mixing, [2, 1])
    assert np.all(np.abs(missed) < 3 * result.fit.gain_error[:, 0])


@pytest.mark.parametrize("order", [2, 3, 4])
def test_a_given_order_is_that_of_all_outputs_together(order):
    assert two_outputs(np.eye(2), order=order).fit.order == order


def test_the_zeros_of_several_outputs_can_be_freed():
    few, free = (two_outputs(np.eye(2), zeros=count) for count in (None, "free"))
    assert len(free.fit.refinement.deviations) > len(few.fit.refinement.deviations)


GAINS, TIMES = np.array([[12.8, -18.9], [6.6, -19.4]]), np.array([[16.7, 21], [10.9, 14.4]])


def column(delays, gains=GAINS):
    """Wood and Berry's column, with dead times in tenths of a sample."""
    u = np.column_stack([prbs(1500, 6, seed) for seed in (0, 1)])
    y = 0.1 * np.random.default_rng(2).standard_normal((1500, 2))
    for i, j in zip(*np.nonzero(gains), strict=True):
        plant = [gains[i, j]], [TIMES[i, j], 1]
        y[:, i] += logged(plant, np.repeat(u[:, j], 10), 0.1, delays[i][j], noise=0).y[::10]
    return Record(u, y, 1.0)


@pytest.fixture(scope="module")
def staggered():
    record = column([[14, 30], [707, 35]])
    return record, estimate(record)


def test_a_process_plant_is_a_lag_and_a_dead_time_for_each_pair(staggered):
    result, truths = staggered[1], zip(GAINS.flat, TIMES.flat, [1.4, 3, 70.7, 3.5], strict=True)
    assert result.codes == ()
    for pair, (gain, lag, delay) in zip(result.fit.channels, truths, strict=True):
        assert abs(pair.gain - gain) < 4 * pair.gain_error < 0.05 * abs(gain)
        assert abs(pair.delay - delay) < 4 * pair.delay_error < 0.3
        assert pair.time_constants == pytest.approx([lag], rel=0.03)


def test_the_released_fields_stay_true_to_each_other_when_dead_times_differ(staggered):
    record, fit = staggered[0], staggered[1].fit
    assert fit.compact.A.shape == (fit.order, fit.order)
    z = np.exp(1j * np.array([0.01, 0.3]))
    late = z[:, None, None] ** -fit.delay
    assert np.moveaxis(fit.model(z), -1, 0) == pytest.approx(
        np.moveaxis(fit.compact.model(z), -1, 0) * late
    )
    assert fit.transfer_function()(z) == pytest.approx(fit.model(z))
    assert np.std((fit.simulate(record.u, fit.x0) - record.y)[71:]) < 0.105


def test_such_a_model_is_stored_whole_and_can_be_constrained(staggered, tmp_path):
    record, fit = staggered[0], staggered[1].fit
    save_model(fit, tmp_path / "model.json")
    loaded = load_model(tmp_path / "model.json")
    assert loaded.channels == fit.channels
    held = constrain(loaded, record.u, record.y, regions.disc(0.95), solver="clarabel")
    assert np.abs(held.poles).max() == pytest.approx(0.95, abs=1e-3)
    assert [pair.delay for pair in held.channels] == [pair.delay for pair in fit.channels]
    assert validate(held, record.u, record.y).fit > 95


def test_dead_times_that_the_outputs_share_need_no_further_state():
    fit = estimate(column([[70, 30], [70, 30]])).fit
    assert (fit.delay_samples, fit.stagger, fit.order) == ((7, 3), (), 4)


@pytest.mark.parametrize("idle", [[(0, 1)], [(0, 1), (1, 1)], [(1, 0), (1, 1)]])
def test_a_pair_with_no_effect_has_no_gain_and_no_dead_time(idle):
    gains = GAINS.copy()
    gains[*np.transpose(idle)] = 0
    fit = estimate(column([[10, 30], [70, 30]], gains)).fit
    assert [pair.effect for pair in fit.channels] == (gains != 0).ravel().tolist()
    assert all(pair.gain == 0 and np.isnan(pair.delay) for pair in fit.channels if not pair.effect)
