"""The test of whether a model has taken all the dynamics that the data hold."""

import numpy as np
from scipy.special import fdtrc

from ...support.types import Array
from ..model import noise
from . import derivatives
from .predictor import Prediction
from .terms import Trace

LAGS = 20
SIGNIFICANCE = 0.001

_MAX_TESTED = 400


def whole(found: Prediction) -> bool:
    """Whether the errors no longer follow the inputs."""
    return chance_of_whole(found) >= SIGNIFICANCE


def chance_of_whole(found: Prediction) -> float:
    """The p-value of an F-test of the model against one with a free impulse response added.

    It is small when the order is too low for the data, or the region excludes the true poles.
    """
    (p, m), freedom = found.D.shape, found.values - found.parameters
    lags = min(LAGS, int(min(freedom / 4, _MAX_TESTED) / (p * m)))
    if found.exact or lags < 1:
        return 1.0

    def past_inputs(index: int, trace: Trace) -> Array:
        terms = found.terms[index]
        past = np.vstack([noise.delayed(u, lags) for u in terms.drives[:m, 1:-2]])
        rows = np.zeros((p, m * lags, trace.rows.shape[1]))
        rows[trace.output] = trace.whitener(past[:, terms.window])
        return np.concatenate(rows)

    # What the modes would gain by leaving their boxes counts too.
    gains, added = derivatives.reduced(found, past_inputs)[found.shared : -1, -1] ** 2, p * m * lags
    plant = sum(mode.size + len(mode.shapes) for mode in found.model.modes)
    gained = gains[-added:].sum() + gains[:plant].sum() * (np.abs(found.model.poles).max() <= 1)
    statistic = gained / added / (max(found.values - gained, 1e-300) / (freedom - added))
    return float(fdtrc(added, freedom - added, statistic))
