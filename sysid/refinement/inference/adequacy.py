"""Tests of whether a model has taken all that the data hold."""

import numpy as np
from scipy.special import chdtrc, fdtrc

from ...support.types import Array
from ..likelihood import derivatives
from ..likelihood.predictor import Prediction
from ..likelihood.terms import Trace
from ..model import noise
from . import influence

LAGS = 20
LEAST_SIGNAL = 10.0
"""For each of the plant's parameters. The search can find nearly as much in noise alone."""

_MAX_TESTED = 400


def shows_plant(found: Prediction) -> bool:
    """Whether the response stands out from the noise, so that first-order errors mean something."""
    model = found.model
    count = found.shared + model.order * len(found.data[0].y) + sum(map(bool, model.delays))
    return found.signal > LEAST_SIGNAL * max(count, 3)


def chance_without(found: Prediction, extra: derivatives.Extra) -> float:
    """The p-value of the score test of the model against one with a further regressor."""
    effects = influence.of(found, derivatives.tying(found), extra)
    pull = sum(products[-1].sum() for products in influence.pulls(found, effects))
    variance = influence.covariance(found, found, effects)[-1, -1]
    return float(chdtrc(1, pull**2 / max(variance, 1e-300)))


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
