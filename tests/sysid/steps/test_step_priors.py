"""Step tests of planted plants, whose responses are written out from their partial fractions."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from sysid.errors import InputError, SysidWarning
from sysid.steps import step_priors

pytestmark = pytest.mark.filterwarnings("error")

PAIR = ([1], [1, 0.4, 1])
POLE = complex(-0.2, math.sqrt(0.96))
OVERSHOOT = 100 * math.exp(math.pi * POLE.real / POLE.imag)
T = 0.2 * np.arange(-25, 200)
U = 1.0 * (T >= 0)


def response(G, t=T):
    residues, poles, _ = signal.residue(G[0], np.polymul(G[1], [1, 0]))
    return (t >= 0) * (np.exp(np.outer(np.maximum(t, 0), poles)) @ residues).real


def noise(sigma, t=T, seed=0):
    return sigma * np.random.default_rng(seed).standard_normal(len(t))


def assert_finds(priors, pole=POLE, dt=0.1):
    assert priors.reliable
    assert priors.wd == pytest.approx(pole.imag, rel=0.04)
    assert priors.decay == pytest.approx(-pole.real, rel=0.12)
    assert priors.region(dt).contains(np.exp(pole * dt))
    assert not priors.region(dt).contains(np.exp(complex(pole.real / 2, pole.imag) * dt))


def said(priors, words):
    return any(words in note for note in priors.notes)


Y = response(PAIR)


def test_a_clean_response_gives_the_closed_forms():
    priors = step_priors(T, 2 + 3 * Y, U)
    assert (priors.zeta, priors.wd, priors.decay) == pytest.approx((0.2, POLE.imag, 0.2), rel=1e-4)
    assert priors.overshoot == pytest.approx(OVERSHOOT, rel=1e-3)
    assert priors.period == pytest.approx(2 * math.pi / POLE.imag, rel=1e-4)
    fine = np.linspace(0, 40, 40_001)
    settling = fine[np.abs(response(PAIR, fine) - 1) > 0.01].max()
    assert priors.settling_time == pytest.approx(settling, abs=0.01)
    (edge,) = priors.edges
    assert (edge.time, edge.before, edge.after, priors.delay) == pytest.approx(
        (0, 2, 5, 0), abs=1e-3
    )
    times = [time for time, _ in priors.trace.peaks]
    assert times == pytest.approx(math.pi / POLE.imag * np.array([1, 2, 3]), abs=0.01)
    assert priors.trace.fitted == pytest.approx(priors.trace.y, abs=1e-3)
    assert priors.warnings == priors.notes == ()


RECORDS = {
    "downward": 1e6 - 3 * Y + noise(0.05),
    "delay": response(PAIR, T - 3.33) + noise(0.01),
    "feedthrough": Y - 2 * U + noise(0.01),
    "quantised": np.round(8 * Y) / 8,
    "undershoot": response(([-2, 1], PAIR[1])) + noise(0.01),
    "no steady gain": response(([1, 0], PAIR[1])) + noise(0.01),
    "behind a lag": response(([1], np.polymul(PAIR[1], [1.5, 1]))) + noise(0.005),
    "coloured noise": Y + signal.lfilter([1], [1, -0.8], noise(0.01)),
}


@pytest.mark.parametrize("u", [U, None], ids=["with u", "without u"])
@pytest.mark.parametrize("name", RECORDS)
def test_the_mode_is_found_in_awkward_records(name, u):
    assert_finds(step_priors(T, RECORDS[name], u))


def test_the_delay_is_measured_from_the_input():
    assert step_priors(T, RECORDS["delay"], U).delay == pytest.approx(3.33, abs=0.05)
    priors = step_priors(T, RECORDS["delay"])
    assert priors.delay is None
    assert priors.edges[0].time == pytest.approx(3.33, abs=0.05)


def test_a_noisy_response_that_ends_where_it_began():
    for seed in range(4):
        priors = step_priors(T, response(([1, 0], PAIR[1])) + noise(0.1, seed=seed), U)
        assert priors.wd == pytest.approx(POLE.imag, rel=0.1)


def test_no_change_of_level_means_no_overshoot():
    assert step_priors(T, RECORDS["no steady gain"], U).overshoot is None


@pytest.mark.parametrize("u", [None, np.ones(200)], ids=["without u", "constant u"])
def test_a_record_may_begin_at_the_edge(u):
    priors = step_priors(T[25:], (Y + noise(0.01))[25:], u)
    assert_finds(priors)
    assert priors.overshoot == pytest.approx(OVERSHOOT, abs=1.5)


def test_an_input_that_rings_with_the_plant_is_one_step():
    u = 5 - 0.3 * response(([1, 0], PAIR[1]))[25:]
    u[0] = 4.4
    priors = step_priors(T[25:], Y[25:], u)
    assert priors.overshoot == pytest.approx(OVERSHOOT, abs=1)
    assert len(priors.edges) == 1


@settings(max_examples=8)
@given(st.floats(-6, 4), st.floats(-9, 9), st.sampled_from([-1, 1]), st.floats(-100, 100))
def test_units_and_offsets_do_not_matter(log_time, log_gain, sign, offset):
    y, scale = Y + noise(0.05), 10**log_time
    plain = step_priors(T, y, U)
    moved = step_priors(scale * (T + 1000), sign * 10**log_gain * (y + offset), 7 - U)
    assert (moved.zeta_min, scale * moved.wd_max, scale * moved.decay_min) == pytest.approx(
        (plain.zeta_min, plain.wd_max, plain.decay_min), rel=1e-3
    )


@settings(max_examples=12)
@given(st.floats(0.03, 0.65), st.floats(0.5, 4))
def test_any_clean_pair_is_recovered(zeta, wn):
    t = np.linspace(-1, 7, 400) / (zeta * wn)
    priors = step_priors(t, response(([1], [1, 2 * zeta * wn, wn**2]), t))
    assert (priors.zeta, priors.decay) == pytest.approx((zeta, zeta * wn), rel=0.01)


def test_ringing_behind_a_lag_and_beside_a_faster_mode():
    t = 0.004 * np.arange(-25, 900)
    parts = [([0.4], [0.11, 1]), ([-3.2, 14], [1, 4, 176]), ([1000], [1, 30, 2000])]
    y = np.round(100 * sum(response(G, t) for G in parts))
    for u in (t >= 0, None):
        priors = step_priors(t, y, u)
        assert_finds(priors, complex(-2, math.sqrt(172)), dt=0.01)
        assert priors.edges[0].before == pytest.approx(0, abs=1)
        assert said(priors, "faster mode")


def test_example_3_without_noise_gives_its_slowest_pair():
    t, G = 0.05 * np.arange(400), ([100, 1500], [1, 11, 130, 1020, 2000])
    priors = step_priors(t, response(G, t))
    assert_finds(priors, complex(-0.5, 9.987), dt=0.05)
    assert priors.region(0.05).admits(np.exp(0.05 * np.roots(G[1])))


def test_a_slower_lag_sets_the_settling_bound():
    priors = step_priors(T, Y + response(([1], [8, 1])) + noise(0.003), U)
    assert priors.decay == pytest.approx(0.2, rel=0.05)
    assert 0.07 < priors.decay_min < 1 / 8 < priors.decay_interval[0]
    assert said(priors, "slower mode")


@pytest.mark.parametrize(
    "y",
    [
        response(([1], [3, 1])),
        response(([1], [3, 4, 1])) + noise(0.01),
        response(([8, 1], [3, 4, 1])),  # overshoots, through its zero
        np.round(10 * response(([1], [3, 1]))),  # a staircase
    ],
    ids=["lag", "two lags", "lead", "quantised"],
)
def test_a_response_that_does_not_oscillate_gives_settling_only(y):
    priors = step_priors(T, y, U)
    assert (priors.oscillates, priors.zeta, priors.wd, priors.period) == (False, 1, 0, None)
    assert priors.decay == pytest.approx(1 / 3, rel=0.1)
    assert 0.15 < priors.decay_min < 1 / 3
    assert priors.region(0.2).contains([-0.9, 0.9j]).all()
    assert said(priors, "settling region only")


def test_the_settling_bound_allows_for_ringing_that_noise_hides():
    priors = step_priors(T, response(([1], [1, 1])) + noise(0.3), U)
    assert priors.decay_min < priors.decay_interval[0] / 5
    assert said(priors, "could hide")


def test_a_faint_ringing_is_bounded_from_one_side_with_a_warning():
    faint = []
    for seed in range(6):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            priors = step_priors(T, Y + noise(0.7, seed=seed), U)
        assert tuple(str(w.message) for w in caught) == priors.warnings
        faint += [priors] if "step-faint-ringing" in priors.codes else []
    assert faint
    assert all(p.wd_interval[0] == 0 and p.decay_interval[1] == math.inf for p in faint)


@pytest.mark.parametrize("u", [U, None], ids=["with u", "without u"])
@pytest.mark.parametrize(
    ("y", "codes"),
    [
        (response(([1], [40, 1])) + noise(0.005), {"step-not-settled"}),
        (response(([1], [1, 0, 1])) + noise(0.01), {"step-not-settled"}),
        (response(([1], [1, -0.1, 1])), {"step-not-settled"}),
        ((T * U) ** 2 + noise(0.1), {"step-not-settled"}),
        (noise(1), {"step-no-response"}),
        (np.cumsum(noise(1)), {"step-no-response", "step-not-settled"}),
        (U + noise(0.01), {"step-too-fast"}),
    ],
    ids=["slow", "undamped", "unstable", "parabola", "noise", "random walk", "static"],
)
def test_a_useless_test_warns_and_asks_only_for_stability(y, codes, u):
    with pytest.warns(SysidWarning) as caught:
        priors = step_priors(T, y, u)
    assert caught.pop(SysidWarning).filename == __file__
    assert not priors.reliable
    assert len(priors.warnings) == len(priors.codes) == 1
    assert priors.codes[0] in codes
    rim = 0.9999 * np.exp(1j * np.linspace(0, np.pi, 9))
    assert priors.region(0.2).admits(rim)
    assert priors.mode_region(0.2).admits(rim)
    assert not priors.region(0.2).contains(1.0)


@pytest.mark.parametrize("with_u", [True, False])
def test_several_steps_in_one_record(with_u):
    t, sizes = 0.2 * np.arange(-50, 800), [1, 0.5, 2, -1]
    y = sum(size * response(PAIR, t - 40 * i) for i, size in enumerate(sizes)) + noise(0.02, t)
    u = sum(size * (t >= 40 * i) for i, size in enumerate(sizes))
    priors = step_priors(t, y, u if with_u else None)
    assert_finds(priors)
    assert [edge.time for edge in priors.edges] == pytest.approx([0, 40, 80, 120], abs=0.3)
    assert [edge.after for edge in priors.edges] == pytest.approx(np.cumsum(sizes), abs=0.03)


@pytest.mark.parametrize("with_u", [True, False])
def test_several_tests_may_differ_in_sampling_and_sign(with_u):
    t = 0.23 * np.arange(-40, 150)
    ys = [Y + noise(0.03), 3 - 2 * response(PAIR, t) + noise(0.03, t, seed=1)]
    priors = step_priors([T, t], ys, [U, -1.0 * (t >= 0)] if with_u else None)
    assert_finds(priors)
    assert [edge.test for edge in priors.edges] == [0, 1]
    assert (priors.edges[1].before, priors.edges[1].after) == pytest.approx((3, 1), abs=0.05)


def test_repeating_a_test_tightens_the_bounds():
    ys = [Y + noise(0.3, seed=seed) for seed in range(6)]
    assert step_priors(T, ys, U).delta_wd < 0.8 * step_priors(T, ys[0], U).delta_wd


def test_steps_that_disagree_widen_the_bounds():
    other = ([2], [1, 0.5, 2])
    with pytest.warns(SysidWarning):
        priors = step_priors(T, [Y + noise(0.01), response(other) + noise(0.01, seed=1)], U)
    assert priors.codes == ("step-disagreement",)
    assert priors.region(0.2).admits(np.exp(0.2 * np.append(np.roots(other[1]), POLE)))


def test_higher_confidence_widens_the_bounds():
    low, high = (step_priors(T, Y + noise(0.1), U, confidence=c) for c in (0.6, 0.99))
    assert high.zeta_min < low.zeta_min < low.zeta
    assert high.wd_max > low.wd_max > low.wd
    assert high.decay_min < low.decay_min < low.decay


def test_spikes_are_removed():
    y = Y + noise(0.01)
    y[[90, 170]] += [3, -5]
    priors = step_priors(T, y, U)
    assert_finds(priors)
    assert said(priors, "neighbours: 2")


def test_hum_is_removed():
    priors = step_priors(T, Y + 0.1 * np.sin(7 * T) + noise(0.01), U)
    assert_finds(priors)
    assert said(priors, "hum of angular frequency 7")


def test_rounded_stamps_are_an_even_clock_and_uneven_ones_are_interpolated():
    assert step_priors(np.round(T * 12.5) / 12.5, Y, U).notes == ()
    t = np.sort(np.append(np.random.default_rng(0).uniform(-5, 40, 400), [0, 0]))
    priors = step_priors(t, response(PAIR, t), t >= 0)
    assert_finds(priors)
    assert said(priors, "uneven")


@pytest.mark.parametrize(
    ("first", "last", "zeta", "with_u"),
    [(-5, 40, 0.2, True), (-4000, 4000, 0.2, False), (-50, 3000, 0.002, True)],
    ids=["oversampled", "brief transient", "five hundred cycles"],
)
def test_long_records(first, last, zeta, with_u):
    t = np.linspace(first, last, 200_000)
    y = response(([1], [1, 2 * zeta, 1]), t) + noise(0.03, t)
    priors = step_priors(t, y, t >= 0 if with_u else None)
    assert_finds(priors, complex(-zeta, math.sqrt(1 - zeta**2)))
    assert len(priors.trace.t) < 2000


def test_columns_and_plain_lists_are_signals():
    assert_finds(step_priors(T.tolist(), Y[:, None].tolist(), U[:, None]))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((T, Y[1:]), "one time for each"),
        ((T, Y, U[1:]), "one time for each"),
        ((T[:5], T[:5]), "at least 12"),
        ((T, 0 * Y + 3), "constant"),
        ((T, np.where(T == 2, np.inf, Y)), "infinity"),
        ((np.where(T == 2, np.nan, T), Y), "NaN"),
        ((T, np.nan * Y), "nothing but NaN"),
        ((T, np.where(T > 1, np.nan, Y + noise(0.01)), U), "Hold the input"),
        ((T, 1e200 * Y), "Change its unit"),
        ((T, np.column_stack([Y, Y])), "one column"),
        ((T[::-1], Y), "backwards"),
        ((np.round(T), Y), "repeat"),
        ((T + 100 * (T > 20), Y), "jumps"),
        (([T, T, T], [Y, Y]), "2 tests but t holds 3"),
        ((T, Y, np.sin(T)), "not a step"),
        ((T, Y, T), "not a step"),
        ((T, Y, noise(1) > 0), "not a step"),
        ((T, Y, T > 39), "Hold the input"),
        ((T, Y, U, 95), "0.95"),
        ((T, "y"), "real numbers"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        step_priors(*arguments)
