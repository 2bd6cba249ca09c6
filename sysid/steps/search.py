"""The search for every model that explains a step response about as well as the best one."""

from dataclasses import replace

import numpy as np

from ..support.types import Array
from .fitting import Fit, fit, fit_nothing
from .grid import starts
from .model import Model
from .moves import additions, extensions, nonlinear, other_shapes, simpler
from .noise import Noise, white_noise
from .samples import Samples
from .sections import poles

_MAX_ORDER = _MAX_ROUNDS = 8
_SAMPLES_PER_POLE = 8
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
    fits += _tried(other_shapes(best), best.noise)
    fits += _grown(max(fits[1:], key=_evidence))
    # Further pairs can mimic friction and win a round, though friction with a lag would beat them.
    fits.sort(key=_evidence, reverse=True)
    sticking = [each for each in fits if each.model.sticks]
    if sticking and not fits[0].model.sticks:
        rivals = [each for each in fits if each.model.order <= sticking[0].model.order]
        if rivals[0].model.sticks or fits[0].model.pairs > sticking[0].model.pairs:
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
        if best.model.order >= min(_MAX_ORDER, len(samples.y) // _SAMPLES_PER_POLE):
            break
        models = extensions(best) + nonlinear(best)
        fits += _tried([m for m in models if pairs or m.pairs <= best.model.pairs], best.noise)
        if pairs and samples.misfit(best.residual) > _PLAIN:
            # The noise has taken in what the fit misses, and would hide it from the search.
            white = white_noise(samples, best.residual)
            fits += _tried(additions(best, white)[0], white)
        previous, best = best, max([best, *fits], key=_evidence)
        if best is not previous:
            fits += _tried(simpler(best), best.noise)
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
    fits = [each for each in fits if not each.model.integrates or _climbs(each)]
    return [each for each in fits if not _ramps_early(each)]


def _ramps_early(each: Fit) -> bool:
    """A ramp that begins before the input moves is no rate limit: it stands in for a lag."""
    edge = each.samples.edge
    return bool(each.model.ramp) and edge is not None and each.model.onset < edge - 1.5


def _climbs(each: Fit) -> bool:
    climb = abs(each.c[-1] - each.c[-2]) * each.duration / len(each.samples.y)
    return bool(climb > max([0.25, *(1.5 * np.ptp(part) for part in each.parts())]))
