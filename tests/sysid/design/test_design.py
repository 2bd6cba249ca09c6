"""The planned input and its predicted errors, against plain least squares on planted plants."""

import dataclasses
import itertools

import numpy as np
import pytest
from models import model_of
from scipy import optimize, signal
from support import stepwise

import sysid
from sysid.model import dead_time
from sysid.model.dead_time import Tapped
from sysid.report.design import as_csv


def free(A, B, C, noise=((1,), (1,), 0.01), **keywords):
    """A model in which each entry of A and B is a parameter."""
    fit = model_of(A, B, C, np.zeros((len(np.atleast_2d(C)), np.shape(B)[1])), noise=noise)
    n, shape = fit.order, fit.refinement.deviations.shape[1:]
    deviations = np.eye(n * shape[1], np.prod(shape)).reshape(-1, *shape)
    refinement = dataclasses.replace(fit.refinement, deviations=deviations)
    return model_of(fit.A, fit.B, fit.C, fit.D, refinement=refinement, **keywords)


LAG = free(0.9, [[0.2]], 1)
TWO = free(
    np.diag([0.9, 0.8]), [[0.2, 0.1], [0, 0.4]], np.eye(2), ([[1]] * 2, [[1]] * 2, np.eye(2))
)


@pytest.mark.parametrize(
    ("kind", "stride", "delay", "colour"),
    [("prbs", 1, 0, 0), ("multisine", 1, 2, 0.8), ("prbs", 3, 4, 0.8)],
)
def test_the_predicted_errors_are_those_of_least_squares(kind, stride, delay, colour):
    fit = free(0.9, [[0.2]], 1, ([1, 0], [1, -colour], 0.01), delays=(delay,))
    design = sysid.design_input(fit, 300, 1, signal=kind, dt=stride)
    u = np.r_[np.zeros(delay), np.repeat(design.u[:, 0], stride)][:300]
    left, rng, found = colour**stride, np.random.default_rng(0), []

    def response(gain, tau, offset=0, start=0):
        a = np.exp(-1 / tau)
        y = signal.lfilter([0, gain * (1 - a)], [1, -a], u) + offset + start * a ** np.arange(300)
        return y[::stride]

    def errors(theta, y):
        e = y - response(*theta)
        return np.r_[e[0] * np.sqrt(1 - left**2), e[1:] - left * e[:-1]]

    truth = [2, -1 / np.log(0.9), 0, 0]
    for _ in range(300):
        noise = signal.lfilter([0.1], [1, -colour], rng.standard_normal(400))[100::stride]
        found.append(optimize.leastsq(errors, truth, (response(*truth) + noise,))[0][:2])
    predicted = design.predicted_gain_error[0, 0], design.predicted_mode_error["time_constant"]
    assert predicted == pytest.approx(np.std(found, axis=0), rel=0.15)
    assert design.y[:, 0] == pytest.approx(response(*truth))
    assert design.noise == pytest.approx([0.1 / np.sqrt(1 - colour**2)])


def test_the_errors_of_an_oscillation_are_those_of_least_squares():
    def polynomials(gain, wd, zeta, zero=0.0):
        pole = np.exp(wd * (1j - zeta / np.sqrt(1 - zeta**2)))
        a = np.poly([pole, pole.conjugate()]).real
        return gain * a.sum() * np.array([0, 1 - zero, zero]), a

    b, a = polynomials(3, 0.4, 0.2)
    design = sysid.design_input(free([[-a[1], 1], [-a[2], 0]], b[1:, None], [1, 0]), 600, 0.5)

    def response(theta):
        return theta[4] + signal.lfilter(*polynomials(*theta[:4]), design.u[:, 0], zi=theta[5:])[0]

    J = optimize.approx_fprime([3, 0.4, 0.2, 0, 0, 0, 0], response, 1e-7)
    errors = design.predicted_mode_error
    assert (design.mode["wd"], design.mode["zeta"]) == pytest.approx((0.4, 0.2))
    assert [design.predicted_gain_error[0, 0], errors["wd"], errors["zeta"]] == pytest.approx(
        0.1 * np.sqrt(np.linalg.inv(J.T @ J).diagonal()[:3]), rel=1e-3
    )


@pytest.mark.parametrize("kind", ["prbs", "multisine"])
def test_several_inputs_keep_to_their_amplitudes_and_are_uncorrelated(kind):
    design = sysid.design_input(TWO, 3000, [2, 5], signal=kind)
    assert np.abs(design.u).max(axis=0).tolist() == [2, 5]
    for lag, order in itertools.product(range(0, 30, 3), (1, -1)):
        first, second = design.u.T[::order]
        assert abs(np.corrcoef(first, np.roll(second, lag))[0, 1]) < 0.1
    assert design.y == pytest.approx(stepwise(TWO.A, TWO.B, TWO.C, TWO.D, design.u))
    assert design.band[0] < 0.1 < 0.22 < design.band[1]


@pytest.mark.parametrize("stride", [1, 3])
def test_outputs_behind_different_dead_times_are_planned_as_each_alone_would_be(stride):
    taps = Tapped(
        0.9 * np.eye(2), 0.2 * np.eye(2), np.eye(2), np.zeros((2, 2)), *np.array([[0, 0], [2, 40]])
    )
    fields = dead_time.as_states(taps, np.zeros((1, 2)), [np.zeros((1, 1))], [0])
    fit = model_of(0.9, 1, [[1], [1]], [[0], [0]], noise=([[1]] * 2, [[1]] * 2, 0.01 * np.eye(2)))
    fit, changes = dataclasses.replace(fit, **fields), np.zeros((4, 4, 4))
    changes[range(4), [0, 0, 1, 1], [0, 2, 1, 3]] = 1
    report = dataclasses.replace(fit.refinement, deviations=dead_time.spread(fit, taps, changes))
    fit = dataclasses.replace(fit, refinement=report)
    design = sysid.design_input(fit, 600, 1, dt=stride)

    def response(theta):
        a, u = theta[1], np.r_[np.zeros(40), np.repeat(design.u[:, 0], stride)][:600]
        y = signal.lfilter([0, theta[0] * (1 - a)], [1, -a], u) + theta[3] * a ** np.arange(600)
        return theta[2] + y[::stride]

    J = optimize.approx_fprime([2, 0.9, 0, 0], response, 1e-7)
    expected = 0.1 * np.linalg.inv(J.T @ J)[0, 0] ** 0.5
    assert design.predicted_gain_error[1, 0] == pytest.approx(expected, rel=1e-3)
    assert design.y[:, 1] == pytest.approx(response([2, 0.9, 0, 0]))
    with pytest.raises(sysid.InputError, match="too short"):
        sysid.design_input(fit, 60, 1)


def test_the_needed_duration_reaches_the_wanted_accuracy():
    needed = sysid.design_input(LAG, 1000, 1, accuracy=0.0004).needed_duration
    assert needed > 20_000  # So long that the signal repeats.
    error = sysid.design_input(LAG, needed, 1).predicted_gain_error
    assert error[0, 0] / 2 == pytest.approx(0.0004, rel=0.2)


def test_an_oversampled_plant_gets_a_longer_sampling_period():
    design = sysid.design_input(free(0.999, [[0.002]], 1, dt=0.01), 300, 1)
    assert 10 / 50 <= design.dt <= 10 / 10
    assert design.t[-1] + design.dt == pytest.approx(300)


def test_an_integrator_has_the_error_of_its_rate():
    fit = model_of(1, 0.3, 1, 0, 0.5, noise=([1], [1], 0.01))
    known = dataclasses.replace(fit.refinement, deviations=np.array([[[0, 1], [0, 0.0]]]))
    design = sysid.design_input(dataclasses.replace(fit, refinement=known), 100, 1)
    level = np.r_[0, np.cumsum(design.u[:-1, 0])] * design.dt
    X = np.column_stack([level, design.t, np.ones(len(level))])
    assert (design.integrates[0, 0], design.gain[0, 0]) == (True, pytest.approx(0.6))
    expected = 0.1 * np.sqrt(np.linalg.inv(X.T @ X)[0, 0])
    assert design.predicted_gain_error[0, 0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("plant", "arguments", "keywords", "cause"),
    [
        (LAG, (20, 1), {}, "at least 30 s"),
        (TWO, (50, 1), {}, "each of its 2 inputs"),
        (LAG, (1e12, 1), {}, "samples"),
        (LAG, (100, 0), {}, "amplitude"),
        (LAG, (100, [1, 2]), {}, "amplitude"),
        (LAG, (np.nan, 1), {}, "duration"),
        (LAG, (100, 1), {"dt": 0.5}, "multiples of 1 s"),
        (LAG, (9000, 1), {"dt": 50}, "too slow"),
        (LAG, (100, 1), {"signal": "chirp"}, "multisine"),
        (LAG, (100, 1), {"accuracy": 5}, "accuracy"),
        (free(1.1, [[1]], 1), (100, 1), {}, "unstable"),
        (model_of(0.9, 1, 1, 0), (100, 1), {}, "noise model"),
        ("step.csv", (100, 1), {}, "Record"),
    ],
)
def test_an_impossible_request_names_its_cause(plant, arguments, keywords, cause):
    with pytest.raises(sysid.InputError, match=cause):
        sysid.design_input(plant, *arguments, **keywords)


def test_a_test_that_will_drown_in_noise_is_warned_of():
    with pytest.warns(sysid.SysidWarning):
        assert len(sysid.design_input(LAG, 100, 0.001).warnings) == 1


def test_a_name_is_no_formula_in_the_file():
    design = sysid.design_input(dataclasses.replace(LAG, u_names=("=1+1, a",)), 100, 1)
    assert as_csv(design).splitlines()[0] == 'time (s),"\'=1+1, a"'
