"""A plant with few zeros, against scipy's zero-order hold."""

from dataclasses import replace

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
    found = model(rates, count)
    A, C = modes.state_matrices(found.modes)
    chain = zeros.Chain(0, [*found.modes], [*range(len(A))], count)
    Ad, Bd, Cd, *_ = signal.cont2discrete(signal.tf2ss(beta[::-1], np.poly(rates).real), 1.0)
    points = np.exp(1j * np.array([0.003, 0.01, 0.1, 0.3, 2.0]))
    spanned, truth = (
        np.array([(c @ np.linalg.solve(z * np.eye(len(a)) - a, b))[0] for z in points])
        for a, b, c in ((A, zeros.basis([chain], len(A)), C), (Ad, Bd, Cd))
    )
    assert spanned.shape[1] == count + 1
    rows = np.vstack([(spanned / truth).real, (spanned / truth).imag])
    amounts = np.linalg.lstsq(rows, np.repeat([1.0, 0.0], len(points)))[0]
    assert spanned @ amounts == pytest.approx(truth[:, 0], rel=1e-5)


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


def side_by_side(counts):
    """Two outputs of order 3 and two inputs, with the modes in mixed order and of both signs."""
    first, second = (
        [replace(mode, C=np.dot(shown, mode.C)) for mode in model(PLANTS[name], 0).modes]
        for name, shown in (("ringing and a lag", [[1], [0]]), ("integrator", [[0], [-1]]))
    )
    parts = (first[0], second[0], replace(first[1], C=-first[1].C), second[1])
    return Model(parts, (0, 2), False, False, (Disturbance((np.empty(0),) * 2),), counts)


@pytest.mark.parametrize(("counts", "unknowns"), [((0, 0), 4), ((1, 0), 6), ((0, 5), 8)])
def test_each_output_has_its_own_number_of_zeros(counts, unknowns):
    rng = np.random.default_rng(0)
    found = predict(side_by_side(counts), [series.laid_out(*rng.standard_normal((2, 90, 2)), True)])
    assert found.shared == unknowns
    local = Quadratic(found)
    direction = 1e-6 * rng.standard_normal(len(local.g))
    ahead, behind = (predict(local.moved(h * direction), found.data).deviance for h in (1, -1))
    assert (ahead - behind) / 2 == pytest.approx(-2 * local.g @ direction, rel=0.02)


def test_outputs_side_by_side_give_their_sampled_plants():
    u = np.random.default_rng(0).standard_normal((200, 2))
    late = np.c_[u[:, 0], np.r_[0, 0, u[:-2, 1]]]
    y = np.zeros((200, 2))
    for i, name in enumerate(("ringing and a lag", "integrator")):
        for j, num in enumerate(([[1], [-3]], [[2, 1], [1, -0.5]])[i]):
            (b,), a, _ = signal.cont2discrete((num, np.poly(PLANTS[name]).real), 1.0)
            y[:, i] += signal.lfilter(b, a, late[:, j])
    data = [series.laid_out(u, y, False)]
    enough, too_few = (
        predict(side_by_side(counts), data).misfits[0] for counts in ((0, 1), (0, 0))
    )
    assert np.abs(enough[:, 2:]).max() < 1e-5 * y.std() < 1e-3 * np.abs(too_few[1, 2:]).max()


def test_zeros_are_free_where_outputs_share_a_mode():
    own = side_by_side((0, 0))
    shared = replace(own, modes=(replace(own.modes[0], C=np.eye(2)), *own.modes[1:]))
    assert (own.tied, shared.tied) == (4, 0)


def test_a_negative_pole_has_no_counterpart_in_continuous_time():
    parts = modes.assemble(np.array([0.9, -0.5], complex), np.ones((2, 1), complex), None)
    tied = Model(parts, (0,), False, False, (Disturbance((np.empty(0),)),), (0,))
    data = [series.laid_out(*np.random.default_rng(0).standard_normal((2, 40, 1)), True)]
    assert predict(tied, data) is None
