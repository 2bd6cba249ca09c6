"""A grid of lags and pairs, from whose best points the fits start."""

from functools import lru_cache

import numpy as np
from scipy.fft import idct, rfft

from ..support.types import Array
from .fitting import rate_prior
from .model import Model
from .noise import Noise
from .samples import Samples, cosines
from .sections import Section, responses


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


def candidates(x: Array) -> tuple[list[Section], Array]:
    """The grid, and sharp resonances at the spectral peak of x, which could fall between points."""
    n = len(x)
    sections, table = _grid(n)
    w = np.pi * np.arange(2 * n + 1) / (2 * n)
    spectrum = np.abs(rfft(x - np.median(x), 4 * n)) * np.sqrt(w)
    peak = w[8 + np.argmax(spectrum[8:])]
    sharp: list[Section] = [(np.log(peak), np.log(decays / n / peak)) for decays in (1, 5, 20)]
    return sections + sharp, np.concatenate([table, _tabulate(sharp, n)])


def delayed(table: Array, onset: float) -> Array:
    shift = min(max(round(onset), 0), table.shape[-1] - 1)
    delayed = np.zeros_like(table)
    delayed[..., shift:] = table[..., : table.shape[-1] - shift]
    return delayed


def onset_spread(samples: Samples) -> float:
    """How far the onset may lie from where it is sought: a delay is short, an edge anywhere."""
    return len(samples.y) / (10 if samples.edge is None else 40)


def _rise(y: Array, noise: Noise) -> int:
    """The index at which two constant levels fit y best, in coloured noise."""
    k = np.arange(len(y))
    nodes = np.unique(np.geomspace(1, len(y) / 2, 8).astype(int))
    nodes = np.union1d(nodes, len(y) - nodes)
    energy = np.sum((cosines(1.0 * (k >= nodes[:, None])) * noise.weights) ** 2, axis=1)
    match = np.cumsum(idct(np.append(0, cosines(y) * noise.weights**2), norm="ortho"))[:-1]
    return int(np.argmax(match**2 / np.interp(k[1:], nodes, energy))) + 1


def starts(noise: Noise) -> list[Model]:
    """The grid's best lag, damped pair and ringing pair: at the edge, and at the best onset."""
    y, edge = noise.samples.y, noise.samples.edge
    n, first = len(y), edge or 0.0
    sections, table = candidates(y)
    rise = max(_rise(y, noise), first + 2)
    departure = max(noise.samples.departure - 1, first + 1)
    leads = np.append(1, np.geomspace(2, rise - first, 9)[:-1])
    onsets = [first, *np.unique(np.append(np.round(rise - leads), departure))]
    target = noise.whiten(y)
    gains = []
    for onset in onsets:
        white = noise.whiten(delayed(table[:, 0], onset))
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
                onset = onsets[i + 1] + 0.01
                models.append(Model((sections[j],), onset, onset_spread(noise.samples)))
            score[:, np.abs(log_w - log_w[j]) < 0.4] = -np.inf
    # A sensor of speed or acceleration ends where it began, and shows the zero term alone.
    for onset, leeway in ((first, 0.0), (departure + 0.01, onset_spread(noise.samples))):
        white = noise.whiten(delayed(table[:, 1], onset))
        energy = 1 + np.sum(white**2, axis=1)
        gain = np.where(kind > 0, (white @ target) ** 2 / energy - np.log(energy), -np.inf)
        if gain.max() > np.max(gains) + 4:
            models.append(Model((sections[np.argmax(gain)],), onset, leeway, zeros=True))
    return models
