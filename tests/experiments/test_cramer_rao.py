from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, signal

from experiments.examples import EXAMPLE_1
from experiments.simulation import metrics, records
from experiments.studies import cramer_rao

RIG = records.build_rig(replace(EXAMPLE_1, noise=0.1))


def test_noise_covariance_is_that_of_the_simulated_noise():
    rng = np.random.default_rng(0)
    sampled = np.cov([RIG.noise(rng) for _ in range(2000)], rowvar=False)
    sigma = cramer_rao.noise_covariance(RIG)
    assert np.abs(sampled - sigma).max() < 0.15 * sigma.max()


def test_maximum_likelihood_attains_the_bound_at_low_noise():
    rng = np.random.default_rng(1)
    (b,), a = signal.ss2tf(*RIG.plant)
    whiten = np.linalg.inv(np.linalg.cholesky(cramer_rao.noise_covariance(RIG)))

    def misfit(x, y):
        return whiten @ (y - signal.lfilter([0, *x[2:]], [1, *x[:2]], RIG.u))

    errors = []
    for _ in range(400):
        x = optimize.leastsq(misfit, [*a[1:], *b[1:]], args=(RIG.clean + RIG.noise(rng),))[0]
        model = signal.tf2ss(x[2:], [1, *x[:2]])
        errors.append(metrics.errors(model, np.linalg.eigvals(model[0]), RIG))
    bound = cramer_rao.efficient_errors(RIG, 5000, rng, at_rest=True)
    for key, draws in bound.items():
        assert np.median([e[key] for e in errors]) == pytest.approx(np.median(draws), rel=0.1)


def test_not_knowing_the_start_raises_the_bound():
    known, unknown = (cramer_rao.root_covariance(RIG, at_rest) for at_rest in (True, False))
    assert (np.sum(unknown**2, axis=1)[[0, 1, 3, 4]] > np.sum(known**2, axis=1)).all()
