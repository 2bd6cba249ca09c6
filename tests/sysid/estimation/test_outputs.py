"""Plants with several outputs, each of which may have modes, zeros and dead times of its own."""

import numpy as np
import pytest
from logged import logged, prbs, said, warned
from scipy import signal

from sysid import Record, estimate

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")

STAGGERED = "Identify each output on its own"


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
    assert said(result, "one output only") == said(result, "no zeros to y2") == separate
    missed = result.fit.gain[:, 0] - np.dot(mixing, [2, 1])
    assert np.all(np.abs(missed) < 3 * result.fit.gain_error[:, 0])


@pytest.mark.parametrize("order", [2, 3, 4])
def test_a_given_order_is_shared_out_among_the_outputs(order):
    result = two_outputs(np.eye(2), order=order)
    assert result.fit.order == order
    assert said(result, "one output only") or order != 3


def test_the_zeros_of_several_outputs_can_be_freed():
    tied, free = (two_outputs(np.eye(2), order=3, zeros=count) for count in (None, 3))
    assert said(tied, "--zeros free")
    assert free.fit.refinement.cost < tied.fit.refinement.cost


def column(delays):
    """Wood and Berry's distillation column, with these dead times, sampled once a minute."""
    gains, lags = [[12.8, -18.9], [6.6, -19.4]], [[16.7, 21], [10.9, 14.4]]
    u = np.column_stack([prbs(1500, 6, seed) for seed in (0, 1)])
    y = np.zeros((1500, 2))
    for i, j in np.ndindex(2, 2):
        plant = [gains[i][j]], [lags[i][j], 1]
        y[:, i] += logged(plant, u[:, j], delay=delays[i][j], noise=0.1, seed=2 + 2 * i + j).y
    return Record(u, y, 1.0), np.array(gains)


def test_dead_times_that_differ_between_the_outputs_are_warned_of():
    record, gains = column([[1, 3], [90, 3]])
    result = estimate(record)
    assert warned(result, STAGGERED)
    assert warned(result, "from u1 is 1 s to y1 but 90 s to y2")
    alone = estimate(Record(record.u, record.y[:, 1], 1.0))
    assert alone.fit.delay_samples == (90, 3)
    assert alone.fit.gain[0] == pytest.approx(gains[1], rel=0.1)


def test_dead_times_that_the_outputs_share_are_not():
    result = estimate(column([[7, 3], [7, 3]])[0])
    assert (result.fit.delay_samples, result.warnings) == ((7, 3), ())
