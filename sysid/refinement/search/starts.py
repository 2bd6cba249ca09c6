"""First guesses at the poles and delays, from the records averaged over ever longer blocks.

A subspace method sees the modes whose time constants are near its horizon, so oversampled records
and plants with both slow and fast modes need several rates.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...subspace import predictor
from ...support.gaps import bridged
from ...support.types import Array, Records
from ..model import modes, noise
from ..model.series import Data
from ..model.structure import Plan

MAX_DELAY = 1000
"""In samples. A delay is also at most a third of the shortest record."""

_STRIDE = 4  # From one block length to the next.
_MIN_BLOCKS, _MAX_BLOCKS = 50, 6000
_LAGS = 4, 3  # Of the outputs and of the inputs, in the regression that looks for a delay.


@dataclass(frozen=True, eq=False)
class Start:
    """A `modes.spectrum`, and the delays with which it was found. `given` is the caller's."""

    poles: Array
    seen: Array
    delays: tuple[int, ...]
    given: bool = False


def longest_delay(data: Data) -> int:
    lengths = [len(series) * series.ratio for series in data if series.group == data[0].group]
    return min(MAX_DELAY, int(min(lengths) / 3))


def guesses(data: Data, plan: Plan, highest: int) -> list[Start]:
    """For each group of series and each rate, one guess of each order up to `highest`."""
    found = []
    for group in sorted({series.group for series in data if series.variance is None}):
        members = [series for series in data if series.group == group]
        whole, ratio = [(s.u.T, bridged(s.y, s.seen).T) for s in members], members[0].ratio
        block = plan.decimation or 1
        while True:
            records = [
                (_averaged(u, block), _averaged(y, block)) for u, y in whole if len(u) >= block
            ]
            found += _at_one_rate(records, block * ratio, plan, highest, longest_delay(data))
            block *= _STRIDE
            if plan.decimation or sum(len(u) // block for u, _ in whole) < _MIN_BLOCKS:
                break
    return found


def _at_one_rate(
    records: Records, period: float, plan: Plan, highest: int, longest: int
) -> list[Start]:
    """`period` is that of the records, in the model's samples."""
    if not records:
        return []
    m, p = (signal.shape[1] for signal in records[0])
    shortest, count = min(len(u) for u, _ in records), sum(len(u) for u, _ in records)
    if plan.delays is None:
        shifts = likely_delays(records, min(int(longest / period), shortest // 2))
        delays = tuple(round(period * shift) for shift in shifts)
    else:
        delays, shifts = plan.delays, [int(delay / period) for delay in plan.delays]
    s = min(max(12, 2 + 2 * highest // p), count // (4 * (m + p)), shortest // 3)
    if s < 1 or max(shifts) >= shortest:
        return []
    found, shifted = [], [_shifted(u, y, shifts) for u, y in records]
    for A, C in predictor.state_matrices(shifted, s, highest, not plan.feedback):
        poles, seen = modes.spectrum(A, C)
        if period != 1:
            poles = np.where(poles.imag, poles, np.abs(poles)) ** (1 / period)
        found.append(Start(poles, seen, delays))
    return found


def _averaged(signal: Array, block: int) -> Array:
    count = min(len(signal) // block, _MAX_BLOCKS)
    return signal[: count * block].reshape(count, block, -1).mean(axis=1)


def _shifted(u: Array, y: Array, shifts: list[int]) -> tuple[Array, Array]:
    first = max(shifts)
    return np.column_stack([u[first - d : len(u) - d, j] for j, d in enumerate(shifts)]), y[first:]


def likely_delays(records: Records, longest: int) -> list[int]:
    """The delay of each input with which a short ARX model predicts the outputs best."""
    m = records[0][0].shape[1]
    shifts = [0] * m
    for j in [*range(m), *range(m - 1)] if longest else []:
        losses = sum(_losses(u, y, j, shifts, longest) for u, y in records[:8] if len(u) > 15)
        shifts[j] = int(np.argmin(losses))
    return shifts


def _losses(u: Array, y: Array, j: int, shifts: list[int], longest: int) -> Array:
    """−2 log likelihood for each delay of input j up to `longest`, all by one correlation."""
    (skip, width), samples, u = _LAGS, len(u), u - u[0]
    others = [noise.delayed(u[:, k], width, d + 1) for k, d in enumerate(shifts) if k != j]
    size = fft.next_fast_len(samples + longest + width + 1, real=True)
    spectrum = fft.rfft(u[:, j], size).conj()
    lags = np.arange(longest + 1)[:, None] + np.arange(1, width + 1)

    # Σ u[k − a] u[k − b] over the record, for each pair of the lags of a delay.
    sums = np.cumsum(noise.delayed(u[:, j], width, 0) * u[:, j], axis=1)
    apart, least = (
        np.abs(lags[:, :, None] - lags[:, None]),
        np.minimum(lags[:, :, None], lags[:, None]),
    )
    gram = sums[apart, np.maximum(samples - 1 - least, 0)]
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
