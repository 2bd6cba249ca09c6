"""Errors and tests in short records, where the noise model is itself in doubt."""

import numpy as np
import pytest
from scipy.signal import lfilter

from sysid.refinement.inference import adequacy, influence
from sysid.refinement.likelihood.predictor import predict
from sysid.refinement.model import modes, series
from sysid.refinement.model.structure import Disturbance, Model
from sysid.refinement.search.descent import descend


def fitted(samples, seed):
    """A lag with three long pulses, in AR(1) noise."""
    u = 1.0 * (np.arange(samples) * 6 // samples % 2)
    e = np.random.default_rng(seed).standard_normal(samples + 50)
    y = lfilter([0, 0.3], [1, -0.7], u) + 0.02 * lfilter([1], [1, -0.85], e)[50:]
    parts = modes.assemble(np.array([0.7 + 0j]), np.ones((1, 1), complex), None)
    model = Model(parts, (0,), False, False, (Disturbance((np.array([-0.8, 0.0]),), state=False),))
    return descend(predict(model, [series.laid_out(u[:, None], y[:, None], True)]), 0.01, 30)[0]


def ramp(_, trace):
    return trace.whitener(np.linspace(-1, 1, trace.rows.shape[1])[None])


def false_alarms(fits):
    return np.mean([adequacy.chance_without(found, ramp) < 0.05 for found in fits])


def test_a_slow_regressor_is_not_found_too_often_in_slow_noise(monkeypatch):
    fits = [fitted(100, seed) for seed in range(400)]
    assert 0.01 < false_alarms(fits) < 0.075
    monkeypatch.setattr(influence, "_MOST", 0.0)  # Take the noise model as exact.
    assert false_alarms(fits) > 0.1


def test_a_long_record_needs_no_margin():
    found = fitted(20_000, 0)
    effects = influence.of(found, np.eye(2))
    assert influence.covariance(found, found, effects) == pytest.approx(np.eye(4), abs=0.02)
