"""How far an estimated model is from the plant."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from sysid.numerics.simulation import frequency_response, simulate
from sysid.support.types import Array

from .records import ANGLES, Matrices, Rig

ERRORS = {
    "pole_error": "pole error",
    "response_error": "frequency-response error",
    "step_error": "step error",
}
DEFINITIONS = (
    "Pole error: the RMS distance in the z-plane between estimated and true poles, best paired. "
    "Frequency-response error: ‖Ĝ − G‖/‖G‖ over 256 even steps up to the Nyquist frequency. "
    "Step error: the same ratio for the step response over the length of the record."
)


def pairing(poles: Array, true: Array) -> tuple[Array, Array]:
    """The places of true poles, and of their estimates, that minimise the sum of squares."""
    return linear_sum_assignment(np.abs(np.subtract.outer(true, poles)) ** 2)


def pole_distances(poles: Array, true: Array) -> Array:
    """For each true pole, the distance to the estimate that it is paired with.

    If there are too few estimates, the true poles left over count their distance to the nearest.
    """
    distances = np.abs(np.subtract.outer(true, poles))
    rows, columns = pairing(poles, true)
    paired = distances.min(axis=1)
    paired[rows] = distances[rows, columns]
    return paired


def errors(model: Matrices, poles: Array, rig: Rig) -> dict[str, float]:
    """The `ERRORS` of a model. A response that overflows has an infinite error."""
    return {
        "pole_error": float(np.sqrt(np.mean(pole_distances(poles, rig.poles) ** 2))),
        "response_error": _relative(frequency_response(*model, ANGLES)[:, 0, 0], rig.response),
        "step_error": _relative(simulate(*model, np.ones((len(rig.step), 1)))[:, 0], rig.step),
    }


def _relative(estimate: Array, truth: Array) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        error = np.linalg.norm(estimate - truth) / np.linalg.norm(truth)
    return float(error) if np.isfinite(error) else np.inf
