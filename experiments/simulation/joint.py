"""The joint estimator in a simulation: each run gets a step test beside its record.

The step is the paper's: a unit step from rest, which begins at its edge and has the noise of the
example's own filter.
"""

import numpy as np

from sysid import Fit, Record, estimate
from sysid.support.types import Array

from . import records
from .records import Rig
from .specification import Estimator, Example

SET_ASIDE = "the step test was not used"


def step_rig(example: Example, estimator: Estimator) -> Rig:
    """The step test as a record of its own."""
    samples = estimator.joint_samples or example.samples
    return records.step_rig(example, estimator.joint_snr, samples)


def fit(
    example: Example, estimator: Estimator, u: Array, y: Array, rng: np.random.Generator
) -> Fit:
    """What `estimate` gives if it is told all that the other estimators take for granted."""
    test = step_rig(example, estimator)
    return estimate(
        Record(u, y, example.dt),
        steps=Record(test.u, test.clean + test.noise(rng), example.dt),
        holdout=0,
        order=example.order,
        horizon=example.horizon,
        method=estimator.method or example.method,
        refine=True,
        detrend=False,
        delay=0,
        zeros=example.order,
        integrators=0,
        drift=0,
        outliers=False,
        region=estimator.region(example.dt),
        solver=example.solver,
        kappa=example.kappa,
    ).fit
