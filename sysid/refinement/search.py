"""Choose the noise model and the optional terms, descending once for each candidate."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import fdtrc

from ..support.types import Array, Progress
from . import noise
from .descent import descend
from .modes import Mode
from .predictor import (
    FLOOR,
    OPTIONAL,
    Model,
    Prediction,
    Signals,
    eliminate,
    predict,
    sensitivities,
)

MAX_NOISE_ORDER = 4
LAGS = 20
SIGNIFICANCE = 0.01

_ROUGH, _FINE = (0.03, 25), (1e-3, 250)  # The least gain in −2 log likelihood, and the most steps.
_MAX_TESTED = 400  # Terms in the test of the plant's order.
_MAX_WEIGHT = 1e5  # Of one output against another, which may be free of noise.


def white(modes: list[Mode], signals: Signals) -> Prediction:
    """The modes with no noise model."""
    outputs = len(signals[0][1])
    return predict(Model(modes, [np.empty(0)] * outputs, np.ones(outputs)), signals)


def select(
    start: Prediction,
    signals: Signals,
    restart: Callable[[Model], list[Mode] | None],
    progress: Progress,
) -> Prediction:
    """Raise the noise model's order for as long as the Bayesian information criterion falls.

    `restart` gives other modes to try, once there is a first model of the noise.
    """
    if start.exact:
        return _pruned(start, signals)
    best = _moved(start, signals, noises=_guesses(start, 1))
    if not best.exact and (modes := restart(best.model)):
        best = min(best, _moved(best, signals, modes=modes), key=_bic)
    first = best = _pruned(best, signals)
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
    1/variance, again and again until they settle. A corner of the region can stall the optimiser,
    so poles on the boundary are then held still while the rest moves.
    """
    tolerance, steps = _FINE
    while steps > 0:
        before = _deviance(found)
        found, used = descend(_reweighted(found), signals, tolerance, min(steps, _ROUGH[1]))
        steps -= max(used, 1)
        if len(found.D) == 1 and used < _ROUGH[1]:
            before = _deviance(found)
        if any(mode.at_edge for mode in found.model.modes):
            found, used = descend(found.model, signals, tolerance, _ROUGH[1], hold=True)
            steps -= used
        if before - _deviance(found) < _ROUGH[0]:
            return found, True
    return found, False


def harms_simulation(found: Prediction, start: Prediction) -> bool:
    """Whether `found` simulates the records clearly worse than `start`, which has no noise model.

    A little worse is to be expected, since the start's simulation was fitted to the noise too. The
    allowance is what Schwarz's criterion charges for all the plant's parameters.
    """
    squares = np.maximum(np.mean(np.hstack(found.misfits) ** 2, axis=1), FLOOR)
    loss = found.samples * np.log(squares).sum() - _deviance(start)
    return bool(loss > math.log(found.samples) * start.parameters)


def misses_dynamics(found: Prediction, signals: Signals) -> bool:
    """Whether the last `LAGS` inputs explain more of the prediction errors than chance would.

    This is the score test of the model against one with a free impulse response added, as an
    F-test. It fails when the plant's order is too low for the data.
    """
    p, m = found.D.shape
    lags = min(LAGS, int(min(found.freedom / 4, _MAX_TESTED) / (p * m)))
    if found.exact or lags < 1:
        return False
    shapes = [mode.shapes() for mode in found.model.modes]
    added, tables = lags * m * p, []
    for record, ((inputs, _), errors) in enumerate(zip(signals, found.errors, strict=True)):
        past = np.zeros((p, m * lags, *errors.shape))
        for i, (d, c) in enumerate(found.filters):
            filtered = lfilter(d[0], c[0], inputs[:-1, 1:])
            past[i, :, i] = np.vstack([noise.delayed(u, lags) for u in filtered])
        fitted = found.regressors[record], sensitivities(found, shapes, record)
        tables.append(np.concatenate([*fitted, *past, errors[None]]))
    own = len(found.regressors[0]) - found.B.size - found.D.size
    squares = eliminate(tables, own, len(tables[0]) - own - 1)[1][:, -1] ** 2
    freedom = found.freedom - added
    statistic = squares[-1 - added : -1].mean() / (squares[-1] / freedom)
    return bool(fdtrc(added, freedom, statistic) < SIGNIFICANCE)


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


def _guesses(found: Prediction, order: int) -> list[Array]:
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
