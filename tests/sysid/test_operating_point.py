"""`detrend=True`, and the other things that `identify` reads off its arguments."""

import numpy as np
import pytest
from support import markov, matrices, planted, stepwise

from sysid import constrain, identify, regions
from sysid.subspace import input_matrices
from sysid.support.signals import several


def replayed(fit, us):
    """The records' outputs, by the equation that `Fit` states."""
    return [
        fit.y0 + offset + stepwise(*matrices(fit), u - fit.u0, x0)
        for u, offset, x0 in zip(us, fit.offsets, fit.initial_states, strict=True)
    ]


@pytest.mark.parametrize("method", ["pi-moesp", "po-moesp"])
@pytest.mark.parametrize("lengths", [[300], [200, 90, 4000]])
@pytest.mark.parametrize(("n", "m", "p"), [(2, 1, 1), (5, 2, 3)])
def test_records_from_rest_at_far_operating_points_are_exact(method, lengths, n, m, p):
    rng = np.random.default_rng(n)
    A, B, C, D = system = planted(rng, n, m, p)
    moves = [rng.standard_normal((k, m)) + rng.uniform(1, 3, m) for k in lengths]
    rests = rng.uniform(900, 1100, (len(lengths), p))
    us = [move + 5000 for move in moves]
    ys = [stepwise(*system, move) + rest for move, rest in zip(moves, rests, strict=True)]
    fit = identify(us, ys, order=n, horizon=8, method=method, detrend=True, scale=True)
    np.testing.assert_allclose(markov(*matrices(fit)), markov(*system), atol=1e-8)
    np.testing.assert_allclose(fit.u0, np.vstack(us).mean(axis=0))
    gain = C @ np.linalg.solve(np.eye(n) - A, B) + D
    np.testing.assert_allclose(fit.y0 + fit.offsets, rests + gain @ (fit.u0 - 5000), atol=1e-7)
    np.testing.assert_allclose(lengths @ fit.offsets, 0, atol=1e-7)
    np.testing.assert_allclose(np.vstack(replayed(fit, us)), np.vstack(ys), atol=1e-7)


def test_the_order_and_gain_of_a_slow_plant_from_rest_are_right():
    rng = np.random.default_rng(0)
    system = np.diag([0.98, 0.7]), np.array([[0.05], [-0.15]]), np.ones((1, 2)), np.zeros((1, 1))
    u = np.repeat(rng.integers(0, 2, 80), 5) + 1.0
    y = 300 + stepwise(*system, u) + 0.003 * rng.standard_normal((400, 1))
    fit = identify(u + 40, y, detrend=True, scale=True)
    assert fit.order == 2
    assert fit.model.dcgain() == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(("pole", "noise"), [(1, 0), (1 - 1e-11, 0), (1 - 1e-6, 0), (1, 0.01)])
def test_a_level_away_from_its_balancing_input_keeps_its_response(pole, noise, count):
    rng = np.random.default_rng(1)
    system = np.diag([pole, 0.6]), np.array([[0.1], [1]]), np.ones((1, 2)), np.zeros((1, 1))
    us = [rng.standard_normal((1000, 1)) + 30.2 + k for k in range(count)]
    clean = [50 + stepwise(*system, u - 30) for u in us]
    ys = [y + noise * rng.standard_normal(y.shape) for y in clean]
    fit = identify(us, ys, order=2, horizon=20, detrend=True, scale=True)
    np.testing.assert_allclose(markov(*matrices(fit)), markov(*system), atol=1e-6 + noise)
    np.testing.assert_allclose(replayed(fit, us), clean, atol=1e-3 + 10 * noise)


@pytest.mark.parametrize("feedthrough", [True, False])
def test_a_refit_leaves_a_residual_that_no_offset_or_free_d_would_lower(feedthrough):
    rng = np.random.default_rng(2)
    system, us = planted(rng, 3, 2, 2), [rng.standard_normal((k, 2)) + k for k in (200, 900)]
    ys = [stepwise(*system, u - len(u) + 1) + 70 for u in us]
    free = identify(us, ys, order=3, horizon=8, detrend=True, feedthrough=feedthrough)
    fit = constrain(free, us, ys, regions.disc(0.5), solver="clarabel")
    residuals = [y - found for y, found in zip(ys, replayed(fit, us), strict=True)]
    np.testing.assert_allclose([r.mean(axis=0) for r in residuals], 0, atol=1e-8)
    slope = np.vstack(residuals).T @ (np.vstack(us) - fit.u0)
    assert np.allclose(slope, 0, atol=1e-4) == fit.D.any() == free.D.any() == feedthrough


@pytest.mark.parametrize("feedthrough", [True, False])
def test_the_shortcut_for_long_records_finds_the_operating_points(monkeypatch, feedthrough):
    rng = np.random.default_rng(3)
    system = *planted(rng, 3, 2, 2)[:3], feedthrough * np.ones((2, 2))
    us = [rng.standard_normal((k, 2)) + 1 for k in (20_000, 400)]
    ys = [stepwise(*system, u, np.full(3, 50)) + len(u) for u in us]
    noisy = [y + 0.03 * rng.standard_normal(y.shape) for y in ys]
    monkeypatch.delattr(input_matrices, "estimate")
    fit = identify(us, noisy, order=3, horizon=10, detrend=True, feedthrough=feedthrough)
    errors = [found - y for found, y in zip(replayed(fit, us), ys, strict=True)]
    assert np.abs(np.vstack(errors)).max() < 0.1
    assert np.abs([error.mean(axis=0) for error in errors]).max() < 0.005
    assert fit.D.any() == feedthrough


@pytest.mark.parametrize("level", [0.1, 4.2, 1e9 / 3])
def test_a_constant_input_is_refused_at_any_level(level):
    y = np.random.default_rng(4).standard_normal(777)
    with pytest.raises(ValueError, match="excites too little"):
        identify(np.full(777, level), y, order=2, horizon=5, detrend=True, scale=True)


def test_pandas_labels_become_names():
    pandas = pytest.importorskip("pandas")
    data = np.random.default_rng(5).standard_normal((200, 3))
    table = pandas.DataFrame(data, columns=["valve", "pump", "level"])
    inputs, options = table[["valve", "pump"]], {"order": 1, "horizon": 3}
    fit = identify([inputs, inputs], [table.level, table.level], **options)
    assert (fit.u_names, fit.y_names) == (("valve", "pump"), ("level",))
    fit = identify(pandas.DataFrame(data[:, :2]), pandas.Series(data[:, 2]), **options)
    assert fit.u_names == fit.y_names == ()
    with pytest.raises(ValueError, match="same order"):
        identify([inputs, table[["pump", "valve"]]], [table.level, table.level], **options)


def test_one_record_is_told_from_several():
    column, table = np.arange(20.0), np.ones((20, 2))
    for one in (column, table, list(column), table.tolist(), list(column[:, None]), [], None):
        assert not several(one)
    for many in (
        [column],
        (table, table),
        [list(column)] * 2,
        [table.tolist()] * 30,
        [None, column],
    ):
        assert several(many)
