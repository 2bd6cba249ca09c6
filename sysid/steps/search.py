"""The search for every model that explains a step response about as well as the best one."""

import math
from dataclasses import replace

import numpy as np

from ..support.types import Array
from .grid import candidates, delayed, onset_spread, starts
from .model import LOG_FRICTION, Fit, Model, fit, fit_nothing
from .noise import Noise, white_noise
from .samples import Samples
from .sections import poles

_MAX_ORDER = _MAX_ROUNDS = 8
_SAMPLES_PER_POLE = 8
_CLEAR = 0.1  # the largest residual, of a range of 1, in which the shape of a response shows
_PLAIN = 0.03  # a misfit that is plain to the eye


def search(samples: Samples) -> list[Fit]:
    """Fit models of rising order. Return them best first, "no step" among them.

    The first models start from the best points of a grid. Then the best so far gains a zero, a lag,
    a pair, friction or a rate limit while that helps.
    """
    fits = [fit_nothing(samples)]
    # What the grid finds depends on the noise that it assumes, so it is searched under two views.
    for noise in (fits[0].noise, white_noise(samples, samples.y)):
        for model in starts(noise):
            if not any(_alike(model, other.model) for other in fits):
                fits.append(fit(model, _noise_around(model, noise)))
    best = max(fits[1:], key=_evidence)
    fits += _tried(_other_shapes(best), best.noise)
    fits += _grown(max(fits[1:], key=_evidence))
    # Further pairs can mimic friction and win a round, though friction with a lag would beat them.
    fits.sort(key=_evidence, reverse=True)
    sticking = [each for each in fits if each.model.sticks]
    if sticking and not fits[0].model.sticks:
        rivals = [each for each in fits if _order(each.model) <= _order(sticking[0].model)]
        if rivals[0].model.sticks or _pairs(fits[0].model) > _pairs(sticking[0].model):
            fits += _grown(sticking[0], pairs=False)
    distinct: list[Fit] = []
    for candidate in sorted(fits, key=_evidence, reverse=True):
        if not any(_alike(candidate.model, other.model) for other in distinct):
            distinct.append(candidate)
    return distinct


def _grown(best: Fit, pairs: bool = True) -> list[Fit]:
    """Fits that each add one thing to the best so far, for as long as that helps."""
    fits: list[Fit] = []
    samples = best.samples
    for _ in range(_MAX_ROUNDS):
        if _order(best.model) >= min(_MAX_ORDER, len(samples.y) // _SAMPLES_PER_POLE):
            break
        models = _extensions(best) + _nonlinear(best)
        fits += _tried([m for m in models if pairs or _pairs(m) <= _pairs(best.model)], best.noise)
        if pairs and samples.misfit(best.residual) > _PLAIN:
            # The noise has taken in what the fit misses, and would hide it from the search.
            white = white_noise(samples, best.residual)
            fits += _tried(_additions(best, white)[0], white)
        previous, best = best, max([best, *fits], key=_evidence)
        if best is not previous:
            fits += _tried(_simpler(best), best.noise)
            best = max(fits, key=_evidence)
        if best.evidence < previous.evidence + 1:
            break
    return fits


def change_point(y: Array) -> int:
    """The index at which two constant levels fit y best."""
    left = np.arange(1, len(y), dtype=float)
    return int(np.argmax(np.cumsum(y - y.mean())[:-1] ** 2 / (left * (len(y) - left)))) + 1


def _evidence(candidate: Fit) -> float:
    return candidate.evidence


def _order(model: Model) -> int:
    return sum(len(poles(section)) for section in model.sections)


def _pairs(model: Model) -> int:
    return sum(len(section) > 1 for section in model.sections)


def _alike(a: Model, b: Model) -> bool:
    """Whether two models have one structure and nearly the same parameters."""
    structures = [
        replace(m.at(0 * m.theta), onset=0.0, onset_spread=bool(m.onset_spread)) for m in (a, b)
    ]
    if structures[0] != structures[1]:
        return False
    tolerance = [
        x for s in a.sections for x in ((0.3,) if len(s) == 1 else (0.15, 0.6, 1))[: len(s)]
    ]
    tolerance += [0.3] * len(a.ramp)
    if a.onset_spread:
        tolerance.append(1 + sum(0.3 / abs(poles(s)[0]) for s in a.sections[:1]))
    return bool(np.all(np.abs(a.theta - b.theta) < tolerance))


def _noise_around(model: Model, noise: Noise) -> Noise:
    y = noise.samples.y
    basis = model.basis(noise.samples.k, len(y))
    c = np.linalg.lstsq(noise.whiten(basis).T, noise.whiten(y))[0]
    return noise.given(y - c @ basis)


def _tried(models: list[Model], noise: Noise) -> list[Fit]:
    """Fits of the models, less any whose integrator is a mere drift beside its other modes."""
    fits = [fit(model, noise) for model in models]
    return [each for each in fits if not each.model.integrates or _climbs(each)]


def _climbs(each: Fit) -> bool:
    climb = abs(each.c[-1] - each.c[-2]) * each.duration / len(each.samples.y)
    return bool(climb > max([0.25, *(1.5 * np.ptp(part) for part in _parts(each))]))


def _parts(each: Fit) -> list[Array]:
    """What each section adds to the fitted response."""
    model, k = each.model, each.samples.k
    ends = np.cumsum([len(poles(s)) if model.zeros else 1 for s in model.sections], dtype=int)
    rows = each.c[:, None] * model.basis(k, len(k))
    return [part.sum(axis=0) for part in np.split(rows, ends)[:-1]]


def _simpler(best: Fit) -> list[Model]:
    """The best model without what a later addition may have made needless."""
    model, models = best.model, []
    if len(model.sections) > 1:
        smallest = np.argmin([np.ptp(part) for part in _parts(best)])
        sections = tuple(section for i, section in enumerate(model.sections) if i != smallest)
        zeros = model.zeros and len(sections[-1]) > 1
        models.append(replace(model, sections=sections, zeros=zeros))
    if model.sticks or model.ramp:
        linear = tuple(section[:2] for section in model.sections)
        models.append(replace(model, sections=linear, ramp=(), slews=False))
    return models


def _other_shapes(best: Fit) -> list[Model]:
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


def _nonlinear(best: Fit) -> list[Model]:
    """The best model behind a rate limit, and with dry friction on its strongest ringing."""
    model, residual = best.model, best.residual
    if model.sticks or model.integrates or np.std(residual) > _CLEAR:
        return []
    sizes = [np.ptp(part) for part in _parts(best)]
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


def _additions(best: Fit, noise: Noise) -> tuple[list[Model], float]:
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


def _extensions(best: Fit) -> list[Model]:
    """The best model with a zero, a lag, a pair, a jump, or another onset."""
    model, samples, residual = best.model, best.samples, best.residual
    y, edge = samples.y, samples.edge
    wider = replace(model, zeros=_pairs(model) > 0)
    added, gain = _additions(best, best.noise)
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
