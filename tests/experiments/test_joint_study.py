import dataclasses

import numpy as np
import pytest
from scipy import optimize, signal

from experiments.examples import EXAMPLE_1
from experiments.simulation import joint as simulated
from experiments.simulation import metrics, records
from experiments.simulation.specification import Estimator
from experiments.studies import cramer_rao, joint
from experiments.studies.joint_trials import trial
from sysid.report import document


def test_the_simulated_step_has_the_length_and_the_noise_that_were_asked_for():
    test = simulated.step_rig(EXAMPLE_1, Estimator("both", joint=True, joint_samples=90))
    rng = np.random.default_rng(0)
    power = np.mean([test.noise(rng) ** 2 for _ in range(300)])
    assert test.u.shape == test.clean.shape == (90,)
    assert 10 * np.log10(np.mean(test.clean**2) / power) == pytest.approx(5, abs=0.3)


def test_maximum_likelihood_on_two_records_with_offsets_attains_their_bound():
    rng = np.random.default_rng(0)
    rig = records.build_rig(dataclasses.replace(EXAMPLE_1, noise=0.1))
    test = simulated.step_rig(EXAMPLE_1, Estimator("both", joint=True, joint_snr=35))
    (b,), a = signal.ss2tf(*rig.plant)
    whiten = [
        np.linalg.inv(np.linalg.cholesky(cramer_rao.noise_covariance(r))) for r in (rig, test)
    ]

    def misfit(x, ys):
        parts = zip(whiten, ys, (rig.u, test.u), x[4:], strict=True)
        return np.concatenate(
            [
                W @ (y - level - signal.lfilter([0, *x[2:4]], [1, *x[:2]], u))
                for W, y, u, level in parts
            ]
        )

    errors = []
    for _ in range(300):
        ys = [each.clean + each.noise(rng) for each in (rig, test)]
        x = optimize.leastsq(misfit, [*a[1:], *b[1:], 0.01, 0.01], args=(ys,))[0]
        model = signal.tf2ss(x[2:4], [1, *x[:2]])
        errors.append(metrics.errors(model, np.linalg.eigvals(model[0]), rig)["response_error"])
    both, one = (
        np.median(cramer_rao.efficient_errors(rig, 5000, rng, True, others, True)["response_error"])
        for others in ([test], [])
    )
    assert np.median(errors) == pytest.approx(both, rel=0.12)
    assert both < 0.7 * one


def test_maximum_likelihood_without_zeros_attains_the_lower_bound():
    rng = np.random.default_rng(0)
    rig = records.build_rig(dataclasses.replace(EXAMPLE_1, noise=0.1))
    W = np.linalg.inv(np.linalg.cholesky(cramer_rao.noise_covariance(rig)))

    def sampled(x):
        (b,), a, _ = signal.cont2discrete((x[:1], [1, *x[1:]]), EXAMPLE_1.dt)
        return b, a

    def misfit(x, y):
        return W @ (y - signal.lfilter(*sampled(x), rig.u))

    errors = []
    for _ in range(200):
        b, a = sampled(optimize.leastsq(misfit, [0.7, 0.4, 1], (rig.clean + rig.noise(rng),))[0])
        errors.append(metrics.errors(signal.tf2ss(b[1:], a), np.roots(a), rig)["response_error"])
    tied, free = (
        np.median(cramer_rao.efficient_errors(rig, 5000, rng, True, no_zeros=n)["response_error"])
        for n in (True, False)
    )
    assert np.median(errors) == pytest.approx(tied, rel=0.12)
    assert tied < free


@pytest.mark.filterwarnings("ignore::sysid.SysidWarning")
def test_the_page_says_which_targets_are_missed():
    found = trial(joint.CONDITIONS[-1], joint.DESIGN_SEED, 0, wrong=False)
    assert found.errors["joint"] < 0.3 * found.errors["no step"]
    base = found.errors["no step"]
    wrong = {"gain": 2 * base, "frequency": base, "damping": base}
    found = found._replace(
        errors=found.errors | wrong, disagrees=found.disagrees | dict.fromkeys(wrong, False)
    )
    page = document.text(joint.blocks({noise: [found] for noise in joint.CONDITIONS}, 0))
    page = " ".join(page.split())
    assert "wrong gain, the ratio is at most 1.1. Missed: 2.00 at the noise 0.15, 0.15" in page
    assert "wrong damping, the ratio is at most 1.1. Met." in page
