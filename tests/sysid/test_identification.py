import re

import control
import numpy as np
import pytest
import threadpoolctl
from scipy import signal
from support import markov, matrices, planted, pole_distance, stepwise

from sysid import constrain, identify, regions
from sysid.subspace import windows

METHODS = ["pi-moesp", "po-moesp"]


@pytest.fixture
def record():
    rng = np.random.default_rng(0)
    system, u = planted(rng, 2), rng.standard_normal(300)
    return u, stepwise(*system, u)[:, 0] + 0.05 * rng.standard_normal(300)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("n", "m", "p"), [(1, 1, 1), (4, 1, 1), (3, 2, 1), (3, 1, 2), (8, 3, 3)])
def test_noise_free_systems_are_recovered(method, n, m, p):
    rng = np.random.default_rng([n, m, p])
    system, u = planted(rng, n, m, p), rng.standard_normal((500, m))
    y = stepwise(*system, u, rng.standard_normal(n))
    fit = identify(u, y, dt=0.1, order=np.int64(n), horizon=np.int32(10), method=method)
    assert pole_distance(fit.poles, np.linalg.eigvals(system[0])) < 1e-8
    np.testing.assert_allclose(markov(*matrices(fit)), markov(*system), atol=1e-8)
    response = control.forced_response(fit.model, U=u.T, X0=fit.x0, squeeze=False)
    np.testing.assert_allclose(response.outputs.T, y, atol=1e-8)
    assert fit.model.dt == 0.1


@pytest.mark.parametrize("method", METHODS)
def test_coloured_noise_leaves_no_bias_in_a_long_record(method):
    rng = np.random.default_rng(1)
    u, e = rng.standard_normal((2, 200_000))
    y = signal.lfilter([0, 1], [1, -1.5, 0.7], u) + signal.lfilter([1, 0.3], [1, -1.5, 0.7], e)
    fit = identify(u, y, order=2, horizon=10, method=method)
    assert pole_distance(fit.poles, np.roots([1, -1.5, 0.7])) < 0.005


def test_several_records_each_too_short_alone_share_one_model():
    rng = np.random.default_rng(2)
    system = planted(rng, 3)
    us, starts = [rng.standard_normal(k) for k in (35, 40, 45, 30)], rng.standard_normal((4, 3))
    ys = [stepwise(*system, u, x0) for u, x0 in zip(us, starts, strict=True)]
    fit = identify(us, ys, order=3, horizon=10)
    for u, y, x0 in zip(us, ys, fit.initial_states, strict=True):
        np.testing.assert_allclose(stepwise(*matrices(fit), u, x0), y, atol=1e-8)


def test_detrending_and_scaling_make_the_model_independent_of_units():
    rng = np.random.default_rng(3)
    u = rng.standard_normal((600, 2))
    y = stepwise(*planted(rng, 3, 2, 2), u) + 0.3 * rng.standard_normal((600, 2))
    options = {"order": 3, "horizon": 8, "detrend": True, "scale": True, "solver": "clarabel"}
    ku, ky = np.array([1e-4, 50]), np.array([1e5, 2e-3])
    plain = identify(u, y, region=regions.disc(0.65), **options)
    other = identify(u * ku + 7, y * ky - 3, region=regions.disc(0.65), **options)
    rescaled = markov(*matrices(other)) * ku / ky[:, None]
    np.testing.assert_allclose(rescaled, markov(*matrices(plain)), atol=1e-4)
    np.testing.assert_allclose(other.y0, plain.y0 * ky - 3, rtol=1e-4)


def test_constraining_refits_b_and_d_unless_told_not_to(record):
    u, y = record
    free = identify(u, y, order=2, horizon=10)
    region = regions.disc(0.6)
    refitted, kept = (constrain(free, u, y, region, refit=refit) for refit in (True, False))
    assert max(abs(refitted.poles)) <= 0.6 < max(abs(free.poles))
    assert np.array_equal(kept.B, free.B)
    errors = [np.linalg.norm(stepwise(*matrices(f), u, f.x0)[:, 0] - y) for f in (refitted, kept)]
    assert errors[0] < errors[1]
    assert np.array_equal(identify(u, y, order=2, horizon=10, region=region).B, refitted.B)


@pytest.mark.parametrize("noise", [0, 0.05])
def test_progress_is_one_fraction_that_rises_to_the_end(noise):
    rng = np.random.default_rng(0)
    system, us = planted(rng, 3, 2, 2), list(rng.standard_normal((2, 900, 2)))
    ys = [stepwise(*system, u) + noise * rng.standard_normal((900, 2)) for u in us]
    reports = []
    identify(us, ys, region=regions.disc(0.5), progress=lambda *report: reports.append(report))
    stages, fractions = zip(*reports, strict=True)
    assert stages[0] == "choosing the order"
    assert fractions[0] < 0.05
    assert fractions[-1] == 1
    assert np.diff(fractions).min() >= 0
    if noise:  # Without it, an exact model ends the search early.
        assert np.diff(fractions).max() < 0.3


@pytest.mark.parametrize("method", METHODS)
def test_the_stated_number_of_samples_is_exactly_enough(record, method):
    u, y = record
    with pytest.raises(ValueError, match="Too few samples") as refusal:
        identify(u[:20], y[:20], order=2, horizon=10, method=method)
    needed = int(re.search(r"at least (\d+)", str(refusal.value))[1])
    assert identify(u[:needed], y[:needed], order=2, horizon=10, method=method).order == 2
    with pytest.raises(ValueError, match="Too few samples"):
        identify(u[: needed - 1], y[: needed - 1], order=2, horizon=10, method=method)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.r_[np.zeros(7), np.nan, np.zeros(292)]}, r"NaN.*y\[7\]"),
        ({"y": np.ones(299)}, "equal lengths"),
        ({"y": np.zeros(300)}, "does not vary"),
        ({"y": np.full(300, 4.2)}, "does not vary"),
        ({"u": np.ones((1, 300)), "y": np.ones((1, 300))}, "transposed"),
        ({"u": np.ones(300)}, "excites too little"),
        ({"u": np.zeros(300)}, "excites too little"),
        ({"u": np.sin(0.3 * np.arange(300))}, "excites too little"),
        ({"u": 2 + np.sin(0.3 * np.arange(300)).round(4)}, "excites too little"),
        ({"u": np.outer(np.arange(300) ** 2 % 37, [1, 2])}, "linear combination"),
        ({"order": 10}, "horizon of at least 11"),
        ({"u": np.ones((300, 300)), "order": None}, "limit of 300 channels"),
        ({"order": 401, "horizon": None}, "limit of 400"),
        ({"u": np.ones((300, 40)), "order": 76}, "limit of 75 for 40 input"),
        ({"u": [np.ones(30)] * 2501, "y": [np.ones(30)] * 2501}, "limit of 5000 initial states"),
        ({"min_order": 0}, "whole number"),
        ({"scope": "some"}, "Unknown scope"),
        ({"order": 2.0}, "whole number"),
        ({"order": True}, "whole number"),
        ({"dt": 0}, "greater than 0"),
        ({"method": "n4sid"}, "Unknown method"),
        ({"solver": "sedumi"}, "Unknown solver"),
    ],
)
def test_bad_input_is_refused(record, change, message):
    with pytest.raises(ValueError, match=message):
        identify(**{"u": record[0], "y": record[1], "order": 2, "horizon": 10, **change})


def test_dryer_matches_the_results_published_with_slicot(measured):
    def published(name):
        text = (measured / "slicot" / name).read_text()
        return np.array(re.findall(r"-?\d+\.\d+", text), float)

    u, y = np.loadtxt(measured / "daisy/dryer.dat").T
    fit = identify(u, y, order=4, horizon=15)
    A, C, B, D, _ = np.split(published("IB01CD.res"), [16, 20, 24, 25])
    theirs = markov(A.reshape(4, 4), B[:, None], C[None], D[None])
    np.testing.assert_allclose(fit.singular_values, published("IB01AD.res"), atol=6e-5)
    np.testing.assert_allclose(markov(*matrices(fit)), theirs, atol=2e-4)


def test_dryer_is_unstable_under_pi_moesp(measured):
    u, y = np.loadtxt(measured / "daisy/dryer.dat").T
    fit = identify(u, y, order=4, horizon=15, method="pi-moesp")
    expected = [69.5144, 14.9608, 2.9602, 0.8057, 0.2249]
    np.testing.assert_allclose(fit.singular_values[:5], expected, atol=6e-5)
    assert pole_distance(fit.poles, [1.0159, 0.7595, 0.4727 + 0.2158j, 0.4727 - 0.2158j]) < 1e-4
    assert np.isfinite(fit.B).all()


@pytest.mark.parametrize(("n", "m", "p"), [(4, 1, 1), (5, 3, 2)])
def test_the_shortcut_for_long_records_is_about_as_accurate_as_the_full_pass(monkeypatch, n, m, p):
    rng = np.random.default_rng(n)
    system, u, x0 = planted(rng, n, m, p), rng.standard_normal((21_000, m)), rng.standard_normal(n)
    y = stepwise(*system, u, 10 * x0) + 0.1 * rng.standard_normal((len(u), p))
    short = identify(u, y, order=n, horizon=10)
    monkeypatch.setattr(windows, "MIN_SAMPLES", np.inf)
    full = identify(u, y, order=n, horizon=10)
    errors = [np.linalg.norm(markov(*matrices(f)) - markov(*system)) for f in (short, full)]
    assert errors[0] != errors[1]
    assert errors[0] < 1.3 * errors[1]
    np.testing.assert_allclose(short.x0, full.x0, atol=0.02 * np.linalg.norm(full.x0))


@pytest.mark.parametrize("scope", ["all", "outside"])
def test_the_scope_reaches_the_projection(record, scope):
    options = {"solver": "clarabel", "scope": scope}
    fit = identify(*record, order=3, horizon=10, region=regions.disc(0.6), **options)
    assert fit.projection.scope == scope
    assert constrain(fit, *record, regions.disc(0.4), **options).projection.scope == scope


def test_blas_threads_are_as_they_were_afterwards(record):
    with threadpoolctl.threadpool_limits(2):
        before = threadpoolctl.threadpool_info()
        identify(*record, order=2, horizon=5, region=regions.disc(0.5), solver="clarabel")
        assert threadpoolctl.threadpool_info() == before
