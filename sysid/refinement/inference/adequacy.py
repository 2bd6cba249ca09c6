"""Tests of whether the data show a plant at all, and whether they ask for a further term."""

from scipy.special import chdtrc

from ..likelihood import derivatives
from ..likelihood.predictor import Prediction
from . import influence

LEAST_SIGNAL = 10.0
"""For each of the plant's parameters. The search can find nearly as much in noise alone."""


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
