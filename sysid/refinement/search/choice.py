"""The one rule by which a model is preferred to another: the lowest `score` wins.

It is Schwarz's criterion, with a least charge for what would mislead most if it were false. No
measured plant is exactly linear, so in a long record every further state is significant.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np

from ...support.types import Array
from ..likelihood.predictor import Prediction
from ..model.modes import roots, spans
from ..model.structure import Model

STATE = 0.02
"""A state must lower the variance of one output's prediction errors by this share, or else halve
that of the simulation errors."""
DOUBTFUL = 0.1
"""The same for an unstable mode, and for a faint one that is slow enough to be a drift or a hum."""

_FAINT = 0.25  # Of the peak of the plant's impulse response.
_SCORES: WeakKeyDictionary[Prediction, float] = WeakKeyDictionary()
_PLAIN_SCORES: WeakKeyDictionary[Prediction, float] = WeakKeyDictionary()


def score(found: Prediction) -> float:
    if found not in _SCORES:
        _SCORES[found] = plain_score(found) + surcharge(found)
    return _SCORES[found]


def plain_score(found: Prediction) -> float:
    """The score without the `surcharge`."""
    if found not in _PLAIN_SCORES:
        _PLAIN_SCORES[found] = found.deviance + _penalty(found)
    return _PLAIN_SCORES[found]


def _penalty(found: Prediction) -> float:
    """The charge for a model's parameters. It grows as the degrees of freedom run out."""
    if found.values <= found.parameters:
        return math.inf
    offered = sum(found.offered.values())
    samples, each = offered / len(found.data[0].y), math.log(offered)
    charge = each * found.parameters * found.values / (found.values - found.parameters)
    # Two kinds of state are no cheaper in series: an integrator would cost nothing at all, and a
    # lag of under a sample would stand in for a dead time that is not a whole number of samples.
    poles, tied, longest = found.model.poles, found.model.tied, max(map(len, found.data))
    slow = np.abs(1 - poles) * longest
    charge += of_delays(found.model) + each * min(tied, _fast(poles) + int(np.sum(slow < 3)))
    unstable = sum(max(map(abs, roots(mode.block))) > 1 for mode in found.model.modes)
    # A lag that is far slower than the record is an integrator in all but name.
    unsettled = np.count_nonzero(slow < 0.2) - found.model.integrators
    charge += (unstable + unsettled + len(drift_like(found))) * max(DOUBTFUL * samples, 2 * each)
    return charge + sum(terms.log_volume for terms in found.terms)


def surcharge(found: Prediction) -> float:
    """What `STATE` adds to the score. It is zero for a short record."""
    offered, model = sum(found.offered.values()), found.model
    rate = STATE * offered / len(found.data[0].y) - 2 * math.log(offered)
    if rate <= 0 or found.values <= found.parameters:
        return 0.0
    states = model.order - max(model.tied - mimics(found), 0)
    drifts = sum(group.drift for group in model.groups)
    return rate * (states + drifts / 2 + found.log_misfit / math.log(2))


def mimics(found: Prediction) -> int:
    """How many poles could stand for part of a dead time, or for a ripple of the sensor."""
    poles = found.model.poles
    away = np.abs(1 - poles) >= 3 / max(map(len, found.data))
    return _fast(poles) + int(np.sum(_lasting(found) & away))


def _lasting(found: Prediction) -> Array:
    """Which poles decay more slowly than a third of the longest record."""
    return np.abs(1 - np.abs(found.model.poles)) < 3 / max(map(len, found.data))


def _fast(poles: Array) -> int:
    return int(np.sum(np.abs(poles) < math.exp(-1)))


def of_delays(model: Model) -> float:
    """The charge for the search: the longer a delay, the more others could have fitted by luck."""
    return sum(2 * math.log(delay) for delay in model.delays if delay)


def drift_like(found: Prediction) -> Array:
    """The poles that are both faint and lasting."""
    modes, longest = found.model.modes, max(len(series) for series in found.data)
    poles, slow = found.model.poles, _lasting(found)
    if not slow.any():
        return poles[slow]
    residues = []
    for mode, span in zip(modes, spans(modes), strict=True):
        if mode.size == 1:
            residues.append(mode.C @ found.B[span])
            continue
        z = roots(np.array([mode.block[0], mode.block[1] or 1e-12]))
        for pole, other in (z, z[::-1]):
            residues.append(mode.C @ (mode.A - other * np.eye(2)) @ found.B[span] / (pole - other))
    times = np.round(np.geomspace(1, longest, 40) - 1)[:, None]
    impulse = np.tensordot((poles / np.maximum(np.abs(poles), 1)) ** times, residues, 1)
    faint = np.abs(residues).max(axis=2) < _FAINT * np.abs(impulse).max(axis=(0, 2))
    return poles[slow & faint.all(axis=1)]
