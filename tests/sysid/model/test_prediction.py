"""The noise model, simulation and prediction, against Riccati solutions and plain loops."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from models import model_of
from scipy import linalg, signal
from support import planted, stepwise

import sysid

NOISE = [[1, 0.5, 0.1], [1, -0.3, 0]], [[1, -1.2, 0.5], [1, -0.8, 0]], [[0.04, 0.01], [0.01, 0.09]]
POINT = {"u0": np.array([2.0, -1.0]), "y0": np.array([30.0, 500.0])}
NAMES = {"u_names": ("a", "b"), "y_names": ("p", "q")}


def case(delays=(), samples=400):
    """A model, a record of it, and the record's innovations and noise-free outputs."""
    rng = np.random.default_rng(2)
    fit = model_of(*planted(rng, 3, 2, 2), 0.5, delays, NOISE, **POINT, **NAMES)
    u, e = rng.standard_normal((samples, 2)), rng.multivariate_normal([0, 0], NOISE[2], samples)
    v = np.array([signal.lfilter(*each) for each in zip(*NOISE[:2], e.T, strict=True)]).T
    clean = fit.y0 + stepwise(fit.A, fit.B, fit.C, fit.D, u)
    return fit, fit.u0 + u, clean + v, e, clean


@pytest.mark.parametrize("delays", [(), (3, 0), (2, 5)])
def test_a_simulation_is_in_the_units_of_the_data(delays):
    fit, u, _, _, clean = case(delays)
    x0 = np.random.default_rng(0).standard_normal(len(fit.A))
    expected = fit.y0 + stepwise(fit.A, fit.B, fit.C, fit.D, u - fit.u0, x0)
    assert fit.simulate(u) == pytest.approx(clean)
    assert fit.simulate(u, x0) == pytest.approx(expected)
    assert fit.simulate(u[:1], x0) == pytest.approx(expected[:1])


@pytest.mark.parametrize("delays", [(), (2, 5)])
def test_the_innovations_form_makes_the_record_and_prediction_undoes_it(delays):
    fit, u, y, e, _ = case(delays)
    form = fit.innovations()
    both = np.hstack([form.B, form.K]), form.C, np.hstack([form.D, np.eye(2)])
    assert fit.y0 + stepwise(form.A, *both, np.hstack([u - fit.u0, e])) == pytest.approx(y)
    errors = y - fit.predict(u, y)
    assert np.isnan(errors[:, 0]).sum() == max(delays, default=0)
    assert errors[200:] == pytest.approx(e[200:], abs=1e-4)


@pytest.mark.parametrize("steps", [1, 2, 7, 10**9])
def test_k_steps_ahead_is_a_filter_run_on_without_outputs_and_skips_missing_ones(steps):
    fit, u, y, _, clean = case()
    y[250:260, 0] = y[255:270, 1] = y[-5:] = np.nan
    found, form = fit.predict(u, y, steps), fit.innovations()
    for t in (256, 265, 275, 399):
        x = np.zeros(len(form.A))
        for k in range(t + 1):
            ahead = fit.y0 + form.C @ x + form.D @ (u[k] - fit.u0)
            known = np.nan_to_num(y[k] - ahead) * (k <= t - steps)
            x = form.A @ x + form.B @ (u[k] - fit.u0) + form.K @ known
        assert found[t] == pytest.approx(clean[t] if steps > 400 else ahead, abs=1e-4)


def test_an_unstable_plant_has_the_gain_of_the_stabilising_riccati_solution():
    A, B, C, D = planted(np.random.default_rng(3), 5, 1, 2)
    stable, form = (model_of(k * A, B, C, D, noise=NOISE).innovations() for k in (1, 1.5))
    R = np.array(NOISE[2])
    S = stable.K @ R
    P = linalg.solve_discrete_are(form.A.T, form.C.T, S @ stable.K.T, R, s=S)
    assert abs(np.linalg.eigvals(form.A)).max() > 1
    assert form.covariance == pytest.approx(form.C @ P @ form.C.T + R)
    assert form.K @ form.covariance == pytest.approx(form.A @ P @ form.C.T + S, abs=1e-9)


def test_an_integrator_beside_an_unstable_pole_is_left_alone():
    form = model_of(np.diag([1, 1.25]), [[1], [1]], [1, 1], 0, noise=(1, 1, 4)).innovations()
    assert sorted(np.linalg.eigvals(form.A - form.K @ form.C)) == pytest.approx([0.8, 1])
    assert form.covariance == pytest.approx(4 * 1.25**2)


@pytest.mark.filterwarnings("ignore::sysid.SysidWarning")
@pytest.mark.parametrize(("pole", "kalman", "feedback"), [(0.8, 0.6, 0.0), (1.2, 0.7, 0.7)])
def test_an_estimated_predictor_leaves_the_planted_innovations(pole, kalman, feedback):
    rng, x, rows = np.random.default_rng(4), 0.0, []
    for reference, e in rng.standard_normal((3000, 2)) * [1, 0.2]:
        u = reference - feedback * (x + e)
        rows.append((5 + u, 20 + x + e, e))
        x = pole * x + u + kalman * e
    u, y, e = np.array(rows).T
    record = sysid.Record(u[:1500], y[:1500], 1.0)
    fit = sysid.estimate(record, holdout=0, order=1, feedback=feedback > 0).fit
    errors = y[1500:] - fit.predict(u[1500:], y[1500:])[:, 0]
    assert np.std(errors - e[1500:]) < 0.1 * 0.2
    assert fit.innovations().covariance == pytest.approx(e[:1500].var(), rel=0.03)
    whiteness = [np.corrcoef(errors[lag:], errors[:-lag])[0, 1] for lag in range(1, 11)]
    assert np.abs(whiteness).max() < 3.5 / np.sqrt(1500)


def test_dataframes_are_read_by_name_and_come_back_on_their_index():
    fit, u, y, _, clean = case()
    index = pd.date_range("2024-01-01", periods=len(u), freq="500ms")
    frame = pd.DataFrame(np.hstack([u, y]), index, ["a", "b (V)", "p", "q"]).iloc[:, ::-1]
    pd.testing.assert_frame_equal(fit.simulate(frame), pd.DataFrame(clean, index, ["p", "q"]))
    assert fit.predict(frame, frame, 3).to_numpy() == pytest.approx(fit.predict(u, y, 3))
    assert sysid.validate(fit, frame, frame).fit == pytest.approx(sysid.validate(fit, u, y).fit)
    with pytest.raises(sysid.InputError, match="Resample"):
        fit.simulate(frame[::2])
    with pytest.raises(sysid.InputError, match=r"\(a, b\).*has q, p, b"):
        fit.simulate(frame.drop(columns="a"))


def test_what_cannot_be_done_is_refused_with_a_remedy():
    fit, u, y, *_ = case()
    plain = dataclasses.replace(fit, refinement=None)
    for call, words in (
        (plain.innovations, "refine=True"),
        (lambda: plain.predict(u, y), "refine=True"),
        (lambda: fit.predict(u, y, 0), "steps"),
        (lambda: fit.predict(u[:5], y[:5]), "Too few"),
        (lambda: fit.simulate(u[:, 0]), "2 input"),
        (lambda: fit.simulate(u, [0]), "x0 must have 3"),
    ):
        with pytest.raises(sysid.InputError, match=words):
            call()
