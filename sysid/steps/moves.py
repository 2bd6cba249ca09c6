"""The models that the search tries next, given the best fit so far."""

import math
from dataclasses import replace

import numpy as np

from .fitting import LOG_FRICTION, Fit
from .grid import candidates, delayed, onset_spread
from .model import Model
from .noise import Noise

_CLEAR = 0.1  # the largest residual, of a range of 1, in which the shape of a response shows


def simpler(best: Fit) -> list[Model]:
    """The best model without what a later addition may have made needless."""
    model, models = best.model, []
    if len(model.sections) > 1:
        smallest = np.argmin([np.ptp(part) for part in best.parts()])
        sections = tuple(section for i, section in enumerate(model.sections) if i != smallest)
        zeros = model.zeros and len(sections[-1]) > 1
        models.append(replace(model, sections=sections, zeros=zeros))
    if model.sticks or model.ramp:
        linear = tuple(section[:2] for section in model.sections)
        models.append(replace(model, sections=linear, ramp=(), slews=False))
    return models


def other_shapes(best: Fit) -> list[Model]:
    """Starts that the grid lacks: integrators if y is still moving, or else a rate-limited lag."""
    samples, n = best.samples, len(best.samples.y)
    k, curve = samples.k, best.curve(samples.k)
    if abs(curve[-1] - curve[3 * n // 4]) > 0.1 * np.ptp(curve):
        # The line along which y ends leaves the first level one lag after the onset.
        slope, level = np.polyfit(k[3 * n // 4 :], samples.y[3 * n // 4 :], 1)
        first = samples.edge or 0.0
        corner = (samples.y[max(0, int(first))] - level) / (slope or 1.0)
        corner = float(np.clip(corner, first + 1, 0.8 * n))
        lag = max(corner - first if samples.edge is not None else n / 20, 1.0)
        late = Model((), corner, onset_spread(samples), integrates=True)
        return [
            Model((), first, integrates=True),
            Model(((-math.log(lag),),), first, integrates=True),
            late,
            replace(late, sections=((math.log(3 / lag),),), onset=corner - lag / 3),
        ]
    if np.std(best.residual) > _CLEAR:
        return []
    begin, time = _rise(best)
    ramp = Model(((math.log(6 / time),),), begin, onset_spread(samples), ramp=(math.log(time),))
    if samples.edge is not None and abs(begin - samples.edge) < 1 + time / 4:
        ramp = replace(ramp, onset=samples.edge, onset_spread=0.0)
    return [ramp, replace(ramp, slews=True)]


def _rise(best: Fit) -> tuple[float, float]:
    """The start and the duration of a straight line through the middle of the fitted rise."""
    curve = best.curve(best.samples.k)
    moved = np.abs(curve - curve[0])
    low, high = (int(np.argmax(moved >= share * moved[-1])) for share in (0.2, 0.8))
    time = max((high - low) / 0.6, 2.0)
    return low - 0.2 * time - 0.5, time


def nonlinear(best: Fit) -> list[Model]:
    """The best model behind a rate limit, and with dry friction on its strongest ringing."""
    model, residual = best.model, best.residual
    if model.sticks or model.integrates or np.std(residual) > _CLEAR:
        return []
    sizes = [np.ptp(part) for part in best.parts()]
    section = model.sections[np.argmax(sizes)]
    if len(section) == 1:
        return []
    w, zeta = section
    models = [] if model.ramp else [replace(model, ramp=(math.log(_rise(best)[1] / 2),))]
    if zeta < math.log(0.6):
        sticking = (w, zeta - 0.5, min(zeta - 1.2, LOG_FRICTION[0] + 1))
        # Pairs of about its frequency may have been standing in for the friction.
        others = [s for s in model.sections if len(s) == 1 or abs(s[0] - w) > 0.8]
        models.append(replace(model, sections=(*others, sticking), ramp=(), slews=False))
    return models


def additions(best: Fit, noise: Noise) -> tuple[list[Model], float]:
    """The best model with the lag, and with the pair, that explains most; and how much that is."""
    model, k, residual = best.model, best.samples.k, best.residual
    sections, table = candidates(residual)
    known = np.linalg.qr(noise.whiten(replace(model, zeros=True).basis(k, len(k))).T)[0]
    white = noise.whiten(delayed(table, model.onset))
    white -= (white.reshape(-1, len(known)) @ known @ known.T).reshape(white.shape)
    gram = white @ white.transpose(0, 2, 1) + np.eye(2)
    match = white @ noise.whiten(residual)
    gain = np.sum(match * np.linalg.solve(gram, match[..., None])[..., 0], axis=1)
    models = []
    for size in (1, 2):
        added = sections[np.argmax(np.where([len(s) == size for s in sections], gain, -np.inf))]
        grown = tuple(sorted((*model.sections, added), key=len))
        models.append(replace(model, sections=grown, zeros=len(grown[-1]) > 1))
    return models, float(gain.max())


def extensions(best: Fit) -> list[Model]:
    """The best model with a zero, a lag, a pair, a jump, or another onset."""
    model, samples, residual = best.model, best.samples, best.residual
    y, edge = samples.y, samples.edge
    wider = replace(model, zeros=model.pairs > 0)
    added, gain = additions(best, best.noise)
    models = [wider, *added] if wider != model else added
    undelayed = []
    if model.onset_spread and edge is not None and gain > 20:
        undelayed = [replace(m, onset=edge, onset_spread=0.0) for m in added]
    moves = np.abs(np.diff(y, prepend=y[0], append=y[-1]))
    jump = int(np.argmax(moves))
    abrupt = moves[jump] > max(2 * moves[jump - 1], 2 * moves[jump + 1], 8 * np.median(moves))
    if model.jump is None and abrupt:
        models.append(replace(model, jump=jump))
        if edge is None or abs(jump - edge) < 1:
            models += [replace(m, jump=jump, onset=jump, onset_spread=0.0) for m in models[:-1]]
    if not model.onset_spread and (len(model.sections) > 1 or model.sticks or model.ramp):
        models.append(replace(model, onset=model.onset + 0.5, onset_spread=onset_spread(samples)))
    departure = samples.departure - 0.99
    astray = departure > model.onset + 3 if edge is not None else abs(departure - model.onset) > 3
    if astray and np.std(residual) < _CLEAR:
        models.append(replace(wider, onset=departure, onset_spread=onset_spread(samples)))
    return models + undelayed
