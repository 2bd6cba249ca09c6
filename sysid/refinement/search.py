"""Choose the noise model and the optional terms, descending once for each candidate."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import fdtrc

from .._streaming import Progress
from . import noise
from .descent import descend
from .modes import Mode
from .predictor import OPTIONAL, Model, Prediction, Signals, eliminate, predict, sensitivities

MAX_NOISE_ORDER = 4
LAGS = 20
SIGNIFICANCE = 0.01

_ROUGH, _FINE = (0.03, 25), (1e-3, 100)  # The least gain in −2 log likelihood, and the most steps.
_MAX_WEIGHT = 1e5  # Of one output against another, which may be free of noise.


def white(modes: list[Mode], signals: Signals) -> Prediction:
    """The modes with no noise model."""
    outputs = len(signals[0][1])
    return predict(Model(modes, [np.empty(0)] * outputs, np.ones(outputs)), signals)


def select(start: Prediction, signals: Signals, progress: Progress) -> Prediction:
    """Raise the noise model's order for as long as the Bayesian information criterion falls."""
    if start.exact:
        return _pruned(start, signals)
    first = best = _pruned(_moved(start, signals, noises=_guesses(start, 1)), signals)
    while (order := best.model.noise_order) < MAX_NOISE_ORDER and not best.exact:
        progress("refinement", order / (MAX_NOISE_ORDER + 1))
        candidates = [_guesses(best, order + 1)]
        if order + 2 <= MAX_NOISE_ORDER:
            errors = zip(best.model.noises, zip(*best.errors, strict=True), strict=True)
            candidates.append([noise.with_resonance(model, list(e)) for model, e in errors])
        richer = min((_moved(best, signals, noises=each) for each in candidates), key=_bic)
        if _bic(richer) >= _bic(best):
            break
        best = richer
    return best if best is first else _pruned(best, signals)


def polish(found: Prediction, signals: Signals) -> tuple[Prediction, bool]:
    """Descend to the minimum, and say whether it was reached.

    With several outputs the criterion Σ log(variance) is lowered by least squares with the weights
    1/variance, again and again until they settle.
    """
    tolerance, steps = _FINE
    for _ in range(20):
        before = _deviance(found)
        found, converged, used = descend(_reweighted(found), signals, tolerance, steps)
        steps -= used // 2
        if not converged or len(found.D) == 1 or before - _deviance(found) < 30 * tolerance:
            return found, converged
    return found, False


def misses_dynamics(found: Prediction, signals: Signals) -> bool:
    """Whether the last `LAGS` inputs explain more of the prediction errors than chance would.

    This is the score test of the model against one with a free impulse response added, as an
    F-test. It fails when the plant's order is too low for the data.
    """
    p, m = found.D.shape
    lags = min(LAGS, int(found.freedom / (4 * p * m)))
    if found.exact or lags < 1:
        return False
    shapes = [mode.shapes() for mode in found.model.modes]
    own = len(found.regressors[0]) - found.B.size - found.D.size
    explained = left = 0.0
    # One output at a time keeps the table small, and the outputs' extra terms are separate anyway.
    slopes = [sensitivities(found, shapes, record) for record in range(len(signals))]
    for i, (d, c) in enumerate(found.filters):
        tables = []
        for record, (inputs, _) in enumerate(signals):
            past = [noise.delayed(u, lags) for u in lfilter(d[0], c[0], inputs[:-1, 1:])]
            fitted = [found.regressors[record][:, i], slopes[record][:, i]]
            tables.append(np.vstack([*fitted, *past, found.errors[record][i]]))
        last = eliminate(tables, own, len(tables[0]) - own - 1)[1][:, -1]
        explained += np.sum(last[-1 - lags * m : -1] ** 2)
        left += last[-1] ** 2
    added = lags * m * p
    freedom = found.freedom - added
    return fdtrc(added, freedom, explained / added / (left / freedom)) < SIGNIFICANCE


def _pruned(found: Prediction, signals: Signals) -> Prediction:
    """Drop, or bring back, each optional term if that lowers the information criterion."""
    for name in OPTIONAL:
        omitted = tuple(
            term for term in OPTIONAL if (term in found.model.omitted) != (term == name)
        )
        found = _better(found, signals, omitted=omitted)
    return found


def _better(found: Prediction, signals: Signals, **changes: Any) -> Prediction:
    """The changed model if it scores better. Clear cases are settled without a descent."""
    changed = predict(replace(found.model, **changes), signals)
    if 0 < _bic(changed) - _bic(found) < 50:
        changed = _moved(changed, signals)
    return min(changed, found, key=_bic)


def _moved(found: Prediction, signals: Signals, **changes: Any) -> Prediction:
    return descend(replace(_reweighted(found), **changes), signals, *_ROUGH)[0]


def _guesses(found: Prediction, order: int) -> list[Any]:
    return [noise.guess(list(v), order) for v in zip(*found.misfits, strict=True)]


def _reweighted(found: Prediction) -> Model:
    weights = found.variances**-0.5
    return replace(found.model, weights=np.minimum(weights / weights.min(), _MAX_WEIGHT))


def _deviance(found: Prediction) -> float:
    """−2 log likelihood, up to a constant."""
    return found.samples * float(np.log(found.variances).sum())


def _bic(found: Prediction) -> float:
    """Schwarz's criterion, with a penalty that grows as the degrees of freedom run out."""
    values = found.samples * len(found.D)
    if found.freedom <= 0:
        return math.inf
    return _deviance(found) + math.log(found.samples) * found.parameters * values / found.freedom
