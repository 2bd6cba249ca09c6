"""Planted systems and plain, slow references that share no code with the library."""

from pathlib import Path

import numpy as np
from scipy import linalg
from scipy.optimize import linear_sum_assignment

ROOT = Path(__file__).resolve().parents[1]


def planted(rng, order, inputs=1, outputs=1):
    """(A, B, C, D) with well-spread stable poles, in a random orthogonal basis."""
    angles = np.linspace(0.3, 2.2, order // 2) + rng.uniform(-0.1, 0.1, order // 2)
    blocks = [
        rng.uniform(0.7, 0.95) * np.array([[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]])
        for a in angles
    ]
    basis = np.linalg.qr(rng.standard_normal((order, order)))[0]
    A = basis @ linalg.block_diag(*blocks, *[[[0.6]]] * (order % 2)) @ basis.T
    shapes = [(order, inputs), (outputs, order), (outputs, inputs)]
    return A, *(rng.standard_normal(shape) for shape in shapes)


def stepwise(A, B, C, D, u, x0=None):
    """Simulate one sample at a time."""
    x, y = np.zeros(len(A)) if x0 is None else x0, []
    for sample in np.reshape(u, (len(u), -1)):
        y.append(C @ x + D @ sample)
        x = A @ x + B @ sample
    return np.array(y)


def markov(A, B, C, D, count=30):
    """The impulse response, which does not depend on the state basis."""
    return np.array([D, *(C @ np.linalg.matrix_power(A, k) @ B for k in range(count))])


def matrices(fit):
    return fit.A, fit.B, fit.C, fit.D


def pole_distance(found, expected):
    """The largest distance in the best pairing of two sets of poles."""
    assert len(found) == len(expected)
    distance = np.abs(np.subtract.outer(found, expected))
    return distance[linear_sum_assignment(distance)].max()
