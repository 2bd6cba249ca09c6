"""Signs that the plant's gain changes with its output, as a curved sensor or valve makes it do."""

from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from ...support.types import Array
from ..likelihood.predictor import Prediction
from ..likelihood.terms import Trace, polynomials_of_time
from ..model.modes import state_matrices
from ..model.series import Data
from . import adequacy

SIGNIFICANCE = 1e-4

_GAP = 5.0  # Modes are slow if all the others are this many times faster.
_FAINT = 0.2  # Of the response of the others.
_EXPLAINED = 0.5  # The share of a signal's variance that a curve must explain.
_SPAN = np.linspace(0.05, 0.95, 19)  # The quantiles of a response at which slopes are compared.


def mimicked(found: Prediction) -> float:
    """If slow modes only stand for a curve, a |1 − z| between theirs and the others'. Otherwise 0.

    Under a ramp or a sweep, the square of a response can be much like its integral. Faint slow
    modes then fit the curve, and make the gain anything at all.
    """
    if not _telling(found):
        return 0.0
    A, C = state_matrices(found.model.modes)
    poles, vectors = np.linalg.eig(A)
    rates, states = np.sort(np.abs(1 - poles)), np.linalg.pinv(vectors) @ _states(found, 0)
    trend = polynomials_of_time(max(found.terms[0].degrees, 1), states.shape[1])
    for rate in rates[1:][rates[1:] > _GAP * rates[:-1]][::-1]:
        slow = np.abs(1 - poles) < rate
        parts = [((C @ vectors)[:, which] @ states[which]).real for which in (slow, ~slow)]
        parts[0] -= np.linalg.lstsq(trend.T, parts[0].T)[0].T @ trend
        if all(
            little[seen].std() < _FAINT * main[seen].std() and _curve(little[seen], main[seen])
            for little, main, seen in zip(*parts, found.terms[0].seen, strict=True)
        ):
            return float(rate / _GAP)
    return 0.0


def straightened(found: Prediction, known: bool = False) -> tuple[Data, Array]:
    """The data less any curve that the first record shows, and each output's change of gain.

    The change is from the least slope to the greatest, as a share of the mean. Unless a curve is
    `known` to be there, it must stand out from the noise.
    """
    data, changes = [*found.data], np.zeros(len(found.data[0].y))
    C = state_matrices(found.model.modes)[1]
    for i, seen in enumerate(found.terms[0].seen if _telling(found) else ()):
        response = C[i] @ _states(found, 0)
        curve = _curve(found.misfits[0][i, seen], response[seen])
        if curve and (known or _chance(found, i, curve(response)) < SIGNIFICANCE):
            changes[i] = np.ptp(curve.deriv()(np.quantile(response[seen], _SPAN)))
            for k, series in enumerate(data):
                if not series.group:
                    own, y = C[i] @ _states(found, k), series.y.copy()
                    y[i] -= curve(own - own.mean() + response.mean())
                    data[k] = replace(series, y=y)
    return data, changes


def _chance(found: Prediction, output: int, shape: Array) -> float:
    """That noise alone would give an output of the first record this shape."""

    def extra(index: int, trace: Trace) -> Array:
        if index or trace.output != output:
            return np.zeros((1, trace.rows.shape[1]))
        return trace.whitener(shape[None, found.terms[0].window])

    return adequacy.chance_without(found, extra)


def _telling(found: Prediction) -> bool:
    """After a few steps, a slow lag looks like a curve. So does a load that a loop takes up."""
    series, seen = found.data[0], found.terms[0].seen
    return bool(
        not (series.held or found.exact or found.model.feedback) and seen.sum(axis=1).min() > 50
    )


def _states(found: Prediction, index: int) -> Array:
    return found.terms[index].states(found.solutions[index])[:, 1:-2]


def _curve(signal: Array, response: Array) -> Polynomial | None:
    """What a cubic in the response adds to a line, if it explains most of what the line leaves."""
    if not np.ptp(response):
        return None
    # With `full`, a response that takes only a few values gives no warning.
    line, cubic = (Polynomial.fit(response, signal, degree, full=True)[0] for degree in (1, 3))
    before, after = (np.var(signal - each(response)) for each in (line, cubic))
    return cubic - line if after < (1 - _EXPLAINED) * before else None
