"""The one number by which fitted candidates are compared. The lowest wins."""

import math
from itertools import compress

import numpy as np

from ..prepare.series import Data
from ..support.types import Array
from .constants import DOUBTFUL, DOUBTFUL_SIMULATED, FAINT, LASTING, WANDERING
from .likelihood import Prediction
from .plant import Plant


def criterion(found: Prediction) -> float:
    """Schwarz's criterion: the deviance, and a charge for all that was fitted or searched for."""
    return found.deviance + charge(found)


def charge(found: Prediction) -> float:
    """log N for each parameter, which grows as the degrees of freedom run out.

    A long dead time costs more, since more of them could have fitted by luck. A mode that grows,
    that is an integrator in all but name, or that could be a drift must be worth `DOUBTFUL`.
    """
    spare, candidate = found.values - found.parameters, found.candidate
    if spare <= 0:
        return math.inf
    total = price(found) * found.parameters * found.values / spare
    for branch in candidate.branches:
        total += 2 * sum(map(math.log1p, compress(branch.delays, branch.delayed)))
    # The deviance counts the samples that a dead time leaves out too, and so their luck.
    total *= max(sum(sum(series.offered) for series in found.data) / found.values, 1)
    # The derivatives by the poles and dead times take away about as much noise as the regressors.
    total += 2 * sum(trace.sharpening for _, trace in found.traces)
    length, poles = span(found.data), candidate.poles
    settles = LASTING if found.data[0].inexact else WANDERING
    if not np.any((1 - np.abs(poles)) * length < settles):
        return total
    count = np.sum(doubtful(found.plant, length, settles) & (poles.imag >= 0))
    values = sum(found.offered.values()) / len(found.data[0].y)
    share = DOUBTFUL_SIMULATED if found.data[0].inexact else DOUBTFUL
    return total + int(count) * max(share * values, price(found))


def price(found: Prediction) -> float:
    """Of one parameter. It is never below Akaike's."""
    return max(math.log(sum(found.offered.values())), 2)


def span(data: Data) -> float:
    """The length of the longest series, in the model's samples."""
    return max(len(series) * series.ratio for series in data if series.variance is None)


def doubtful(plant: Plant, length: float, settles: float = LASTING) -> Array:
    """Which poles grow, are integrators in all but name, or could be a drift."""
    poles = plant.poles
    nearly = (np.abs(1 - poles) * length < 0.5) & (poles != 1)
    return (np.abs(poles) > 1) | nearly | drift_like(plant, length, settles)


def hums(plant: Plant, length: float) -> Array:
    """The poles of faint modes that ring through the whole record."""
    faint = plant.poles[drift_like(plant, length)]
    return faint[np.abs(np.angle(faint)) * length > 2 * np.pi]


def drift_like(plant: Plant, length: float, settles: float = LASTING) -> Array:
    """Which poles are of modes that last through the record, and are faint for every pair."""
    times, found = np.geomspace(1, length, 40)[:, None] - 1, [np.zeros(0, bool)]
    for each in plant.sampled():
        s, sizes = each.poles.s, [mode.size for mode in each.branch.modes]
        parts = each.residues[..., None, :] * np.exp(times * (s - np.maximum(s.real, 0)))
        lasting, owner = (
            np.where(s.imag, np.abs(s.real) / LASTING, np.abs(s.real) / settles) * length < 1,
            np.repeat(range(len(sizes)), sizes),
        )
        # Two modes may be large, and cancel.
        own, together = (
            parts @ (lasting[:, None] & of) for of in (owner[:, None] == owner, lasting)
        )
        peaks = np.abs(parts.sum(axis=-1)).max(axis=(0, 2))[:, None]
        size = np.minimum(*(np.abs(x).max(axis=(0, 2)) for x in (own, together)))
        # An output that settles after one input seldom integrates another.
        alone = (
            np.equal(each.branch.poles, 1)
            if any(not branch.integrators for branch in plant.branches)
            else False
        )
        found.append(lasting & np.all(size < FAINT * peaks, axis=0) | alone)
    return np.concatenate(found)
