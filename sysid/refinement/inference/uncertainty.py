"""First-order errors of a refined model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg
from scipy.optimize import linear_sum_assignment

from ...regions import PerMode, Region
from ...support.types import Array
from ..likelihood import derivatives
from ..likelihood.predictor import Prediction, predict
from ..model.modes import Mode, spans
from ..model.structure import Model
from . import influence

BLOCKS = 8
"""The stretches of a record whose estimates are compared with what the noise would allow."""


def deviations(found: Prediction, noise: Prediction) -> Array:
    """`Refinement.deviations` for `found`, if the noise is as the model `noise` describes it.

    Omitted terms count as unknown, since the data only showed them to be small. Of a plant's
    zeros, that is one more. Where stretches of the record disagree by far more than the noise
    explains, the errors are raised to match.
    """
    # A record that starts at rest has its operating point from that, if it has a delay or one step.
    state = found.model.groups[0].state or not (any(found.model.delays) or found.data[0].held)
    full = replace(found.model.with_group(0, state=state, transient=True), feedthrough=True)
    found = _widened(found, full)
    free = derivatives.tying(found, spare=1)
    effects, plant = influence.of(found, free), free.shape[1]
    middle = influence.covariance(found, noise, effects)
    scatter = sum(
        np.sum(part.sum(axis=1) ** 2)
        for products in influence.pulls(found, effects)
        for part in np.array_split(products[:plant], BLOCKS, axis=1)
    )
    excess = scatter / max(middle.diagonal()[:plant].sum(), 1e-300)
    values, vectors = np.linalg.eigh(middle * (excess if excess > 2 and not found.exact else 1))
    keep = values > 1e-14 * values[-1]
    factor = linalg.solve_triangular(effects.R, vectors[:, keep] * np.sqrt(values[keep]))
    factor[effects.idle] = 0
    return _as_matrices((free @ factor[:plant]).T, found)


def _widened(found: Prediction, full: Model) -> Prediction:
    """The same prediction, in a model with more terms that are all zero.

    Close poles have large entries of B that cancel, so the changes must be those of this very B.
    """
    wide = predict(full, found.data)
    if wide is None:
        return found
    for old, values, new, solution in zip(
        found.terms, found.solutions, wide.terms, wide.solutions, strict=True
    ):
        solution[:-1] = 0
        gains = np.delete(new.of_gains, [len(full.delays)] * (new.state and not old.state), axis=1)
        solution[gains] = values[old.of_gains]
        for name in ("of_D", "of_trend", "of_transient"):
            places = getattr(old, name)
            solution[getattr(new, name)[:, : places.shape[1]]] = values[places]
    return wide


def _as_matrices(changes: Array, found: Prediction) -> Array:
    """Changes of the parameters (B, D, then each mode's), as changes of [[A, B], [C, D]]."""
    model, (p, m), terms = found.model, found.D.shape, found.terms[0]
    n, column = model.order, terms.unknowns - terms.own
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
