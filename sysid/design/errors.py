"""From the spread of the parameters to the errors of what an engineer reads off a model."""

import numpy as np

from ..model import statics
from ..model.refinement import changes
from ..model.roots import Root
from ..support.types import Array
from .information import Experiment
from .scales import Mode

_NEXT_TO_ONE = 2.0**-30


def response(experiment: Experiment, spread: Array, z: Array) -> Array:
    """The standard error of G(z), (points, outputs, inputs)."""
    plant = experiment.plant
    R = np.linalg.inv(z[:, None, None] * np.eye(len(plant.A)) - plant.A)
    moved = changes(plant.B, plant.C, R, _deviations(experiment, spread))
    return np.sqrt(sum(np.abs(change @ plant.to_inputs(z)) ** 2 for change in moved))


def gain(experiment: Experiment, spread: Array) -> tuple[Array, Array, Array]:
    """The static gain, its standard error, and where both are those of an integrator's rate."""
    fit = experiment.fit
    error = response(experiment, spread, np.array([1 + _NEXT_TO_ONE * bool(statics.chain(fit))]))[0]
    integrates, per_second = np.isinf(fit.gain), (_NEXT_TO_ONE / fit.dt) ** statics.chain(fit)
    value = np.where(integrates, statics.rate(fit.compact)[0], fit.gain)
    return value, np.where(integrates, error * per_second, error), integrates


def mode(
    experiment: Experiment, spread: Array, dominant: Mode | None
) -> tuple[dict[str, float], dict[str, float]]:
    """The time constant, and the w_d and ζ of an oscillation; and their standard errors."""
    if dominant is None:
        return {}, {}
    n, dt = len(dominant.left), experiment.fit.dt
    moved = dominant.left @ _deviations(experiment, spread)[:, :n, :n] @ dominant.right
    found = Root(np.log(dominant.z) / dt, moved / (dominant.z * dt)).described()
    return {name: x for name, (x, _) in found.items()}, {name: e for name, (_, e) in found.items()}


def _deviations(experiment: Experiment, spread: Array) -> Array:
    return np.tensordot(spread.T, experiment.deviations, 1)
