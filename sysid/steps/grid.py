"""A grid of lags and pairs, from whose best points the fits start."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.fft import idct, rfft

from ..support.types import Array
from .fitted import StepFit
from .model import Model, Term
from .noise import Noise, white_noise
from .prior import LOG_ZETA, log_rate
from .samples import cosines
from .sections import Section, is_pair, responses

#: The response has a kink in the onset at each sample, so a free onset starts this much later.
OFF_KINK = 0.01

_LAGS = 16  # from one as long as the record to one that is over within a sample
#: Each ζ of the grid, and the step in log w that keeps a pair from falling between its points.
_PAIRS = ((0.8, 0.4), (0.4, 0.25), (0.2, 0.15), (0.07, 0.1))
_SHARP = (1, 5, 20)  # the time constants in the record, of the pairs at its spectral peak
_ONSETS = 9  # tried between the edge and the middle of the rise, closer together near the rise
_OTHER_FREQUENCY = 0.4  # in log w: a second start for a ringing lies at least this far off
# A pair is not fitted if its score falls short of the best by this share and this much more.
_SHORTFALL, _MARGIN = 0.2, 10.0
_ZERO_MARGIN = 4.0  # A zero term alone must beat every section by what chance gives once in 20.


def starts(*views: Noise) -> Iterator[tuple[Model, Noise]]:
    """The grid's best models under each view of the noise, at the edge and at other onsets."""
    samples = views[0].samples
    sections, table = _candidates(samples.y)
    tried = set()
    for noise in views:
        for model in _best_points(noise, sections, table):
            if (key := (model.structure, round(model.onset))) not in tried:
                tried.add(key)
                yield model, noise


def best_additions(best: StepFit) -> list[Section]:
    """The lag and the pair that explain most of what the fit's own amplitudes cannot.

    The noise's resonance may have taken in a ringing that the fit lacks, and would hide it. So the
    pair that explains most under white noise is offered too, if it is at another frequency.
    """
    model, k = best.model, best.samples.k
    sections, table = _candidates(best.residual)
    pairs = np.array([is_pair(section) for section in sections])
    candidates = cosines(_delayed(table, model.onset))
    basis = model.plus(Term.ZEROS).basis(k, len(k))

    def explained(noise: Noise) -> Array:
        known = np.linalg.qr(noise.whiten(basis).T)[0]
        white = noise.weigh(candidates)
        white -= (white.reshape(-1, len(known)) @ known @ known.T).reshape(white.shape)
        gram = white @ white.transpose(0, 2, 1) + np.eye(2)
        match = white @ noise.whiten(best.residual)
        return np.sum(match * np.linalg.solve(gram, match[..., None])[..., 0], axis=1)

    coloured, plain = explained(best.noise), explained(white_noise(best.samples, best.residual))
    lag, pair, other = (
        sections[np.argmax(np.where(kind, gain, -np.inf))]
        for kind, gain in ((~pairs, coloured), (pairs, coloured), (pairs, plain))
    )
    return [lag, pair, other] if abs(other[0] - pair[0]) > _OTHER_FREQUENCY else [lag, pair]


def _best_points(noise: Noise, sections: list[Section], table: Array) -> Iterator[Model]:
    """The best lag, damped pair and ringing pair, and the best zero term if that is better."""
    samples = noise.samples
    first, target = samples.edge or 0.0, noise.whiten(samples.y)
    rise = max(_half_way(noise), first + 2)
    departure = max(samples.departure - 1, first + 1)
    leads = np.append(1, np.geomspace(2, rise - first, _ONSETS)[:-1])
    later = np.unique(np.append(np.round(rise - leads), departure))

    def explained(rows: Array, onset: float) -> Array:
        """By how much each row alone would lower the criterion."""
        white = noise.whiten(_delayed(rows, onset))
        energy = 1 + np.einsum("ij,ij->i", white, white)
        return (white @ target) ** 2 / energy - np.log(energy)

    gains = np.array([explained(table[:, 0], onset) for onset in (first, *later)])
    log_w, prior = np.array([section[0] for section in sections]), log_rate(len(samples.y))
    scores = gains - ((log_w - prior.mean) / prior.spread) ** 2
    pairs = np.array([is_pair(section) for section in sections])
    ringing = pairs & np.array([section[-1] <= LOG_ZETA.mean for section in sections])
    good = (1 - _SHORTFALL) * scores.max() - _MARGIN
    # A lag is always tried, as the rival that a ringing has to beat. With a free onset, noise
    # offers several frequencies, so the second best ringing is tried as well.
    for kind, enough, count in (
        (~pairs, -np.inf, 1),
        (pairs & ~ringing, good, 1),
        (ringing, good, 2),
    ):
        score = np.where(kind, scores, -np.inf)
        if score[0].max() > enough:
            yield Model((sections[np.argmax(score[0])],), first)
        for _ in range(count):
            i, j = np.unravel_index(np.argmax(score[1:]), score[1:].shape)
            if score[i + 1, j] > enough:
                yield Model((sections[j],), later[i] + OFF_KINK, Term.FREE_ONSET)
            score[:, np.abs(log_w - log_w[j]) < _OTHER_FREQUENCY] = -np.inf
    # A sensor of speed or acceleration ends where it began, and shows the zero term alone.
    for onset, terms in ((first, Term.NONE), (departure + OFF_KINK, Term.FREE_ONSET)):
        gain = np.where(pairs, explained(table[:, 1], onset), -np.inf)
        if gain.max() > gains.max() + _ZERO_MARGIN:
            yield Model((sections[np.argmax(gain)],), onset, terms | Term.ZEROS)


def _half_way(noise: Noise) -> int:
    """The index at which two constant levels fit the samples best, in coloured noise."""
    y, k = noise.samples.y, noise.samples.k
    # The energy of a step changes slowly with its time, so a few times are enough.
    nodes = np.unique(np.geomspace(1, len(y) / 2, 8).astype(int))
    nodes = np.union1d(nodes, len(y) - nodes)
    energy = np.sum((cosines(1.0 * (k >= nodes[:, None])) * noise.weights) ** 2, axis=1)
    match = np.cumsum(idct(np.append(0, cosines(y) * noise.weights**2), norm="ortho"))[:-1]
    return int(np.argmax(match**2 / np.interp(k[1:], nodes, energy))) + 1


def _candidates(x: Array) -> tuple[list[Section], Array]:
    """The grid, and sharp resonances at the spectral peak of x, which could fall between points."""
    n = len(x)
    sections, table = _grid(n)
    w = np.pi * np.arange(2 * n + 1) / (2 * n)
    spectrum = np.abs(rfft(x - np.median(x), 4 * n)) * np.sqrt(w)
    peak = w[8 + np.argmax(spectrum[8:])]  # two cycles at least
    sharp: list[Section] = [(np.log(peak), np.log(decays / n / peak)) for decays in _SHARP]
    return sections + sharp, np.concatenate([table, _tabulate(sharp, n)])


@lru_cache(maxsize=4)
def _grid(n: int) -> tuple[list[Section], Array]:
    """Sections that span what n samples can show, and their responses φ (sections, 2, n)."""
    sections: list[Section] = [(w,) for w in np.linspace(np.log(1 / n), 1.5, _LAGS)]
    for zeta, spacing in _PAIRS:
        sections += [(w, np.log(zeta)) for w in np.arange(np.log(4 / n), 1.0, spacing)]
    return sections, _tabulate(sections, n)


def _tabulate(sections: list[Section], n: int) -> Array:
    table = np.zeros((len(sections), 2, n))
    for rows, section in zip(table, sections, strict=True):
        rows[: len(section)] = responses(section, np.arange(n, dtype=float), zeros=True)
    return table


def _delayed(table: Array, onset: float) -> Array:
    shift = min(max(round(onset), 0), table.shape[-1] - 1)
    delayed = np.zeros_like(table)
    delayed[..., shift:] = table[..., : table.shape[-1] - shift]
    return delayed
