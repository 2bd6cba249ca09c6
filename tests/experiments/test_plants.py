"""The study of random plants: its logs hold what they claim, and its measure can fail."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, signal

from experiments.studies.plants import __main__ as table
from experiments.studies.plants import bound, families, logs, trials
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


def test_the_table_counts_refusals_and_silent_errors():
    done = [(0.01, ()), (0.01, ("w",)), (0.1, ()), (0.5, ()), (np.inf, ("refused",))]
    by_kind = {"kind": [trials.Trial(error, said, 1.0, 0.01) for error, said in done]}
    row = table.page(by_kind, families.TRIAL, "trial")[-1].rows[0]
    assert row[1:9] == [5, "40%", "10.0%", 1, 2, 1, 1, "100%"]


def test_the_bound_of_one_step_is_the_scatter_of_a_maximum_likelihood_fit():
    log = logs.draw("one step", [families.lag], np.random.default_rng(0))
    (u, pole, sensor, *_), rng = log.experiment, np.random.default_rng(1)
    truth = np.array([log.response(np.zeros(1)).real.item(), log.system[0].item(), 0])

    def output(gain, a, offset):
        return signal.lfilter([0, gain * (1 - a)], [1, -a], u[:, 0]) + offset

    def errors(values, shocks):
        return signal.lfilter([1, -pole], 1, output(*truth) - output(*values)) + shocks

    noises = sensor * rng.standard_normal((400, len(u)))
    gains = [optimize.least_squares(errors, truth, args=[e]).x[0] for e in noises]
    assert np.linalg.norm(bound.deviations(log)[:, 0]) == pytest.approx(np.std(gains), rel=0.1)
    assert bound.chance(log, 1e-4) < 0.1 < 0.9 < bound.chance(log, 0.1)


def test_a_strong_load_is_at_its_stated_level_and_has_its_own_tolerance():
    log = logs.draw("feedback + strong load", [families.lag], np.random.default_rng(0))
    ((u, y),), clean = log.records, logs.simulated(log, log.experiment.inputs)
    load = (y - logs.simulated(log, u - u.mean()))[500:]
    assert load.std() / clean.std() == pytest.approx(logs.STRONG, rel=0.15)
    assert [*map(trials.tolerance, ("feedback", "feedback + strong load"))] == [0.05, 0.15]
    done = [trials.Trial(0.1, (), 1.0, 0.1, tolerance=each) for each in (0.05, 0.15)]
    assert table.page({"kind": done}, families.TRIAL, "trial")[-1].rows[0][2] == "50%"


def test_a_loop_that_is_stable_at_twice_its_gain_is_also_stable_at_its_own():
    log = logs.draw("feedback", families.DESIGN[19:24], np.random.default_rng([3000, 6, 2]))
    y = log.records[0][1]
    assert np.abs(y - y.mean()).max() < 4  # The setpoint is 1 from its middle.


@pytest.mark.parametrize("kind", ["feedback", "feedback + strong load"])
def test_the_bound_of_a_loop_agrees_with_one_from_the_spectra(kind):
    log = logs.draw(kind, [families.lag], np.random.default_rng(0))
    (u, pole, sensor, load, strong), a = log.experiment, log.system[0].item()
    angles = 2 * np.pi * np.fft.rfftfreq(len(u))[1:]
    z, G = np.exp(1j * angles), log.response(angles)[:, 0, 0]
    spectrum = np.abs(G * load / (z - logs.LOAD_POLE)) ** 2 + np.abs(sensor / (z - pole)) ** 2
    spectrum += np.abs(strong / (z - logs.STRONG_POLE)) ** 2
    U = np.fft.rfft(np.diff(u[:, 0], prepend=0))[1:] / (1 - 1 / z)
    slopes = np.array([G, G * (z - 1) / (z - a)]) * U  # By the gain's logarithm, and by the pole.
    information = 2 / len(u) * (slopes / spectrum @ slopes.conj().T).real
    expected = np.sqrt(np.linalg.inv(information)[0, 0]) * abs(log.response(np.zeros(1)).item())
    assert np.linalg.norm(bound.deviations(log)[:, 0]) == pytest.approx(expected, rel=0.1)
