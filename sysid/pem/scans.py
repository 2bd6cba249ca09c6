"""Quick regressions over whole ranges: of dead times, and of modes that could be added."""

import numpy as np
from scipy import fft
from scipy.signal import lfilter

from ..prepare.series import Series
from ..support.gaps import bridged
from ..support.types import Array, Records
from . import noise
from .likelihood import Inverse, Prediction
from .responses import INSIDE, TRICKLE

RATES = 8
"""How many speeds are scanned, between a series' length and its sampling period."""
DAMPED = -0.35 + 0.94j
"""The direction in the s-plane of the pairs that are scanned. Descents find the damping."""
WIDTHS = 4, 16, 64
"""Of the narrow resonances that are scanned, in lines of the spectrum."""
ARX_LAGS = 4, 3
"""Of the outputs and of the inputs, in the regression that looks for a dead time."""
SERIES = 4
"""How many of the longest series are scanned."""


def rates(series: Series) -> Array:
    """In units of its own sampling period."""
    return np.geomspace(2 / len(series), 1.5, RATES)


def lag_and_delay(
    series: Series, j: int, misfit: Array, whitening: Array, delays: range
) -> tuple[float, float, Array]:
    """The lag and the dead time through which input j best explains a signal, and its response.

    Both sides are whitened by the polynomial `whitening`. The answers are in the model's units.
    """
    poles, samples = np.exp(-rates(series)), len(series)
    lagged = np.array([lfilter([0, 1 - z], [1, -z], series.u[j] + TRICKLE) for z in poles])
    rows = lfilter(whitening, [1], lagged)
    target = lfilter(whitening, [1], misfit - misfit[0])
    target -= target.mean()
    size = fft.next_fast_len(samples + delays[-1], real=True)
    products = fft.irfft(fft.rfft(target, size) * fft.rfft(rows, size).conj(), size)[:, delays]
    sums, squares = (
        np.cumsum(x, axis=1)[:, samples - 1 - np.array(delays)] for x in (rows, rows**2)
    )
    energies = squares - sums**2 / samples + 1e-6 * squares[:, :1] + TRICKLE
    k, d = np.unravel_index(np.argmax(products**2 / energies), products.shape)
    response = products[k, d] / energies[k, d] * noise.delayed(lagged[k], 1, delays[d])[0]
    return poles[k] ** (1 / series.ratio), delays[d] * series.ratio, response


def likely_delays(records: Records, longest: int) -> list[int]:
    """The delay of each input with which a short ARX model predicts the outputs best."""
    m = records[0][0].shape[1]
    shifts = [0] * m
    for j in [*range(m), *range(m - 1)] if longest else []:
        losses = sum(_losses(u, y, j, shifts, longest) for u, y in records[:SERIES] if len(u) > 15)
        shifts[j] = int(np.argmin(losses + 4 * np.log1p(np.arange(longest + 1))))
    return shifts


def _losses(u: Array, y: Array, j: int, shifts: list[int], longest: int) -> Array:
    """−2 log likelihood for each delay of input j up to `longest`, all by one correlation."""
    (skip, width), samples, u = ARX_LAGS, len(u), u - u[0]
    others = [noise.delayed(u[:, k], width, d + 1) for k, d in enumerate(shifts) if k != j]
    size = fft.next_fast_len(samples + longest + width + 1, real=True)
    spectrum = fft.rfft(u[:, j], size).conj()
    lags = np.arange(longest + 1)[:, None] + np.arange(1, width + 1)

    # Σ u[k − a] u[k − b] over the record, for each pair of the lags of a delay.
    sums = np.cumsum(noise.delayed(u[:, j], width, 0) * u[:, j], axis=1)
    a, b = lags[:, :, None], lags[:, None]
    gram = sums[np.abs(a - b), np.maximum(samples - 1 - np.minimum(a, b), 0)]
    losses = np.zeros(longest + 1)
    for output in y.T:
        known = np.vstack([np.ones(samples), noise.delayed(output, skip), *others, output])
        # The first samples have no past: each gets a regressor that takes it out.
        Q, _ = np.linalg.qr(np.vstack([np.eye(skip, samples), known]).T)
        along = fft.irfft(fft.rfft(Q.T, size) * spectrum, size)[:, lags].transpose(1, 2, 0)
        left = gram - along[..., :-1] @ along[..., :-1].mT
        left += (1e-9 * gram[:, :1, :1] + 1e-30) * np.eye(width)
        share = (along[..., -1:].mT @ np.linalg.solve(left, along[..., -1:])).ravel()
        losses += samples * np.log(np.maximum(1 - share, 1e-9))
    return losses


def left_over(found: Prediction, index: int) -> Array:
    """What the simulation misses of the first output in `traces[index]`, at every sample."""
    series, trace = found.traces[index]
    misfit = np.full((1, len(series)), np.nan)
    misfit[0, trace.samples.index] = found.misfits[index]
    return bridged(misfit, np.isfinite(misfit))[0]


def likely_modes(found: Prediction, k: int) -> list[tuple[Array, Array, float]]:
    """The lag and the pair that would explain most beside the k-th branch's modes.

    Each is its poles, how they show at the outputs, and the deviance that it would remove.
    """
    regressions = [each for each in found.regressions if each.series.variance is None]
    regressions = sorted(regressions, key=lambda each: -len(each.series))[:SERIES]
    speeds = np.concatenate([rates(each.series) / each.series.ratio for each in regressions[:1]])
    poles = np.r_[np.exp(-speeds), np.exp(DAMPED * speeds[2:]), _resonances(found, k)]
    m, p = len(found.candidate.branches[k].inputs), len(found.data[0].y)
    gains, residues = np.zeros(len(poles)), np.zeros((len(poles), p, m), complex)
    slopes = {
        trace: rows for (_, trace), (rows, _) in zip(found.traces, found.jacobians, strict=True)
    }
    for each in regressions:
        drives = each.responses[k].signals[:m, -1, INSIDE]
        rows = [lfilter([0, 1], [1, -z], drives) for z in poles[:RATES].real ** each.series.ratio]
        for z in poles[RATES:] ** each.series.ratio:
            turning = lfilter([0, 1], [1, -z], drives)
            rows += [turning.real, turning.imag]
        for trace in each.traces:
            white = trace.whitened(np.concatenate(rows))
            # What the model's own parameters could do does not count.
            own, errors = (
                np.concatenate([trace.rows[:-1], slopes[trace]]),
                trace.errors(found.solution),
            )
            half = Inverse(own @ own.T).half()
            along = half @ (own @ white.T)
            pulls = white @ errors - (half @ (own @ errors)) @ along
            for chosen, part, width in (
                (slice(RATES), slice(RATES * m), m),
                (slice(RATES, None), slice(RATES * m, None), 2 * m),
            ):
                X, Z = (x[part].reshape(-1, width, x.shape[1]) for x in (white, along.T))
                gram, pull = X @ X.mT, pulls[part].reshape(-1, width, 1)
                gram += (1e-7 * gram + 1e-30) * np.eye(width) - Z @ Z.mT
                amounts = np.linalg.solve(gram, pull)
                gains[chosen] += found.weight(each.series, trace) * np.sum(
                    amounts * pull, axis=(1, 2)
                )
                if each is regressions[0]:
                    turn = np.array([1, -1j][: width // m])
                    residues[chosen, trace.output] = turn @ amounts.reshape(-1, width // m, m)
    lag, pair = int(np.argmax(gains[:RATES])), RATES + int(np.argmax(gains[RATES:]))
    real, turning = (np.linalg.svd(M)[0][:, 0] for M in (residues[lag].real, residues[pair]))
    return [
        (poles[[lag]], real[None].astype(complex), gains[lag]),
        (
            np.array([poles[pair], poles[pair].conj()]),
            np.array([turning, turning.conj()]),
            gains[pair],
        ),
    ]


def _resonances(found: Prediction, k: int) -> Array:
    """Narrow pairs where the first series' errors follow the k-th branch's inputs most closely."""
    first, spectra = found.regressions[0], []
    drives = first.responses[k].signals[: len(found.candidate.branches[k].inputs), -1, INSIDE]
    size = fft.next_fast_len(2 * len(first.series), real=True)
    for trace, errors in zip(first.traces, found.errors, strict=False):
        both = np.zeros((len(drives) + 1, len(first.series)))
        u = trace.whitened(drives.copy())
        both[:-1, trace.samples.index] = u - u.mean(axis=1, keepdims=True)
        both[-1, trace.samples.index] = errors / (errors.std() + TRICKLE)
        *U, E = fft.rfft(both, size)
        spectra.append((E * np.conj(U), np.abs(U) ** 2))
    cross, power = (np.cumsum(np.concatenate(side), axis=1) for side in zip(*spectra, strict=True))
    poles = []
    for width in (w for w in WIDTHS if 4 * w < cross.shape[1]):
        moved, total = (sums[:, width:] - sums[:, :-width] for sums in (cross, power))
        score = np.sum(np.abs(moved) ** 2 / (total + 1e-9 * power[:, -1:] + TRICKLE), axis=0)
        poles.append(2 * np.pi / size * (1j * (score.argmax() + width / 2) - width / 3))
    return np.exp(np.array(poles, complex) / first.series.ratio)
