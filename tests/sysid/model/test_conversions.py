"""Named systems, transfer functions and continuous time, against planted plants."""

import control
import numpy as np
import pytest
from models import model_of
from scipy import linalg, signal
from support import planted

import sysid

PLANTS = {
    "lag": ([2], [5, 1]),
    "ringing": ([4.5, 9], [1, 2.2, 10.2, 9]),
    "integrator": ([0.02], [5, 1, 0]),
    "double integrator": ([3], [1, 0, 0]),
    "unstable": ([9], [1, 0, -9]),
    "lead": ([3, 1], [1, 2]),
    "tiny gain": ([4e-12], [1, 0.8, 4]),
}


def sampled(num, den, dt, **fields):
    return model_of(*signal.cont2discrete(signal.tf2ss(num, den), dt)[:4], dt, **fields)


@pytest.mark.parametrize("speed", [1, 1e4, 1e-3])
@pytest.mark.parametrize("name", PLANTS)
def test_the_continuous_plant_comes_back_in_any_unit_of_time(name, speed):
    num, den = map(np.array, PLANTS[name])
    A, B, C, D, _ = signal.cont2discrete(signal.tf2ss(num / abs(num[0]), den), 0.1)
    fit = model_of(A, B, C * abs(num[0]), D * abs(num[0]), 0.1 / speed)
    G = fit.continuous().transfer_function()
    powers = speed ** np.arange(len(den), dtype=float)
    assert G.dt == 0
    assert G.num[0][0] / powers[-len(num) :] == pytest.approx(num / den[0], rel=1e-8, abs=0)
    assert G.den[0][0] / powers == pytest.approx(den / den[0], rel=1e-8, abs=1e-11)


@pytest.mark.parametrize("early", [0.02, 0.25, 0.49])
@pytest.mark.parametrize("name", ["lag", "ringing", "integrator"])
def test_a_fraction_of_a_sample_of_dead_time_is_not_taken_for_feedthrough(name, early):
    A, B, C, _ = signal.tf2ss(*PLANTS[name])
    (whole, held), (advance, begun) = (
        signal.cont2discrete((A, B, C, 0), t)[:2] for t in (0.5, early)
    )
    plant = model_of(whole, advance @ held, C, C @ begun, 0.5, delays=(4,)).continuous()
    assert plant.delay == pytest.approx(
        [2 - early], abs=1e-4
    )  # Behind two lags it is a double root.
    assert not plant.D.any()
    assert pytest.approx(B, abs=1e-4) == plant.B


def test_true_feedthrough_behind_a_dead_time_stays():
    plant = sampled(*PLANTS["lead"], 0.1, delays=(3,)).continuous()
    assert (plant.delay[0], plant.D[0, 0]) == pytest.approx((0.3, 3))


def test_an_estimate_from_noisy_samples_gives_the_planted_lag_and_its_fractional_dead_time():
    rng = np.random.default_rng(0)
    u = np.repeat(rng.choice([-1.0, 1.0], 150), 4)
    fine = np.r_[np.zeros(34), np.repeat(u, 10)][: 10 * len(u)]
    a = np.exp(-0.1 / 5)
    y = signal.lfilter([0, 2 * (1 - a)], [1, -a], fine)[::10] + 0.01 * rng.standard_normal(len(u))
    plant = sysid.estimate(sysid.Record(u, y, 1.0)).fit.continuous()
    G = plant.transfer_function(pade=0)
    assert plant.delay == pytest.approx([3.4], abs=0.02)
    assert G.num[0][0] == pytest.approx([0.4], rel=0.01)
    assert G.den[0][0] == pytest.approx([1, 0.2], rel=0.01)


def test_every_form_has_each_inputs_dead_time():
    A, B, C, D = planted(np.random.default_rng(1), 3, 2, 3)
    fit = model_of(A, B, C, 0 * D, 0.1, delays=(0, 5))
    plant, s = fit.continuous(), 0.7j
    z, lag = np.exp(0.1 * s), np.exp(-s * np.array([0, 0.5]))
    discrete = C @ np.linalg.solve(z * np.eye(3) - A, B) * lag
    assert fit.transfer_function()(z) == pytest.approx(discrete)
    assert fit.state_space()(z) == pytest.approx(discrete)
    bare = plant.state_space(pade=0)
    assert bare.sample(0.1)(z) * lag == pytest.approx(discrete)
    for form in (plant.state_space, plant.transfer_function):
        assert form(pade=4)(s) == pytest.approx(bare(s) * lag)
        with pytest.raises(sysid.InputError, match=r"dead time of 0\.5.*pade"):
            form()


@pytest.mark.parametrize(("pole", "words"), [(-0.4, "changes sign"), (0, "over within a sample")])
def test_poles_that_sampling_cannot_give_are_refused(pole, words):
    with pytest.raises(sysid.InputError, match=words):
        model_of(np.diag([0.9, pole]), [[1], [1]], [1, 1], 0).continuous()


def test_polynomials_that_lose_the_response_are_refused():
    rates = np.arange(1.0, 7)
    fit = model_of(linalg.expm(np.diag(-1e-4 * rates)), 1e-4 * np.ones((6, 1)), rates, 0, 1e-4)
    with pytest.raises(sysid.InputError, match="continuous"):
        fit.transfer_function()
    assert fit.continuous().transfer_function().dcgain() == pytest.approx(6, rel=1e-3)


def test_any_names_serve_in_an_interconnection_and_model_keeps_the_default_ones():
    names = {"u_names": ("-rig.drive", "温度 a"), "y_names": ("温度 a",)}
    fit = model_of(0.5, [1, 2], 1, [0, 0], **names)
    for system in (fit.state_space(), fit.transfer_function(), fit.continuous().state_space()):
        assert system.input_labels == ["_rig_drive", "温度 a"]
        assert system.output_labels == ["温度 a_"]
    for system, u, y in (
        (fit.state_space(), ["_rig_drive", "温度 a"], "温度 a_"),
        (fit.model, ["u[0]", "u[1]"], "y[0]"),
    ):
        gain = control.ss([], [], [], -0.5, 1.0, inputs=y, outputs=u[0])
        loop = control.interconnect([system, gain], inputs=u[1], outputs=y)
        assert loop.dcgain() == pytest.approx(2)


def test_a_known_fraction_of_a_dead_time_leaves_no_zero_behind_two_lags():
    plant = control.ss(control.tf(1, [1800, 110, 1]))
    whole, early = plant.sample(4), plant.sample(1.5)
    B, D = early.A @ whole.B, plant.C @ early.B
    found = model_of(whole.A, B, plant.C, D, 4, (4,), dead_times=((14.5,),)).continuous()
    assert found.delay == pytest.approx([14.5], abs=1e-9)
    assert len(found.transfer_function(pade=0).zeros()) == 0
