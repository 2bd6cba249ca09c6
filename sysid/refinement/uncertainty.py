"""First-order errors of a refined model."""

from dataclasses import replace

import numpy as np
from scipy import linalg
from scipy.optimize import linear_sum_assignment
from scipy.signal import lfilter

from ..regions import PerMode, Region
from ..support.types import Array
from .modes import Mode
from .predictor import Prediction, Signals, eliminate, predict, sensitivities


def innovation_covariance(found: Prediction) -> Array:
    """The covariance of the prediction errors, allowing for the parameters fitted to them."""
    errors = np.hstack(found.errors) / found.model.weights[:, None]
    return errors @ errors.T * len(errors) / max(found.freedom, 1)


def deviations(found: Prediction, noise: Prediction, signals: Signals) -> Array:
    """`Refinement.deviations` for `found`, if the noise is as the model `noise` describes it.

    The parameters' error is −(JᵀJ)⁻¹ Jᵀe. Its covariance is taken in the sandwich form, which
    allows e to be correlated between outputs and, if `found` has no noise model, over time.
    Omitted terms count as unknown, since the data only showed them to be small.
    """
    coloured, covariance = noise is not found, innovation_covariance(noise)
    found = predict(replace(found.model, omitted=()), signals)
    modes, weights = found.model.modes, found.model.weights
    shapes = [mode.shapes() for mode in modes]
    (p, m), n = found.D.shape, len(found.B)
    own = len(found.regressors[0]) - (n + p) * m
    tables = [
        np.concatenate([-regressors, sensitivities(found, shapes, record)])
        for record, regressors in enumerate(found.regressors)
    ]
    count = len(tables[0]) - own
    heads, R = eliminate(tables, own, count)
    values, vectors = np.linalg.eigh(covariance * np.outer(weights, weights))
    mixing = vectors * np.sqrt(np.maximum(values, 0))

    middle = np.zeros((count, count))
    for head, table in zip(heads, tables, strict=True):
        J = table.reshape(len(table), -1)
        J = J[own:] - linalg.solve_triangular(head[:, :own], head[:, own:]).T @ J[:own]
        Q = linalg.solve_triangular(R, J, trans="T").reshape(count, p, -1)
        if coloured:
            for i, (d, c) in enumerate(noise.filters):
                Q[:, i] = lfilter(c[0], d[0], Q[:, i, ::-1])  # The adjoint runs backwards.
        Q = (mixing.T @ Q).reshape(count, -1)
        middle += Q @ Q.T
    values, vectors = np.linalg.eigh(middle)
    keep = values > 1e-14 * values[-1]
    idle = ~np.any([table[own:].any(axis=(1, 2)) for table in tables], axis=0)
    factor = linalg.solve_triangular(R, vectors[:, keep] * np.sqrt(values[keep]))
    factor[idle] = 0
    return _as_matrices(factor.T, modes, shapes, m)


def _as_matrices(changes: Array, modes: list[Mode], shapes: list[Array], m: int) -> Array:
    """Changes of the parameters (B, D, then each mode's), as changes of [[A, B], [C, D]]."""
    n, p = sum(len(mode.block) for mode in modes), len(modes[0].C)
    out = np.zeros((len(changes), n + p, n + m))
    column, state = (n + p) * m, 0
    out[:, :, n:] = changes[:, :column].reshape(-1, n + p, m)
    for mode, directions in zip(modes, shapes, strict=True):
        size = len(mode.block)
        states = slice(state, state + size)
        out[:, states, states] = changes[:, column, None, None] * np.eye(size)
        if size == 2:
            out[:, state + 1, state] = changes[:, column + 1]
        amounts = changes[:, column + size : column + size + len(directions)]
        out[:, n:, states] = np.tensordot(amounts, directions, 1)
        column, state = column + size + len(directions), state + size
    return out


def of_poles(modes: list[Mode], changes: Array, poles: Array, radius: float) -> tuple[Array, Array]:
    """The standard errors (n, 2) and the boundary flags (n,), in the order of `poles`."""
    places: list[complex] = []
    errors, margins = [], []
    for mode in modes:
        i, pair = len(places), len(mode.block) == 2
        root = np.sqrt(complex(mode.block[1] or 1e-30)) if pair else 0
        for offset in (root, -root) if pair else (0,):
            z = mode.block[0] + offset
            change = changes[:, i, i] + (changes[:, i + 1, i] / (2 * offset) if pair else 0)
            places.append(z)
            errors.append(np.linalg.norm([change.real, change.imag], axis=1))
            region = mode.box.region
            margins.append(min(float(region.margin(z)) if region else np.inf, radius - abs(z)))
    # The optimiser stops just short of a boundary: by far less than a standard error.
    reach = np.clip(0.05 * np.linalg.norm(errors, axis=1), 1e-5, 2e-3)
    order = linear_sum_assignment(np.abs(np.subtract.outer(poles, places)))[1]
    return np.array(errors)[order], (np.array(margins) < reach)[order]


def touching(poles: Array, region: Region | PerMode | None) -> Array:
    """Boundary flags for poles that have no standard errors."""
    parts = region.regions if isinstance(region, PerMode) else [region] if region else []
    near = [np.abs(part.margin(poles)) < 1e-5 for part in parts]
    return np.any([np.zeros(len(poles), bool), *near], axis=0)
