"""Test signals between −1 and 1, with a column for each input."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..support.types import Array

_HALF_POWER = 2.78
"""A PRBS that holds each level for T has half its power at this many radians per T."""
_HOLDS, _STARTS = 4, 4
"""How many hold times are tried, each half the one before, and how many starts of each sequence."""
_LINES = 24
"""The sines of a multisine for each input: enough for a model of order 20."""
_CLIPPINGS, _CLIPPED_AT = 100, 0.85
"""How often a multisine's peaks are cut, and at what share of their height."""


@dataclass(frozen=True, eq=False)
class Signal:
    """`u` is (samples, inputs), `hold` is in samples, and `band` in radians per sample."""

    u: Array
    hold: int
    band: tuple[float, float]


def prbs(samples: int, inputs: int, lowest: float, bandwidth: float) -> Iterator[Signal]:
    """Maximum-length sequences that fill the test once, and have power up to `bandwidth`.

    Each input plays the same sequence from another point of its period. Over a whole period, two
    such shifts are uncorrelated but for one bit.
    """
    from scipy.signal import max_len_seq

    longest = max(_HALF_POWER / bandwidth, 1)
    least = 3 + (inputs - 1).bit_length()
    sizes = [bits for bits in range(least, 32) if 1 <= samples // (2**bits - 1) <= longest]
    for bits in sizes[:_HOLDS]:
        sequence = 2.0 * max_len_seq(bits)[0] - 1
        period, hold = len(sequence), samples // len(sequence)
        steps = np.arange(samples)[:, None] // hold + np.arange(inputs) * period // inputs
        band = 2 * np.pi / (period * hold), _HALF_POWER / hold
        for start in np.arange(_STARTS) * period // _STARTS:
            yield Signal(sequence[(steps + start) % period], hold, band)


def multisine(samples: int, inputs: int, lowest: float, bandwidth: float) -> Iterator[Signal]:
    """Sums of equal sines, from `lowest` to past `bandwidth`, on a log scale or a linear one.

    Each sine has a whole number of cycles and belongs to one input, so the inputs are uncorrelated.
    """
    step, count = 2 * np.pi / samples, _LINES * inputs
    first = max(round(lowest / step), 1)
    for reach, scale in product((1.5, 4), (np.geomspace, np.linspace)):
        last = max(int(np.ceil(reach * bandwidth / step)), first + _LINES // 4 * inputs - 1)
        last = min(last, (samples - 1) // 2)
        cycles = np.unique(scale(first, last, count).round().astype(int))
        columns = [_flattened(cycles[j::inputs], samples) for j in range(inputs)]
        yield Signal(np.column_stack(columns), 1, (first * step, last * step))


def _flattened(cycles: Array, samples: int) -> Array:
    """The sum of these sines with a low peak: Schroeder's phases, improved by clipping."""
    spectrum, k = np.zeros(samples // 2 + 1, complex), np.arange(len(cycles))
    phases, sums = -np.pi * k * (k + 1) / len(cycles), []
    for _ in range(_CLIPPINGS):
        spectrum[cycles] = np.exp(1j * phases)
        sums.append(np.fft.irfft(spectrum, samples))
        level = _CLIPPED_AT * np.abs(sums[-1]).max()
        phases = np.angle(np.fft.rfft(np.clip(sums[-1], -level, level))[cycles])
    best = min(sums, key=lambda u: np.abs(u).max())
    return best / np.abs(best).max()
