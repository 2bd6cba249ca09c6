"""Example 3 as a first script would do it: the fine grid, a dense QR, and picos for every run.

It is the baseline of the sweep benchmark, and an independent check of the fast route: it shares
only the specification, the PRBS and the random numbers with it.
"""

import control
import numpy as np
import picos

from sysid.regions import Region
from sysid.support.types import Array

from ..simulation.records import ANGLES, generator, prbs
from ..simulation.specification import Example


def response_errors(example: Example, runs: int, seed: int) -> Array:
    """The frequency-response error of each run and estimator."""
    steps = example.samples * example.substeps
    bits = prbs(example.prbs_bits, example.prbs_state, -(-steps // example.prbs_hold))
    fine_u = example.prbs_level * np.repeat(bits, example.prbs_hold)[:steps]
    plant, noise_filter = (
        t.system.sample(example.dt / example.substeps)
        for t in (example.plant, example.noise_filter)
    )
    z = np.exp(1j * ANGLES)
    truth = example.plant.system.sample(example.dt)(z)
    clean = control.forced_response(plant, U=fine_u).outputs
    errors = []
    for run in range(runs):
        white = example.noise * generator(seed, example, run).standard_normal(steps)
        fine_y = clean + control.forced_response(noise_filter, U=white).outputs
        u, y = fine_u[:: example.substeps], fine_y[:: example.substeps]
        A_star, C = _pi_moesp(u, y, example.order, example.horizon)
        for estimator in example.estimators:
            region = estimator.region(example.dt)
            A = (
                _constrained(A_star, region, example.kappa)
                if isinstance(region, Region)
                else A_star
            )
            model = control.ss(A, *_b_c_d(A, C, u, y), example.dt)
            errors.append(np.linalg.norm(model(z) - truth) / np.linalg.norm(truth))
    return np.reshape(errors, (runs, -1))


def _pi_moesp(u: Array, y: Array, n: int, s: int) -> tuple[Array, Array]:
    U, Y = (np.array([x[i : len(x) - 2 * s + 1 + i] for i in range(2 * s)]) for x in (u, y))
    L = np.linalg.qr(np.vstack([U[s:], U[:s], Y[s:]]).T).R.T
    Gamma = np.linalg.svd(L[2 * s :, s : 2 * s])[0][:, :n]
    return np.linalg.pinv(Gamma[:-1]) @ Gamma[1:], Gamma[:1]


def _constrained(A: Array, region: Region, kappa: float) -> Array:
    if region.contains(np.linalg.eigvals(A)).all():
        return A
    P, Q = picos.SymmetricVariable("P", len(A)), picos.RealVariable("Q", A.shape)
    lam, beta, one = picos.Constant(region.lam), picos.Constant(region.beta), picos.I(len(A))
    problem = picos.Problem()
    problem.minimize = abs(picos.Constant(A) * P - Q)
    problem += [lam @ P + beta @ Q + beta.T @ Q.T >> 0, P >> one, P << kappa * one]
    problem.solve(solver="cvxopt", cvxopt_kktsolver="qr", max_iterations=100)
    return np.array(Q.value) @ np.linalg.inv(P.value)


def _b_c_d(A: Array, C: Array, u: Array, y: Array) -> tuple[Array, Array, Array]:
    free, forced, rows = C[0], np.zeros(len(A)), []
    for sample in u:
        rows.append([*forced, sample, *free])
        free, forced = free @ A, forced @ A + C[0] * sample
    theta = np.linalg.lstsq(np.array(rows), y)[0]
    return theta[: len(A), None], C, theta[len(A)].reshape(1, 1)
