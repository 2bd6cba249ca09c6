"""Less of a long record: a part of it, or averages over blocks of its samples."""

from dataclasses import replace

import numpy as np

from ..support.gaps import bridged
from ..support.types import Array
from .series import Data, Series

MAX_RECORDS = 8
"""A search takes the longest ones. Each record costs about as much as a thousand samples."""
SMOOTH = 0.01
"""An output is oversampled if its averages differ from the next by under this share of its
variance. That is some twenty blocks to its dominant time constant."""


def thinned(data: Data, samples: int, average: bool) -> Data:
    """The plant's records cut to about so many samples in all, where their outputs vary most.

    With `average`, an oversampled record is first brought to a lower rate. It is `data` itself if
    nothing had to go.
    """
    own = sorted((series for series in data if not series.group), key=len, reverse=True)
    if sum(map(len, own)) <= samples:
        return data
    while len(own) > MAX_RECORDS and sum(map(len, own[:-1])) >= samples:
        own.pop()
    if average:
        block = _longest_block(own[0], sum(map(len, own)) // samples + 1)
        own = [averaged(series, block) for series in own if len(series) > 2 * block]
    share = min(samples / sum(map(len, own)), 1)
    parts = [_liveliest(series, max(int(share * len(series)), samples // 10)) for series in own]
    return parts + [series for series in data if series.group]


def block_means(signal: Array, block: int, first: int = 0, count: int | None = None) -> Array:
    """The means of successive blocks along the last axis."""
    count = (signal.shape[-1] - first) // block if count is None else count
    return signal[..., first : first + count * block].reshape(-1, count, block).mean(axis=2)


def averaged(series: Series, block: int) -> Series:
    """Each u is held from its time on, so its block follows the time at which y's is centred."""
    if block == 1:
        return series
    count = len(series) // block - 1
    u = np.mean([block_means(series.u, block, k // 2, count) for k in (block - 1, block)], axis=0)
    seen = block_means(series.seen, block, 0, count) > 0.5
    y = np.where(seen, block_means(bridged(series.y, series.seen), block, 0, count), np.nan)
    gaps = tuple((start // block, stop // block + 1) for start, stop in series.gaps)
    return replace(series, u=u, y=y, seen=seen, gaps=gaps, ratio=series.ratio * block)


def _longest_block(series: Series, most: int) -> int:
    y, block = bridged(series.y, series.seen), most
    while block > 1:
        means = block_means(y, block)
        if np.all(np.diff(means).var(axis=1) <= SMOOTH * means.var(axis=1)):
            break
        block //= 2
    return block


def _liveliest(series: Series, length: int) -> Series:
    """The stretch in which the quietest input moves most, of those that have their outputs."""
    if len(series) <= length:
        return series
    starts = np.unique(np.linspace(0, len(series) - length, 64).astype(int))

    def liveliness(start: int) -> float:
        part = slice(start, start + length)
        spread = np.log(series.u[:, part].var(axis=1) + 1e-12).sum()
        return float(
            spread + len(series.u) * np.log(series.seen[:, part].mean(axis=1).min() + 1e-9)
        )

    start = max(starts.tolist(), key=liveliness)
    return series.between(start, start + length)
