"""Poles and zeros as they are printed, against continuous plants and against drawn models."""

import dataclasses

import control
import numpy as np
import pytest
from models import model_of

from sysid.model import roots


def sampled(plant, dt=0.01, **keywords):
    system = control.c2d(control.ss(plant), dt)
    return model_of(system.A, system.B, system.C, system.D, dt, **keywords)


def values(found):
    return [{key: value for key, (value, _) in root.described().items()} for root in found]


def test_zeros_are_those_of_the_continuous_plant_whatever_the_dead_time():
    numerator = np.polymul([-2, 1], [1, 2 * 0.6 * 5, 25])
    fit = sampled(control.tf(numerator, np.poly([-1, -2, -3, -4, -6])), delays=(7,))
    real, pair = values(roots.zeros(fit, [0], [0]))
    assert real == pytest.approx({"time_constant": -2}, rel=1e-3)
    assert pair == pytest.approx({"time_constant": 1 / 3, "wd": 4, "zeta": 0.6}, rel=1e-3)


def test_a_square_plant_has_zeros_that_none_of_its_channels_has():
    """Rosenbrock's: the determinant is (1 − s) / ((s + 1)² (s + 3))."""
    A, B = np.diag([-1.0, -3, -1]), [[1, 0], [0, 2], [1, 1]]
    fit = sampled(control.ss(A, B, [[1, 1, 0], [0, 0, 1]], 0))
    assert [root.s for root in roots.zeros(fit, [0, 1], [0, 1])] == pytest.approx([1], rel=1e-2)
    assert not any(roots.zeros(fit, [i], [j]) for i, j in np.ndindex(2, 2))
    idle = dataclasses.replace(fit, C=fit.C * [[1], [0]])
    assert roots.zeros(idle, [0, 1], [0, 1]) == []


def test_the_errors_are_the_spread_of_slightly_changed_models():
    fit = sampled(control.tf([3, 1], [1, 1.2, 9]), 0.1, noise=([1], [1], 1))
    rng = np.random.default_rng(0)
    deviations = 1e-6 * rng.standard_normal((5, 3, 3))
    fit = dataclasses.replace(
        fit, refinement=dataclasses.replace(fit.refinement, deviations=deviations)
    )

    def read(system):
        (wn, _), (zeta, _), _ = control.damp(system, doprint=False)
        zero = min(system.zeros().real, key=lambda z: abs(z - 1))
        return [1 / (wn * zeta), wn * np.sqrt(1 - zeta**2), zeta, -0.1 / np.log(zero)]

    S = np.block([[fit.A, fit.B], [fit.C, fit.D]])
    moved = [control.ss(M[:2, :2], M[:2, 2:], M[2:, :2], M[2:, 2:], 0.1) for M in S + deviations]
    expected = np.linalg.norm(np.subtract([*map(read, moved)], read(fit.model)), axis=0)
    ((_, mode),), (zero,) = roots.poles(fit), roots.zeros(fit, [0], [0])
    errors = [error for root in (mode, zero) for _, error in root.described().values()]
    assert errors == pytest.approx(expected, rel=1e-2)
