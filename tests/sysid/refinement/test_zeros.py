"""A plant with few zeros, against scipy's zero-order hold."""

import numpy as np
import pytest
from scipy import signal

from sysid.refinement.likelihood.predictor import predict
from sysid.refinement.model import modes, series, zeros
from sysid.refinement.model.structure import Disturbance, Model, Plan
from sysid.refinement.search import moves
from sysid.refinement.search.descent import Quadratic

RINGING = [-0.05 + 0.3j, -0.05 - 0.3j]
PLANTS = {
    "two lags": [-0.1, -0.5],
    "equal lags": [-0.2, -0.2],
    "two resonances": [*RINGING, -0.2 + 1.1j, -0.2 - 1.1j],
    "ringing and a lag": [*RINGING, -0.7],
    "integrator": [0, *RINGING],
    "double integrator": [0, 0, -0.3],
    "unstable": [0.01, -0.4, -1.5],
    "oversampled": [-0.002, -0.005, -0.02],
}


def model(rates, count):
    plan = Plan(integrators=rates.count(0))
    template = Model((), (0,), False, False, (Disturbance((np.empty(0),)),), (count,))
    poles = np.exp(np.array(rates, complex))
    return moves.from_guess(template, poles, np.ones((len(poles), 1), complex), plan)[0]


@pytest.mark.parametrize("count", [0, 1])
@pytest.mark.parametrize("name", PLANTS)
def test_the_basis_gives_the_sampled_plant(name, count):
    rates, beta = PLANTS[name], np.array([0.7, -2.0])[: count + 1]
    parts = model(rates, count).modes
    (A, C), B = modes.state_matrices(parts), zeros.basis(parts, count) @ beta
    Ad, Bd, Cd, *_ = signal.cont2discrete(signal.tf2ss(beta[::-1], np.poly(rates).real), 1.0)
    for z in np.exp(1j * np.array([0.01, 0.3, 2.0])):
        found, truth = (
            (c @ np.linalg.solve(z * np.eye(len(a)) - a, b)).item()
            for a, b, c in ((A, B, C), (Ad, Bd, Cd))
        )
        assert found == pytest.approx(truth, rel=1e-5)


@pytest.mark.parametrize("name", ["two resonances", "ringing and a lag", "integrator", "unstable"])
@pytest.mark.parametrize("count", [0, 1])
def test_the_gradient_follows_the_tied_entries_of_b(name, count):
    rng = np.random.default_rng(count)
    data = [
        series.laid_out(*rng.standard_normal((2, 80, 1)), True, ratio=ratio) for ratio in (1, 0.5)
    ]
    found = predict(model(PLANTS[name], count), data)
    local = Quadratic(found)
    direction = 1e-6 * rng.standard_normal(len(local.g))
    ahead, behind = (predict(local.moved(h * direction), data).deviance for h in (1, -1))
    assert (ahead - behind) / 2 == pytest.approx(-2 * local.g @ direction, rel=0.01)
    assert found.shared == count + 1


def test_a_negative_pole_has_no_counterpart_in_continuous_time():
    parts = modes.assemble(np.array([0.9, -0.5], complex), np.ones((2, 1), complex), None)
    tied = Model(parts, (0,), False, False, (Disturbance((np.empty(0),)),), (0,))
    data = [series.laid_out(*np.random.default_rng(0).standard_normal((2, 40, 1)), True)]
    assert predict(tied, data) is None
