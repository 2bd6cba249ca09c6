"""Responses that a linear mode in stationary noise does not describe, and the static gain."""

import warnings

import numpy as np
import pytest
from scipy import integrate, signal

from sysid.errors import SysidWarning
from sysid.steps import step_priors
from sysid.steps.sections import ramp_responses, responses

pytestmark = pytest.mark.filterwarnings("error")


def record(response, dt, sigma, seed=0, lead=40):
    y = np.append(np.zeros(lead), response)
    t = dt * (np.arange(len(y)) - lead)
    return t, y + np.random.default_rng(seed).normal(0, sigma, len(y)), 1.0 * (t >= 0)


def ringing(t, decay, wd):
    return 1 - np.exp(-decay * t) * (np.cos(wd * t) + decay / wd * np.sin(wd * t))


def rubbing(zeta, friction, dt, n, lag=0.0):
    """A unit spring and mass with Coulomb friction, driven through a lag, in small time steps."""
    x, v, h, path = 0.0, 0.0, dt / 50, []
    for force in -np.expm1(-h / lag * np.arange(50 * n)) if lag else np.ones(50 * n):
        path.append(x)
        v += h * (force - x - 2 * zeta * v)
        v -= np.clip(v, -h * friction, h * friction)
        x += h * v
    return np.array(path[::50])


def admit(priors, dt, *poles):
    z = np.exp(dt * np.array(poles, complex))
    z = np.append(z, z[z.imag != 0].conj())
    return priors.region(dt).admits(z) and priors.mode_region(dt).admits(z)


@pytest.mark.parametrize("with_u", [True, False])
def test_a_jolt_at_the_edge_does_not_hide_a_smooth_ringing(with_u):
    t = 0.004 * np.arange(560)
    jolt = 0.08 * np.exp(-20 * t) * (np.sin(150 * t) > 0)
    t, y, u = record(ringing(t, 2, 9.8) + jolt, 0.004, 1e-4)
    priors = step_priors(t, y, u if with_u else None)
    assert (priors.wd, priors.decay, priors.overshoot) == pytest.approx((9.8, 2, 52.7), rel=0.03)
    assert np.std(priors.trace.y - priors.trace.fitted) < 0.01


@pytest.mark.parametrize("counts", [12, 40])
def test_a_plain_ringing_dominates_a_faint_one_through_a_coarse_encoder(counts):
    t = 0.01 * np.arange(350)
    y = np.round(counts * (ringing(t, 2, 13) + 0.1 * ringing(t, 1.5, 43)))
    priors = step_priors(*record(y, 0.01, 0))
    assert (priors.wd, priors.decay) == pytest.approx((13, 2), rel=0.1)


def test_two_modes_that_look_like_one_are_both_held():
    t = 0.1 * np.arange(400)
    priors = step_priors(*record(ringing(t, 0.2, 1) + 0.6 * ringing(t, 0.2, 1.3), 0.1, 1e-3))
    assert priors.wd_interval[0] < 1 < priors.wd < 1.3 < priors.wd_interval[1]


def test_a_small_slow_drift_does_not_deny_a_plain_ringing():
    t = 0.1 * np.arange(600)
    priors = step_priors(*record(ringing(t, 0.6, 3) - 0.08 * np.expm1(-0.08 * t), 0.1, 2e-3))
    assert priors.wd == pytest.approx(3, rel=0.02)
    assert admit(priors, 0.1, -0.6 + 3j, -0.08)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limited", ["input", "slope"])
def test_a_rate_limited_rise_does_not_ring(limited, seed):
    rise = (4, 6, 10)[seed]
    t = 0.15 * np.arange(200)
    if limited == "input":
        y = signal.lsim(([1], [1, 1]), np.minimum(t / rise, 1), t)[1]
    else:
        y = np.where(t < rise - 1, t / rise, 1 - np.exp(rise - 1 - t) / rise)
    with pytest.warns(SysidWarning):
        priors = step_priors(*record(y, 0.15, 0.004, seed))
    assert priors.codes == ("step-rate-limit",)
    assert not priors.oscillates
    assert priors.decay_interval[0] < 1 < priors.decay_interval[1]
    assert any("rate limit" in note for note in priors.notes)


def test_a_long_ramp_is_not_cropped_into_an_integrator():
    t = 0.02 * np.arange(20_000)
    y = signal.lsim(([1], [1, 1]), np.minimum(t / 60, 1), t)[1]
    with pytest.warns(SysidWarning):
        priors = step_priors(*record(y, 0.02, 0.001))
    assert priors.codes == ("step-rate-limit",)
    assert not priors.integrates
    assert priors.gain == pytest.approx(1, rel=0.01)


@pytest.mark.filterwarnings("ignore::sysid.errors.SysidWarning")
def test_a_rise_that_stops_at_a_limit_does_not_ring():
    y = np.minimum(-np.expm1(-0.05 * np.arange(400)), 0.7)
    assert not step_priors(*record(y, 0.1, 0.003)).oscillates


@pytest.mark.parametrize(("zeta", "friction"), [(0.03, 0.06), (0.1, 0.02), (0.05, 0.12)])
def test_dry_friction_is_named_and_the_bounds_hold_the_linear_part(zeta, friction):
    y = rubbing(zeta, friction, 0.15, 250)
    with pytest.warns(SysidWarning):
        priors = step_priors(*record(y, 0.15, 0.003))
    assert priors.codes == ("step-friction",)
    assert priors.wd == pytest.approx(1, rel=0.02)
    assert priors.overshoot == pytest.approx(100 * (y.max() / y[-1] - 1), abs=1)
    assert admit(priors, 0.15, complex(-zeta, np.sqrt(1 - zeta**2)))
    assert abs(priors.gain - 1) < 2 * priors.gain_error


@pytest.mark.parametrize("lag", [0.3, 0.5])
@pytest.mark.parametrize("friction", [0.015, 0.025])
def test_friction_behind_a_lag_is_not_taken_for_a_ramp(friction, lag):
    with pytest.warns(SysidWarning):
        priors = step_priors(*record(rubbing(0.07, friction, 0.11, 350, lag), 0.11, 0.01))
    assert priors.codes == ("step-friction",)
    assert admit(priors, 0.11, complex(-0.07, np.sqrt(1 - 0.07**2)))


@pytest.mark.parametrize("with_u", [True, False])
@pytest.mark.parametrize("level", [1, 0], ids=["position", "acceleration"])
def test_a_ringing_that_has_not_died_out_gives_its_decay(level, with_u):
    t = 0.01 * np.arange(400)
    y = ringing(t, 0.3, 60) if level else np.exp(-0.3 * t) * np.sin(60 * t)
    t, y, u = record(y, 0.01, 0.02, lead=100)
    priors = step_priors(t, y, u if with_u else None)
    assert (priors.wd, priors.decay) == pytest.approx((60, 0.3), rel=0.03)
    assert priors.edges[0].after == pytest.approx(level, abs=0.01)
    assert priors.settling_time == pytest.approx(np.log(100) / 0.3, rel=0.05)
    assert admit(priors, 0.01, -0.3 + 60j)
    assert any("not died out" in note for note in priors.notes)


def after_an_earlier_step(response, t, ago, size, sigma):
    y = size * response(t + ago) + (t >= 0) * response(t.clip(0))
    return t, y + np.random.default_rng(0).normal(0, sigma, len(t)), size + (t >= 0)


@pytest.mark.parametrize(
    ("ago", "size", "with_u"),
    [(6.0, 1, True), (6.015, 1, False), (2.53, -1, True), (3.9, 3, True), (2.01, 1, True)],
)
def test_a_plant_that_still_rings_from_an_earlier_step(ago, size, with_u):
    t = 0.004 * np.arange(-250, 500)
    t, y, u = after_an_earlier_step(lambda t: ringing(t, 0.3, 100), t, ago, size, 0.005)
    priors = step_priors(t, y, u if with_u else None)
    assert (priors.wd, priors.decay) == pytest.approx((100, 0.3), rel=0.02)
    assert priors.overshoot == pytest.approx(100 * np.exp(-0.003 * np.pi), abs=2)
    assert (priors.edges[0].before, priors.edges[0].after) == pytest.approx(
        (size, size + 1), abs=0.01
    )
    assert np.std(priors.trace.y - priors.trace.fitted) < 0.006


def test_ringing_as_large_before_the_step_as_late_after_it_is_no_hum():
    t, wd = 0.004 * np.arange(-250, 500), 32 * np.pi  # The earlier step is in phase with this one.
    priors = step_priors(*after_an_earlier_step(lambda t: ringing(t, 0.3, wd), t, 2, 2, 0.005))
    assert (priors.wd, priors.decay) == pytest.approx((wd, 0.3), rel=0.02)


@pytest.mark.parametrize("size", [1, -1])
def test_a_lag_that_still_creeps_from_an_earlier_step_gives_its_gain(size):
    t = 0.05 * np.arange(-40, 300)
    priors = step_priors(*after_an_earlier_step(lambda t: -np.expm1(-t / 2), t, 3, size, 0.005))
    assert (priors.gain, priors.decay) == pytest.approx((1, 0.5), rel=0.02)
    assert abs(priors.gain - 1) < 2 * priors.gain_error


@pytest.mark.parametrize("drift", [0, -0.5], ids=["from rest", "already moving"])
def test_an_integrator_gives_the_lag_behind_it(drift):
    t = 0.1 * np.arange(250)
    t, y, u = record(t + 2 * np.expm1(-t / 2), 0.1, 0.02)
    priors = step_priors(t, y + drift * t, u)
    assert priors.integrates
    assert priors.decay == pytest.approx(0.5, rel=0.05)
    assert priors.gain is priors.overshoot is priors.settling_time is None
    assert admit(priors, 0.1, 0, -0.5)
    assert not priors.mode_region(0.1).admits(np.exp([0, -0.02]))
    assert not priors.region(0.1).contains(1.0001)


def test_an_integrator_gives_the_ringing_behind_it():
    y = signal.step(([4], [1, 0.8, 4, 0]), T=0.05 * np.arange(300))[1]
    priors = step_priors(*record(y, 0.05, 0.01))
    assert priors.integrates
    assert priors.wd == pytest.approx(1.96, rel=0.02)
    assert admit(priors, 0.05, 0, -0.4 + 1.96j)


def test_a_bare_integrator_gives_no_mode():
    with pytest.warns(SysidWarning):
        priors = step_priors(*record(0.2 * np.arange(200), 0.2, 0.1))
    assert priors.codes == ("step-bare-integrator",)
    assert priors.integrates
    assert not priors.reliable
    assert admit(priors, 0.2, 0)


def test_a_fit_that_misses_the_data_is_not_reliable():
    t = 0.1 * np.arange(300)
    y = -np.expm1(-t) - 0.4 * ((t > 12) & (t < 14))
    with pytest.warns(SysidWarning):
        priors = step_priors(*record(y, 0.1, 0.01))
    assert not priors.reliable
    assert priors.codes[0] in {"step-no-fit", "step-not-settled"}


def test_a_passing_load_is_not_read_as_a_mode_without_a_warning():
    t = 0.18 * np.arange(300)
    y = ringing(t, 0.2, 0.98) + 0.3 * np.exp(-(((t - 20) / 3) ** 2))
    with pytest.warns(SysidWarning):
        step_priors(*record(y, 0.18, 0.015))


@pytest.mark.parametrize("size", [0, 1], ids=["noise alone", "not settled"])
def test_noise_alone_or_on_an_unsettled_step_always_warns(size):
    t = 0.01 * np.arange(-30, 120)
    for seed in range(10):
        noise = signal.lfilter([1], [1, -0.6], np.random.default_rng(seed).normal(0, 0.12, len(t)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SysidWarning)
            assert step_priors(t, noise - size * np.expm1(-t.clip(0)), t >= 0).warnings


def test_the_gain_and_its_error():
    y = ringing(0.2 * np.arange(150), 0.4, 1)
    scores = []
    for seed in range(12):
        t, noisy, u = record(y, 0.2, 0.1, seed)
        priors = step_priors(t, 7 + 3 * noisy, 2 - 0.5 * u)
        scores.append((priors.gain + 6) / priors.gain_error)
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.5
    assert step_priors(t, noisy).gain is None
    assert step_priors(t[40:], noisy[40:], u[40:]).gain is None


def test_steps_of_different_gains_widen_its_error():
    t, y, u = record(ringing(0.2 * np.arange(150), 0.4, 1), 0.2, 0.01)
    priors = step_priors(t, [y, -1.4 * y], [u, -u])
    assert (priors.gain, priors.gain_error) == pytest.approx((1.2, 0.2), rel=0.02)


@pytest.mark.parametrize("section", [(-1.0,), (-1.0, -1.0), (-1.0, 0.7)])
def test_ramp_responses_are_the_integrals_of_step_responses(section):
    tau = np.linspace(0, 20, 4001)
    slopes = np.gradient(ramp_responses(section, tau, zeros=True), tau, axis=1, edge_order=2)
    assert slopes == pytest.approx(np.array(responses(section, tau, zeros=True)), abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_drag_is_named_and_the_bounds_hold_the_damping_of_small_swings(seed):
    def slopes(_, x):
        return x[1], 1 - x[0] - (0.3 + 0.22 * abs(x[1])) * x[1]

    t = 0.2 * np.arange(450)
    y = integrate.solve_ivp(slopes, t[[0, -1]], [0, 0], t_eval=t, rtol=1e-8).y[0]
    with pytest.warns(SysidWarning):
        priors = step_priors(*record(y, 0.2, 0.015, seed))
    assert priors.codes == ("step-drag",)
    assert priors.decay > 0.17
    assert admit(priors, 0.2, -0.15 + 0.989j)
