"""`refine=True` as a user meets it."""

import dataclasses
import json

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.signal import lfilter
from support import markov, matrices, planted, pole_distance, stepwise

from sysid import InputError, Record, constrain, estimate, identify, regions
from sysid.pem import limits

B, F = [0, 0.2, 0.1], [1, -1.6, 0.8]  # Poles 0.8 ± 0.4j.


def record(seed, samples=300, noise=0.2):
    rng = np.random.default_rng(seed)
    u, e = rng.standard_normal((2, samples))
    return u, lfilter(B, F, u) + noise * lfilter([1, 0.3], [1, -0.9], e)


def refined(u, y, order=2, **options):
    return identify(u, y, order=order, horizon=10, solver="clarabel", refine=True, **options)


def response_error(fit):
    truth = lfilter(B, F, np.eye(1, 31)[0])
    return np.linalg.norm(markov(*matrices(fit)).ravel() - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize(("order", "m", "p"), [(1, 1, 1), (2, 1, 1), (3, 2, 1), (5, 2, 3)])
@pytest.mark.parametrize("region", [None, regions.stable()], ids=str)
def test_exact_data_give_the_exact_plant_and_initial_states(order, m, p, region):
    rng = np.random.default_rng(order)
    system = planted(rng, order, m, p)
    us = [rng.standard_normal((k, m)) for k in (150, 110)]
    ys = [stepwise(*system, u, rng.standard_normal(order)) for u in us]
    fit = refined(us, ys, order, region=region)
    assert fit.refinement.converged
    assert markov(*matrices(fit)) == pytest.approx(markov(*system), abs=1e-8)
    for u, y, x0 in zip(us, ys, fit.initial_states, strict=True):
        assert stepwise(*matrices(fit), u, x0) == pytest.approx(y, abs=1e-8)


def test_exact_data_repair_a_wrong_start():
    u, y = record(0, noise=0)
    wrong = identify(u, y, order=2, horizon=10, solver="clarabel", region=regions.disc(0.6))
    fit = constrain(wrong, u, y, regions.stable(), refine=True)
    assert response_error(wrong) > 0.3
    assert response_error(fit) < 1e-8


def test_it_reaches_the_minimum_of_a_plain_box_jenkins_fit():
    u, y = record(1, 1000)
    fit = refined(u, y)
    report = fit.refinement

    def errors(t):
        return lfilter([1, t[5]], [1, t[4]], y - lfilter([0, *t[:2]], [1, *t[2:4]], u))

    plain = least_squares(errors, [*B[1:], *F[1:], 0.3, -0.9])
    assert report.omitted == ("feedthrough", "initial state", "noise state")
    assert report.cost == pytest.approx(np.mean(plain.fun**2), rel=1e-6)
    assert pole_distance(fit.poles, np.roots([1, *plain.x[2:4]])) < 1e-4
    assert report.noise_numerator[0] == pytest.approx([1, plain.x[4]], abs=1e-3)
    assert report.noise_denominator[0] == pytest.approx([1, plain.x[5]], abs=1e-3)
    assert report.noise_covariance[0, 0] == pytest.approx(0.04, rel=0.15)


def test_it_is_more_accurate_than_its_start_in_coloured_noise():
    errors = []
    for seed in range(12):
        u, y = record(seed)
        start = identify(u, y, order=2, horizon=10, method="pi-moesp")
        fit = constrain(start, u, y, regions.stable(), refine=True, solver="clarabel")
        errors.append([response_error(start), response_error(fit)])
    before, after = np.median(errors, axis=0)
    assert after < 0.7 * before


def test_a_mode_that_the_start_missed_is_found():
    rng = np.random.default_rng(14)
    u, e = rng.standard_normal((2, 500))
    poles = [0.7, -0.3 + 0.9j, -0.3 - 0.9j]
    y = lfilter([0, 1], [1, -0.7], u) + lfilter([0, 0.1], np.poly(poles[1:]), u)
    y += 0.1 * lfilter([1], [1, -0.9], e)
    start = identify(u, y, order=3, horizon=10)
    start = dataclasses.replace(start, A=np.diag([0.7, 0.9, 0.95]))
    assert pole_distance(constrain(start, u, y, None, refine=True).poles, poles) < 0.03


def test_a_resonance_of_the_noise_is_taken_back_from_the_plant():
    rng = np.random.default_rng(3)
    u, e = rng.standard_normal((2, 400))
    hum = 0.97 * np.exp([0.07j, -0.07j])
    y = lfilter(B, F, u) + lfilter([0, 0.03, 0.02], np.poly([0.87, 0.6]), u)
    y += 0.2 * e + 0.3 * np.sin(0.07 * np.arange(400))
    start = identify(u, y, order=4, horizon=10)
    A = np.zeros((4, 4))
    A[0], A[1:, :-1] = -np.polymul(F, np.poly(hum).real)[1:], np.eye(3)
    start = dataclasses.replace(start, A=A, C=np.eye(1, 4))
    fit = constrain(start, u, y, regions.disc(0.976), refine=True, refit=False)
    noise = np.roots(fit.refinement.noise_denominator[0])
    assert np.abs(noise - np.exp(0.07j)).min() < 0.01
    assert np.abs(fit.poles - hum[0]).min() > 0.04


def test_a_real_feedthrough_and_initial_state_are_kept():
    u, y = record(2)
    y = y + 0.5 * u + 10 * lfilter([1], F, np.eye(1, len(u))[0])
    fit = refined(u, y)
    assert not {"feedthrough", "initial state"} & set(fit.refinement.omitted)
    assert fit.D[0, 0] == pytest.approx(0.5, abs=0.05)
    assert (fit.C @ fit.x0)[0] == pytest.approx(10, abs=1)


REGIONS = [
    regions.disc(0.6),
    regions.frequency_cone(0.2, 1),
    regions.damping_hull(0.5) & regions.settling_disc(0.1, 1),
    regions.per_mode(regions.band((0.5, 0.7), (0.02, 0.1), 1)),
    regions.per_mode(regions.group(regions.disc(0.1, 0.5), 1), rest=regions.disc(0.85)),
]


@pytest.mark.parametrize("region", REGIONS, ids=str)
@pytest.mark.parametrize(("order", "p"), [(3, 1), (4, 2)])
def test_the_result_is_inside_and_no_worse(region, order, p):
    rng = np.random.default_rng(order)
    u = rng.standard_normal((200, 2))
    y = stepwise(*planted(rng, order, 2, p), u) + 0.5 * rng.standard_normal((200, p))
    start = identify(u, y, order=order, horizon=10, solver="clarabel", region=region)
    fit = refined(u, y, order, region=region)
    assert region.admits(fit.poles)
    assert fit.refinement.cost < fit.refinement.start_cost
    assert np.array_equal(fit.projection.A, start.A)


@pytest.mark.filterwarnings("ignore::sysid.SysidWarning")
def test_a_tight_region_gives_the_best_point_of_its_boundary():
    u, y = record(3, noise=0.02)
    given = {"order": 2, "delay": 0, "drift": 0, "detrend": False, "feedthrough": True}
    fit = estimate(Record(u, y), region=regions.disc(0.8), focus="simulation", **given).fit

    def cost(angle):
        den = np.poly(0.8 * np.exp([1j * angle, -1j * angle])).real
        pulse = np.eye(1, len(u))[0]
        X = [lfilter(num, den, u) for num in np.eye(3)]
        X += [lfilter(num, den, pulse) for num in np.eye(2)]
        return np.linalg.lstsq(np.transpose(X), y)[1][0] / len(u)

    missed = y - stepwise(*matrices(fit), u, fit.x0)[:, 0]
    assert fit.refinement.on_boundary.all()
    assert np.mean(missed**2) == pytest.approx(min(map(cost, np.linspace(0.4, 0.6, 201))), 1e-2)


def test_too_low_an_order_is_fitted_for_simulation():
    rng = np.random.default_rng(4)
    u = rng.standard_normal((500, 2))
    y = stepwise(*planted(rng, 6, 2, 2), u) + 0.05 * rng.standard_normal((500, 2))
    fit = refined(u, y, 2, region=regions.stable())
    misfit = y - stepwise(*matrices(fit), u, fit.x0)
    assert fit.refinement.criterion == "simulation error"
    assert fit.refinement.cost == pytest.approx(np.sqrt(np.mean(misfit**2, axis=0).prod()))
    assert refined(u, y, 6).refinement.criterion == "prediction error"


def test_a_noise_model_may_not_spoil_the_simulation():
    """A slow input acts through a gain that a fast, faint one does not have: no plant fits both."""
    rng = np.random.default_rng(15)
    slow = np.sin(0.01 * np.arange(2000)) + np.sin(0.023 * np.arange(2000))
    fast = 0.1 * np.repeat(rng.choice([-1, 1], 1000), 2)
    u, y = slow + fast, lfilter([0, 0.5], [1, -0.5], 2 * slow + fast)
    y += 0.01 * rng.standard_normal(2000)
    fit = refined(u, y, 1, region=regions.disc(0.6))
    assert fit.refinement.criterion == "simulation error"
    assert np.std(y - stepwise(*matrices(fit), u, fit.x0)[:, 0]) < 0.1 * np.std(y)


@pytest.mark.parametrize("growth", [1.15, 4.0])
def test_an_unstable_start_without_a_region(growth):
    u, y = record(5, 1000)
    start = identify(u, y, order=2, horizon=10)
    fit = constrain(dataclasses.replace(start, A=growth * start.A), u, y, None, refine=True)
    assert np.isfinite(fit.refinement.start_cost)
    assert response_error(fit) < 0.1


def test_an_unstable_plant_stays_unstable_without_a_region():
    rng = np.random.default_rng(6)
    u = rng.standard_normal(200)
    fit = refined(u, lfilter([0, 1], [1, -1.02], u) + 0.1 * rng.standard_normal(200), 1)
    assert fit.refinement.converged
    assert fit.poles[0] == pytest.approx(1.02, abs=1e-3)


def test_a_start_that_cannot_be_bettered_is_kept():
    u = np.random.default_rng(7).standard_normal(150)
    A = 0.9 * np.eye(4) + np.eye(4, k=1)  # Four poles in one chain, which modes cannot hold.
    system = A, np.eye(4, 1, k=-3), np.eye(1, 4), np.zeros((1, 1))
    y = stepwise(*system, u)
    exact = dict(zip("ABCD", system, strict=True), initial_states=np.zeros((1, 4)))
    start = dataclasses.replace(identify(u, y, order=4, horizon=8), **exact)
    fit = constrain(start, u, y, None, refine=True)
    assert fit.refinement.status == "kept the start"
    assert fit.refinement.cost == fit.refinement.start_cost
    assert np.array_equal(fit.A, start.A)
    assert np.isnan(fit.refinement.pole_errors).all()
    with pytest.raises(InputError, match="nothing better"):
        fit.frequency_bands([1.0])


def test_units_and_repetition_change_nothing():
    rng = np.random.default_rng(8)
    u = rng.standard_normal((300, 2))
    y = stepwise(*planted(rng, 3, 2, 2), u) + 0.3 * rng.standard_normal((300, 2))
    u_unit, y_unit = np.array([1e-6, 30]), np.array([1e7, 0.02])
    one, again = (refined(u, y, 3, scale=True) for _ in range(2))
    other = refined(u * u_unit, y * y_unit, 3, scale=True)
    gain = y_unit[:, None] / u_unit
    assert np.array_equal(markov(*matrices(one)), markov(*matrices(again)))
    assert markov(*matrices(other)) / gain == pytest.approx(markov(*matrices(one)), abs=1e-6)
    assert other.refinement.cost == pytest.approx(one.refinement.cost * y_unit.prod())
    assert other.refinement.pole_errors == pytest.approx(one.refinement.pole_errors, rel=1e-4)
    first, second = (fit.frequency_bands([0.1, 2.0]) for fit in (one, other))
    assert second.magnitude_high / gain == pytest.approx(first.magnitude_high, rel=1e-4)


def test_operating_points_are_removed_first():
    u, y = record(9)
    plain, shifted = refined(u, y, detrend=True), refined(u + 40, y - 7, detrend=True)
    assert markov(*matrices(shifted)) == pytest.approx(markov(*matrices(plain)), abs=1e-6)


def test_the_report_is_plain_data_and_goes_with_its_model():
    u, y = record(10)
    stages = []
    fit = refined(u, y, progress=lambda *report: stages.append(report))
    fields = dataclasses.asdict(fit.refinement)
    saved = json.loads(json.dumps(fields, default=np.ndarray.tolist, allow_nan=False))
    assert saved["samples"] == len(u)
    assert stages[-1] == ("refinement", 1.0)
    assert constrain(fit, u, y, regions.disc(0.5), solver="clarabel").refinement is None


def test_long_records_are_tuned_in_pieces_and_judged_whole(monkeypatch):
    (u, y), (short_u, short_y) = record(11, 3000), record(12, 100)
    whole = refined([u, short_u], [y, short_y], method="pi-moesp")
    monkeypatch.setattr(limits, "piece", lambda *_: 1000)
    fit = refined([u, short_u], [y, short_y], method="pi-moesp")
    assert np.all(np.abs(fit.poles - whole.poles) < whole.refinement.pole_errors[:, 0])
    assert fit.refinement.pole_errors == pytest.approx(whole.refinement.pole_errors, rel=0.15)
    report = fit.refinement
    errors = [
        lfilter(
            report.noise_denominator[0],
            report.noise_numerator[0],
            ys - stepwise(*matrices(fit), us, x0)[:, 0],
        )
        for us, ys, x0 in zip([u, short_u], [y, short_y], fit.initial_states, strict=True)
    ]
    assert report.samples == 3100
    assert report.cost == pytest.approx(np.mean(np.concatenate(errors) ** 2))


def test_what_cannot_be_refined_is_refused():
    u, y = record(13)
    start = identify(u, y, order=2, horizon=10)
    with pytest.raises(InputError, match="too few"):
        constrain(start, u[:12], y[:12], None, refine=True)
    with pytest.raises(InputError, match="came from 1 record"):
        constrain(start, [u, u], [y, y], None, refine=True)
    with pytest.raises(InputError, match="wider region"):
        constrain(start, u, y, regions.disc(0.1, 5), refine=True, solver="clarabel")
    with pytest.raises(InputError, match="200 records"):
        refined([u[:40]] * 201, [y[:40]] * 201)
