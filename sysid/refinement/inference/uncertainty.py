"""First-order errors of a refined model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg
from scipy.optimize import linear_sum_assignment
from scipy.signal import lfilter

from ...regions import PerMode, Region
from ...support.types import Array
from ..likelihood import derivatives, regression
from ..likelihood.predictor import Prediction, predict
from ..model.modes import Mode, spans

BLOCKS = 8
"""The stretches of a record whose estimates are compared with what the noise would allow."""


def innovation_covariance(found: Prediction, group: int = 0) -> Array:
    """The covariance of a group's prediction errors, allowing for the parameters fitted to them."""
    p = len(found.data[0].y)
    sums, counts = np.zeros((p, p)), np.zeros(p)
    for terms, errors in zip(found.terms, found.errors, strict=True):
        if terms.series.group == group:
            sums[np.ix_(terms.outputs, terms.outputs)] += np.inner(errors, errors)
            counts[terms.outputs] += [trace.count for trace in terms.traces]
    freedom = max(1 - found.parameters / found.values, 1 / found.values)
    return sums / np.sqrt(np.outer(counts, counts) + 1e-300) / freedom


def deviations(found: Prediction, noise: Prediction) -> Array:
    """`Refinement.deviations` for `found`, if the noise is as the model `noise` describes it.

    The parameters' error is −(JᵀJ)⁻¹ Jᵀe. Its covariance is taken in the sandwich form, which
    allows e to be correlated between outputs and, if `found` has no noise model, over time.
    Omitted terms count as unknown, since the data only showed them to be small. Where stretches of
    the record disagree by far more than that explains, the errors are raised to match.
    """
    # A record that starts at rest has its operating point from that, if it has a delay or one step.
    state = found.model.groups[0].state or not (any(found.model.delays) or found.data[0].held)
    full = replace(found.model.with_group(0, state=state, transient=True), feedthrough=True)
    found = predict(full, found.data) or found
    tables = [
        [mixing[:, :-1].T @ rows for rows, mixing in derivatives.tables(found, k)]
        for k in range(len(found.terms))
    ]
    count = len(tables[0][0]) - found.terms[0].own
    stacks = [np.hstack(each).T for each in tables]
    heads, R = regression.eliminate([np.c_[s, np.zeros(len(s))] for s in stacks], count + 1)

    middle, scatter = np.zeros((count, count)), np.zeros(count)
    for terms, errors, head, J in zip(found.terms, found.errors, heads, stacks, strict=True):
        own, series = terms.own, terms.series
        projection = regression.back_substituted(head[:, :own], head[:, own:-1])
        Q = linalg.solve_triangular(
            R[:-1, :-1], (J[:, own:] - J[:, :own] @ projection).T, trans="T"
        )
        Q = Q.reshape(count, len(errors), -1)
        weights = np.array([found.weight(terms, trace) for trace in terms.traces])
        products = np.einsum("kit,it->kt", Q, weights[:, None] * errors)
        scatter += sum(part.sum(axis=1) ** 2 for part in np.array_split(products, BLOCKS, axis=1))
        if series.variance is None:
            covariance = innovation_covariance(noise, series.group)
            covariance = covariance[np.ix_(terms.outputs, terms.outputs)]
            values, vectors = np.linalg.eigh(covariance * np.outer(weights, weights))
            if noise.model.groups[series.group].order > terms.disturbance.order:
                for k, trace in enumerate(noise.terms[0].traces):
                    d, c = (rows[0] for rows in trace.polynomials)
                    Q[:, k] = lfilter(c, d, Q[:, k, ::-1])  # The adjoint runs backwards.
            Q = (vectors * np.sqrt(np.maximum(values, 0))).T @ Q
        middle += Q.reshape(count, -1) @ Q.reshape(count, -1).T

    plant = found.shared + sum(mode.size + len(mode.shapes) for mode in found.model.modes)
    excess = scatter[:plant].sum() / max(middle.diagonal()[:plant].sum(), 1e-300)
    values, vectors = np.linalg.eigh(middle * (excess if excess > 2 and not found.exact else 1))
    keep = values > 1e-14 * values[-1]
    factor = linalg.solve_triangular(R[:-1, :-1], vectors[:, keep] * np.sqrt(values[keep]))
    idle = ~np.any([np.abs(J[:, -count:]).max(axis=0) > 1e-50 for J in stacks], axis=0)
    factor[idle] = 0
    return _as_matrices(factor.T, found)


def _as_matrices(changes: Array, found: Prediction) -> Array:
    """Changes of the parameters (B, D, then each mode's), as changes of [[A, B], [C, D]]."""
    model, (p, m), terms = found.model, found.D.shape, found.terms[0]
    n, column = model.order, found.shared
    out = np.zeros((len(changes), n + p, n + m))
    out[:, :n, n:] = changes[:, terms.of_B - terms.own]
    out[:, n:, n + np.array(model.direct, int)] = changes[:, terms.of_D - terms.own]
    for mode, states in zip(model.modes, spans(model.modes), strict=True):
        out[:, states, states] = changes[:, column, None, None] * np.eye(mode.size)
        if mode.size == 2:
            out[:, states.start + 1, states.start] = changes[:, column + 1]
        amounts = changes[:, column + mode.size : (column := column + mode.size + len(mode.shapes))]
        out[:, n:, states] = np.tensordot(amounts, mode.shapes, 1)
    return out


def of_poles(modes: Sequence[Mode], changes: Array, poles: Array) -> tuple[Array, Array]:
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
            margins.append(float(region.margin(z)) if region else np.inf)
    # The optimiser stops just short of a boundary: by far less than a standard error.
    reach = np.clip(0.05 * np.linalg.norm(errors, axis=1), 1e-5, 2e-3)
    order = linear_sum_assignment(np.abs(np.subtract.outer(poles, places)))[1]
    return np.array(errors)[order], (np.array(margins) < reach)[order]


def touching(poles: Array, region: Region | PerMode | None) -> Array:
    """Boundary flags for poles that have no standard errors."""
    parts = region.regions if isinstance(region, PerMode) else [region] if region else []
    near = [np.abs(part.margin(poles)) < 1e-5 for part in parts]
    return np.any([np.zeros(len(poles), bool), *near], axis=0)
