"""The random plants: their logs hold what they claim, and their measure can fail."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.studies.plants import families, logs, measure, trials
from sysid import identify


@pytest.mark.parametrize("family", families.DESIGN + families.TRIAL)
def test_the_noise_is_at_its_stated_level(family):
    log = logs.draw("from rest", [family], np.random.default_rng(0))
    ((u, y),), (A, B, C) = log.records, log.system
    x, clean = np.zeros(len(A)), []
    for sample in u - u[0]:
        clean.append(C @ x)
        x = A @ x + B @ sample
    assert np.std(y - clean) / np.std(clean) == pytest.approx(logs.NOISE, rel=0.35)
    assert min(np.abs(u).min(), np.abs(y).min()) > 15


def test_a_wrong_gain_or_a_missed_delay_counts_as_an_error():
    log = logs.draw("operating point", [families.lag], np.random.default_rng(0))
    fit = identify(*log.records[0], order=1, horizon=20, detrend=True)
    assert trials.error(log, fit) < 0.02
    assert trials.error(log, replace(fit, B=1.3 * fit.B)) == pytest.approx(0.3, abs=0.03)
    assert trials.error(replace(log, delays=[20]), fit) > trials.WRONG


def test_a_long_dead_time_in_the_states_is_measured_as_one():
    log = logs.draw("operating point", [families.lag], np.random.default_rng(0))
    (a, b, c), n = log.system, 101
    A, B, C = np.eye(n, k=1), np.eye(n)[:, -1:], c * np.eye(1, n)
    A[0, :2] = a.item(), b.item()
    assert measure.error(replace(log, delays=[100]), A, B, C, 0) < 1e-9
    assert measure.error(replace(log, delays=[80]), A, B, C, 0) > measure.WRONG


def test_a_strong_load_is_at_its_stated_level_and_has_its_own_tolerance():
    log = logs.draw("feedback + strong load", [families.lag], np.random.default_rng(0))
    ((u, y),) = log.records
    load = (y - logs.simulated(log, u - u.mean()))[500:]
    assert load.std() / y.std() == pytest.approx(logs.STRONG, rel=0.15)
    assert [*map(measure.tolerance, ("feedback", "feedback + strong load"))] == [0.05, 0.15]


def test_a_loop_that_is_stable_at_twice_its_gain_is_also_stable_at_its_own():
    log = logs.draw("feedback", families.DESIGN[19:24], np.random.default_rng([3000, 6, 2]))
    y = log.records[0][1]
    assert np.abs(y - y.mean()).max() < 4  # The setpoint is 1 from its middle.
