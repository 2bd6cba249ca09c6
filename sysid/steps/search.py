"""The search for every model that explains a step response about as well as the best one."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.fft import idct, rfft

from ..support.types import Array
from .model import Fit, Model, Section, fit, fit_nothing, rate_prior, responses
from .noise import FLOOR, Noise, cosines, estimate_noise

_MAX_ORDER = _MAX_ROUNDS = 8
_SAMPLES_PER_POLE = 8


def search(y: Array, edge: float | None) -> list[Fit]:
    """Fit models of rising order to y, of range 1. Return them best first, "no step" among them.

    `edge` is the time of the input's step in samples, if it is known. The first models start from
    the best points of a grid. Then the best so far gains a zero, a lag or a pair while that helps.
    """
    fits = [fit_nothing(y)]
    white = Noise(np.full(len(y) - 1, 1 / max(float(np.std(y)), FLOOR)), -np.inf)
    # What the grid finds depends on the noise that it assumes, so it is searched under two views.
    for noise in (fits[0].noise, white):
        for model in _starts(y, edge, noise):
            if not any(_alike(model, other.model) for other in fits):
                fits.append(fit(y, model, _noise_around(y, model, noise)))
    best = max(fits[1:], key=_evidence)
    for _ in range(_MAX_ROUNDS):
        if _order(best.model) >= min(_MAX_ORDER, len(y) // _SAMPLES_PER_POLE):
            break
        fits += [fit(y, model, best.noise) for model in _extensions(y, best, edge)]
        previous, best = best, max(fits[1:], key=_evidence)
        if best is not previous and len(best.model.sections) > 1:
            fits.append(fit(y, _pruned(best, len(y)), best.noise))
            best = max(best, fits[-1], key=_evidence)
        if best.evidence < previous.evidence + 1:
            break
    distinct: list[Fit] = []
    for candidate in sorted(fits, key=_evidence, reverse=True):
        if not any(_alike(candidate.model, other.model) for other in distinct):
            distinct.append(candidate)
    return distinct


def change_point(y: Array) -> int:
    """The index at which two constant levels fit y best."""
    left = np.arange(1, len(y), dtype=float)
    return int(np.argmax(np.cumsum(y - y.mean())[:-1] ** 2 / (left * (len(y) - left)))) + 1


def _evidence(candidate: Fit) -> float:
    return candidate.evidence


def _order(model: Model) -> int:
    return sum(map(len, model.sections))


def _alike(a: Model, b: Model) -> bool:
    """Whether two models have one structure and nearly the same parameters."""
    structures = [
        (list(map(len, m.sections)), m.zeros, m.jump, bool(m.onset_spread)) for m in (a, b)
    ]
    if structures[0] != structures[1]:
        return False
    tolerance = [x for s in a.sections for x in ((0.3,) if len(s) == 1 else (0.15, 0.6))]
    if a.onset_spread:
        tolerance.append(1 + 0.3 * np.exp(-a.sections[0][0]))
    return bool(np.all(np.abs(a.theta - b.theta) < tolerance))


def _noise_around(y: Array, model: Model, noise: Noise) -> Noise:
    basis, target = cosines(model.basis(np.arange(len(y), dtype=float))), cosines(y)
    c = np.linalg.lstsq((basis * noise.weights).T, target * noise.weights)[0]
    return estimate_noise(target - c @ basis)


@lru_cache(maxsize=4)
def _grid(n: int) -> tuple[list[Section], Array]:
    """Sections that span what n samples can show, and their responses φ (sections, 2, n)."""
    sections: list[Section] = [(w,) for w in np.linspace(np.log(1 / n), 1.5, 16)]
    for zeta, spacing in ((0.8, 0.4), (0.4, 0.25), (0.2, 0.15), (0.07, 0.1)):
        sections += [(w, np.log(zeta)) for w in np.arange(np.log(4 / n), 1.0, spacing)]
    return sections, _tabulate(sections, n)


def _tabulate(sections: list[Section], n: int) -> Array:
    table = np.zeros((len(sections), 2, n))
    for rows, section in zip(table, sections, strict=True):
        rows[: len(section)] = responses(section, np.arange(n, dtype=float), zeros=True)
    return table


def _candidates(x: Array) -> tuple[list[Section], Array]:
    """The grid, and sharp resonances at the spectral peak of x, which could fall between points."""
    n = len(x)
    sections, table = _grid(n)
    w = np.pi * np.arange(2 * n + 1) / (2 * n)
    spectrum = np.abs(rfft(x - np.median(x), 4 * n)) * np.sqrt(w)
    peak = w[8 + np.argmax(spectrum[8:])]
    sharp: list[Section] = [(np.log(peak), np.log(decays / n / peak)) for decays in (1, 5, 20)]
    return sections + sharp, np.concatenate([table, _tabulate(sharp, n)])


def _delayed(table: Array, onset: float) -> Array:
    shift = min(max(round(onset), 0), table.shape[-1] - 1)
    delayed = np.zeros_like(table)
    delayed[..., shift:] = table[..., : table.shape[-1] - shift]
    return delayed


def _spread(n: int, edge: float | None) -> float:
    """How far the onset may lie from where it is sought: a delay is short, an edge anywhere."""
    return n / (10 if edge is None else 40)


def _rise(y: Array, noise: Noise) -> int:
    """Like `change_point`, but in coloured noise."""
    k = np.arange(len(y))
    nodes = np.unique(np.geomspace(1, len(y) / 2, 8).astype(int))
    nodes = np.union1d(nodes, len(y) - nodes)
    energy = np.sum((cosines(1.0 * (k >= nodes[:, None])) * noise.weights) ** 2, axis=1)
    match = np.cumsum(idct(np.append(0, cosines(y) * noise.weights**2), norm="ortho"))[:-1]
    return int(np.argmax(match**2 / np.interp(k[1:], nodes, energy))) + 1


def _starts(y: Array, edge: float | None, noise: Noise) -> list[Model]:
    """The grid's best lag, damped pair and ringing pair: at the edge, and at the best onset."""
    n, first = len(y), edge or 0.0
    sections, table = _candidates(y)
    rise = max(_rise(y, noise), first + 2)
    leads = np.append(1, np.geomspace(2, rise - first, 9)[:-1])
    onsets = [first, *np.unique(np.round(rise - leads))]
    target = cosines(y) * noise.weights
    gains = []
    for onset in onsets:
        white = cosines(_delayed(table[:, 0], onset)) * noise.weights
        energy = 1 + np.sum(white**2, axis=1)
        gains.append((white @ target) ** 2 / energy - np.log(energy))
    kind = np.array([0 if len(s) == 1 else 1 if s[1] > np.log(0.3) else 2 for s in sections])
    log_w = np.array([section[0] for section in sections])
    mean, spread = rate_prior(n)
    scores = np.array(gains) - ((log_w - mean) / spread) ** 2
    models = []
    for members in (kind == 0, kind == 1, kind == 2):
        score = np.where(members, scores, -np.inf)
        # A lag is always tried: it is the rival that a ringing has to beat.
        enough = -np.inf if members[0] else 0.8 * scores.max() - 10
        if score[0].max() > enough:
            models.append(Model((sections[np.argmax(score[0])],), first))
        # With a free onset, noise offers several frequencies, so the runner-up is tried as well.
        for _ in range(2 if members[-1] else 1):
            i, j = np.unravel_index(np.argmax(score[1:]), score[1:].shape)
            if score[i + 1, j] > enough:
                models.append(Model((sections[j],), onsets[i + 1] + 0.01, _spread(n, edge)))
            score[:, np.abs(log_w - log_w[j]) < 0.4] = -np.inf
    # A sensor of speed or acceleration ends where it began, and shows the zero term alone.
    white = cosines(_delayed(table[:, 1], first)) * noise.weights
    energy = 1 + np.sum(white**2, axis=1)
    gain = np.where(kind > 0, (white @ target) ** 2 / energy - np.log(energy), -np.inf)
    if gain.max() > np.max(gains) + 4:
        models.append(Model((sections[np.argmax(gain)],), first, zeros=True))
    return models


def _pruned(best: Fit, n: int) -> Model:
    """The best model without its smallest section, which a later one may have made needless."""
    model = best.model
    parts = best.c[:, None] * model.basis(np.arange(n, dtype=float))
    ends = np.cumsum([len(section) if model.zeros else 1 for section in model.sections])
    smallest = np.argmin([np.ptp(part.sum(axis=0)) for part in np.split(parts, ends)[:-1]])
    sections = tuple(section for i, section in enumerate(model.sections) if i != smallest)
    return replace(model, sections=sections, zeros=model.zeros and len(sections[-1]) == 2)


def _extensions(y: Array, best: Fit, edge: float | None) -> list[Model]:
    """The best model with a zero, a jump, a delay, or the lag or pair that explains most."""
    model, weights, k = best.model, best.noise.weights, np.arange(len(y), dtype=float)
    paired = any(len(section) == 2 for section in model.sections)
    wider = replace(model, zeros=paired)
    residual = y - best.curve(k)
    sections, table = _candidates(residual)
    known = np.linalg.qr((cosines(wider.basis(k)) * weights).T)[0]
    white = cosines(_delayed(table, model.onset)) * weights
    white -= (white.reshape(-1, len(known)) @ known @ known.T).reshape(white.shape)
    gram = white @ white.transpose(0, 2, 1) + np.eye(2)
    match = white @ (cosines(residual) * weights)
    gain = np.sum(match * np.linalg.solve(gram, match[..., None])[..., 0], axis=1)
    models = [wider] if wider != model else []
    for size in (1, 2):
        added = sections[np.argmax(np.where([len(s) == size for s in sections], gain, -np.inf))]
        grown = tuple(sorted((*model.sections, added), key=len))
        models.append(replace(model, sections=grown, zeros=paired or size == 2))
    if model.onset_spread and edge is not None and gain.max() > 20:
        undelayed = [replace(m, onset=edge, onset_spread=0.0) for m in models[-2:]]
    else:
        undelayed = []
    moves = np.abs(np.diff(y, prepend=y[0], append=y[-1]))
    jump = int(np.argmax(moves))
    abrupt = moves[jump] > max(2 * moves[jump - 1], 2 * moves[jump + 1], 8 * np.median(moves))
    if model.jump is None and abrupt:
        models.append(replace(model, jump=jump))
        if edge is None or abs(jump - edge) < 1:
            models += [replace(m, jump=jump, onset=jump, onset_spread=0.0) for m in models[:-1]]
    if not model.onset_spread and len(model.sections) > 1:
        models.append(replace(model, onset=model.onset + 0.5, onset_spread=_spread(len(y), edge)))
    return models + undelayed
