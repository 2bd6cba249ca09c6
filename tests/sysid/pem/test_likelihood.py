"""A candidate's response against scipy's, and its gradient against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from support import planted, stepwise

from sysid import regions
from sysid.pem import modes, moves
from sysid.pem.likelihood import predict
from sysid.pem.structure import Branch, Candidate, Disturbance, Plan
from sysid.prepare.series import laid_out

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
WHITE = Disturbance((np.empty(0),))


def branch(rates, zeros, delay):
    poles, shapes = np.exp(np.array(rates, complex)), np.ones((len(rates), 1), complex)
    bare = Branch((0,), (), zeros, (delay,), (True,))
    return next(moves.with_poles(bare, poles, shapes, Plan(), rates.count(0)))


def slope_is_right(found, size):
    local = found.quadratic()
    direction = np.random.default_rng(0).standard_normal(len(local.g))
    direction *= size * ((local.low < 0) & (local.high > 0))
    ahead, behind = (found.moved(h * direction).deviance for h in (1, -1))
    return (ahead - behind) / 2 == pytest.approx(-2 * local.g @ direction, rel=0.01)


@pytest.mark.parametrize(
    ("zeros", "tenths", "period"), [(0, 0, 10), (0, 23, 10), (1, 7, 10), (1, 23, 4)]
)
@pytest.mark.parametrize("name", PLANTS)
def test_a_branch_is_the_sampled_plant_behind_any_dead_time_at_any_period(
    name, zeros, tenths, period
):
    rates, u = PLANTS[name], np.random.default_rng(0).standard_normal(150)
    plant = signal.tf2ss([-2.0, 0.7][1 - zeros :], np.poly(rates).real)
    fine = np.r_[np.zeros(tenths), np.repeat(u, period)][: period * len(u)]
    y = stepwise(*signal.cont2discrete(plant, 0.1)[:4], fine)[::period]
    candidate = Candidate((branch(rates, zeros, tenths / 10),), (replace(WHITE, at_rest=True),))
    found = predict(candidate, [laid_out(u[:, None], y / y.std(), False, ratio=period / 10)])
    assert found.shared == zeros + 1
    assert np.abs(found.errors[0]).max() < 1e-5


@pytest.mark.parametrize(("order", "m", "p"), [(1, 1, 1), (4, 2, 1), (5, 2, 3)])
def test_the_modes_of_a_plant_reproduce_its_output(order, m, p):
    rng = np.random.default_rng(order)
    system, u = planted(rng, order, m, p), rng.standard_normal((80, m))
    y = stepwise(*system, u, rng.standard_normal(order))
    own = modes.assemble(*modes.spectrum_of(system[0], system[2]), None)
    whole = Branch((*range(m),), own, order, (0.0,) * m, (False,) * m)
    found = predict(
        Candidate((whole,), (Disturbance((np.empty(0),) * p),)), [laid_out(u, y, False)]
    )
    assert np.abs(found.errors).max() < 1e-8


@pytest.mark.parametrize("name", ["two resonances", "ringing and a lag", "integrator", "unstable"])
@pytest.mark.parametrize("zeros", [0, 1])
def test_the_gradient_of_a_plant_with_few_zeros_and_a_dead_time(name, zeros):
    rng = np.random.default_rng(zeros)
    data = [laid_out(*rng.standard_normal((2, 80, 1)), True, ratio=ratio) for ratio in (1, 0.5)]
    candidate = Candidate((branch(PLANTS[name], zeros, 2.3),), (WHITE,)).reaching()
    assert slope_is_right(predict(candidate, data), 1e-6)


@pytest.mark.parametrize("growth", [1.0, 1.5])
@pytest.mark.parametrize("p", [1, 3])
def test_the_gradient_matches_finite_differences_with_every_term(p, growth):
    """With dead times, gaps, a drift, a second sampling period and, if it grows, unstable modes."""
    rng = np.random.default_rng(p)
    A, _, C, _ = planted(rng, 5, 2, p)
    region = regions.per_mode(regions.band((0.1, 0.6), (0.01, 0.5), 1)) if growth == 1 else None
    data = []
    for samples, group, ratio in ((90, 0, 1), (70, 0, 1), (80, 1, 0.4)):
        u, y = rng.standard_normal((samples, 2)), rng.standard_normal((samples, p))
        u[30:36], y[rng.random(y.shape) < 0.05] = np.nan, np.nan
        data.append(laid_out(u, y, True, group, ratio))
    groups = tuple(Disturbance(tuple(rng.uniform(-0.6, 0.6, (p, 4))), k, not k) for k in (1, 0))
    own = modes.assemble(*modes.spectrum_of(growth * A, C), region)
    candidate = Candidate((Branch((0, 1), own, 4, (0.3, 2.7), (True, True)),), groups).reaching()
    found = predict(candidate, data)
    for _ in range(20):  # The variances of the channels settle.
        found = predict(candidate, data, found.variances)
    assert slope_is_right(found, 1e-5)


def test_a_negative_pole_has_no_counterpart_in_continuous_time():
    own = modes.assemble(np.array([-0.5, 0.9], complex), np.ones((2, 1), complex), None)
    data = [laid_out(*np.random.default_rng(0).standard_normal((2, 80, 1)), True)]
    free, few = (Candidate((Branch((0,), own, k, (0.0,), (False,)),), (WHITE,)) for k in (1, 0))
    assert predict(free, data)
    assert predict(few, data) is None
