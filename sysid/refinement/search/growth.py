"""The modes that would explain most of what a model leaves over."""

import numpy as np
from scipy import fft

from ...support.types import Array
from ..likelihood import responses
from ..likelihood.predictor import Prediction

_SERIES = 4  # How many of the longest series are looked at.


def likely_modes(found: Prediction, hints: list[Array]) -> list[tuple[Array, Array]]:
    """The best real pole and the best pair to add, each as a `modes.spectrum`.

    They come from a grid, from the errors' strongest resonances, and from the poles `hints`.
    """
    samples = max(len(series) for series in found.data)
    rates = np.geomspace(1 / samples, 2, 9)
    reals = np.r_[np.exp(-rates), 0.0]
    pairs = np.concatenate([np.exp(rates[2:] * (-0.4 + 0.9j)), _resonances(found), *hints])
    pairs = pairs[(np.abs(pairs) < 1) & (pairs.imag > 0)]
    blocks = [np.array([a]) for a in reals] + [np.array([z.real, -(z.imag**2)]) for z in pairs]
    m, p = len(found.data[0].u), len(found.data[0].y)
    gains = np.zeros(len(blocks))
    residues = np.zeros((len(blocks), p, m), complex)

    order = sorted(range(len(found.data)), key=lambda k: -len(found.data[k]))
    for k in [k for k in order if found.data[k].variance is None][:_SERIES]:
        terms = found.terms[k]
        inputs, ratio = terms.drives[:m], terms.series.ratio
        matrices = [responses.sampled(block, ratio)[0] for block in blocks]
        added = [responses.resolvent(A, inputs).reshape(-1, inputs.shape[1]) for A in matrices]
        rows, ends = np.concatenate(added)[:, 1:-2], np.cumsum([0, *map(len, added)])
        for trace, errors in zip(terms.traces, found.errors[k], strict=True):
            white = trace.whitener(rows[:, terms.window])
            fitted = trace.rows[:-1] / (np.linalg.norm(trace.rows[:-1], axis=1)[:, None] + 1e-30)
            values, vectors = np.linalg.eigh(fitted @ fitted.T)
            kept = values > 1e-11
            along = white @ fitted.T @ (vectors[:, kept] / np.sqrt(values[kept]))
            products, weight = white @ errors, found.weight(terms, trace)
            for b, span in enumerate(map(slice, ends[:-1], ends[1:])):
                gram = white[span] @ white[span].T
                gram += np.diag(1e-7 * gram.diagonal() + 1e-30) - along[span] @ along[span].T
                amounts = np.linalg.solve(gram, products[span])
                gains[b] += weight**2 * amounts @ products[span]
                if k == order[0]:
                    turn = [1] if len(amounts) == m else [1j * np.sqrt(-blocks[b][1]), 1]
                    residues[b, trace.output] = turn @ amounts.reshape(-1, m)

    best = [int(np.argmax(gains[: len(reals)])), len(reals) + int(np.argmax(gains[len(reals) :]))]
    real, pair = (np.linalg.svd(M)[0][:, 0] for M in (residues[best[0]].real, residues[best[1]]))
    z = pairs[best[1] - len(reals)]
    return [
        (reals[best[:1]].astype(complex), real[None].astype(complex)),
        (np.array([z, z.conj()]), np.array([pair, pair.conj()])),
    ]


def _resonances(found: Prediction) -> Array:
    """Pairs of three widths, where the first record's errors follow its inputs most closely."""
    terms = found.terms[0]
    size = fft.next_fast_len(2 * len(terms.series), real=True)
    poles, spectra = [], []
    for trace, errors in zip(terms.traces, found.errors[0], strict=True):
        u = trace.whitener(terms.drives[: len(terms.series.u), 1:-2][:, terms.window])
        U = fft.rfft(u - u.mean(axis=1, keepdims=True), size)
        spectra += [(fft.rfft(errors / (errors.std() + 1e-300), size) * U.conj(), np.abs(U) ** 2)]
    cross, power = (np.cumsum(np.concatenate(side), axis=1) for side in zip(*spectra, strict=True))
    for width in (w for w in (4, 16, 64) if 4 * w < cross.shape[1]):
        moved, total = (sums[:, width:] - sums[:, :-width] for sums in (cross, power))
        score = np.sum(np.abs(moved) ** 2 / (total + 1e-9 * power[:, -1:] + 1e-30), axis=0)
        poles.append(np.exp(2 * np.pi / size * (1j * (score.argmax() + width / 2) - width / 3)))
    return np.array(poles, complex)
