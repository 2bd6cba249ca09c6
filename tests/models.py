"""A `Fit` made from known matrices, for tests of what is derived from one."""

import numpy as np

from sysid.model import Fit, dead_time
from sysid.model.refinement import CONVERGED, PREDICTION, Refinement


def model_of(A, B, C, D, dt=1.0, delays=(), noise=None, **fields):
    """`noise` is the filters' numerators, denominators and covariance."""

    A, B, C, D = (np.array(M, float, ndmin=2) for M in (A, B, C, D))
    n, (p, m) = len(A), D.shape
    given = {"A": A, "B": B, "C": C, "D": D, "dt": dt, "initial_states": np.zeros((1, n))}
    given |= {"u0": np.zeros(m), "y0": np.zeros(p), "u_scale": np.ones(m), "y_scale": np.ones(p)}
    given |= {"singular_values": np.ones(n), "method": "po-moesp", "horizon": 10}
    if noise:
        names = "noise_numerator", "noise_denominator", "noise_covariance"
        report = {k: np.array(M, float, ndmin=2) for k, M in zip(names, noise, strict=True)}
        report |= {"pole_errors": np.zeros((n, 2)), "on_boundary": np.zeros(n, bool)}
        report |= {"deviations": np.zeros((1, n + p, n + m)), "omitted": (), "samples": 100}
        given["refinement"] = Refinement(
            criterion=PREDICTION, status=CONVERGED, start_cost=1.0, cost=1.0, **report
        )
    fit = Fit(detrended=True, offsets=np.zeros((1, p)), **given | fields)
    return dead_time.added(fit, delays, [np.zeros((1, m))], [0])
