"""Standard errors and bands against the scatter of repeated experiments on planted plants."""

import numpy as np
import pytest
from scipy.signal import lfilter
from support import planted, stepwise

from sysid import InputError, Record, estimate, identify, regions

OMEGA, DT = np.array([0.5, 2.0, 4.0, 12.0]), 0.1


def experiments(order, m, p, runs, by_simulation):
    """Coloured noise, strongly correlated between the outputs.

    It is weak, because the errors are of first order and these plants have faint modes.
    """
    rng = np.random.default_rng(order)
    A, B, C, D = system = planted(rng, order, m, p)
    u = rng.standard_normal((400, m))
    clean = stepwise(*system, u)
    fits = []
    for _ in range(runs):
        e = rng.standard_normal((400, 1)) + 0.4 * rng.standard_normal((400, p))
        y = clean + 0.005 * lfilter([1], [1, -0.8], e, axis=0)
        if by_simulation:
            given = {"order": order, "delay": 0, "zeros": order, "detrend": False, "holdout": 0}
            fits.append(estimate(Record(u, y, DT), focus="simulation", **given).fit)
        else:
            fits.append(identify(u, y, DT, order=order, horizon=8, refine=True))
    G = [C @ np.linalg.solve(z * np.eye(order) - A, B) + D for z in np.exp(1j * OMEGA * DT)]
    return fits, np.linalg.eigvals(A), np.array(G)


@pytest.mark.parametrize(
    ("order", "m", "p", "by_simulation"), [(3, 1, 1, False), (2, 2, 2, False), (2, 1, 1, True)]
)
def test_errors_have_the_stated_size(order, m, p, by_simulation):
    fits, poles, G = experiments(order, m, p, 40, by_simulation)
    assert (fits[0].refinement.criterion == "simulation error") == by_simulation
    scores, magnitudes, phases = [], [], []
    for fit in fits:
        error = fit.poles - poles[np.abs(fit.poles[:, None] - poles).argmin(axis=1)]
        stated = fit.refinement.pole_errors
        scores.extend(error.real / stated[:, 0])
        upper = fit.poles.imag.argmax()
        scores.append(error[upper].imag / stated[upper, 1])
        bands = fit.frequency_bands(OMEGA, confidence=0.8)
        magnitudes.append((bands.magnitude_low <= np.abs(G)) & (np.abs(G) <= bands.magnitude_high))
        phase = bands.phase + np.angle(G * np.exp(-1j * bands.phase))
        phases.append((bands.phase_low <= phase) & (phase <= bands.phase_high))
    # Each limit is about three standard deviations of a mean over so few runs.
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.25)
    assert np.mean(magnitudes) == pytest.approx(0.8, abs=0.1)
    assert np.mean(phases) == pytest.approx(0.8, abs=0.1)


@pytest.fixture(scope="module")
def fit():
    """Poles at 0.95 and 0.3 ± 0.6j, with the first held back by the region."""
    rng = np.random.default_rng(0)
    u = rng.standard_normal(500)
    y = lfilter([0, 0.1], [1, -0.95], u) + lfilter([0, 1], [1, -0.6, 0.45], u)
    y += 0.3 * rng.standard_normal(500)
    options = {"region": regions.disc(0.92), "solver": "clarabel", "refine": True}
    return identify(u, y, DT, order=3, horizon=10, **options)


def test_only_the_pole_on_the_boundary_is_flagged(fit):
    assert fit.poles[0] == pytest.approx(0.92, abs=1e-4)
    assert fit.refinement.on_boundary.tolist() == [True, False, False]
    assert (fit.refinement.pole_errors[:, 1] > 0).tolist() == [False, True, True]


def test_bands_lie_round_the_response_of_the_model(fit):
    narrow, wide = (fit.frequency_bands(OMEGA, level) for level in (0.5, 0.99))
    response = narrow.magnitude * np.exp(1j * narrow.phase)
    assert response.ravel() == pytest.approx(fit.model(np.exp(1j * OMEGA * DT)))
    assert np.all(wide.magnitude_low < narrow.magnitude_low)
    assert np.all(wide.phase_high > narrow.phase_high)


def test_the_phase_of_an_absent_path_is_unknown():
    rng = np.random.default_rng(1)
    u = rng.standard_normal((400, 2))
    y = lfilter([0, 1], [1, -0.7], u[:, 0]) + 0.1 * rng.standard_normal(400)
    bands = identify(u, y, DT, order=1, horizon=5, refine=True).frequency_bands(OMEGA, 0.999)
    assert np.all(bands.magnitude_low[:, 0, 1] == 0)
    assert (bands.phase_high - bands.phase_low)[:, 0, 1] == pytest.approx(2 * np.pi)
    assert np.all((bands.phase_high - bands.phase_low)[:, 0, 0] < 0.1)


@pytest.mark.parametrize(
    ("omega", "confidence", "message"),
    [([1], 95, "confidence"), ([40], 0.9, "Nyquist"), ([], 0.9, "omega"), ([np.nan], 0.9, "NaN")],
)
def test_bad_requests_for_bands(fit, omega, confidence, message):
    with pytest.raises(InputError, match=message):
        fit.frequency_bands(omega, confidence)


def test_an_unrefined_model_has_no_bands():
    u = np.random.default_rng(2).standard_normal(100)
    with pytest.raises(InputError, match="refine=True"):
        identify(u, lfilter([0, 1], [1, -0.5], u), order=1, horizon=5).frequency_bands([1])
