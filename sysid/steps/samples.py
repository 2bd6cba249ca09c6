"""The samples that are fitted, and how much of a residual their noise can account for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d

from ..support.types import Array

#: No sample is believed to better than this share of the range. It keeps noise-free data finite,
#: and the fine detail of a clean record from outweighing its shape.
FLOOR = 2.5e-3
#: The fewest samples that say anything about a variance or a pole.
FEWEST = 8

_LOUDEST = 3.0  # noise may be this many times louder elsewhere than where the plant is at rest
_WANDER = 0.02  # smooth noise that only a running plant makes, as a share of the range
_TOLERANCE = 0.02  # no plant is exactly its model, and a misfit this small may pass for noise


@dataclass(frozen=True, eq=False)
class Samples:
    """A response of range 1. Time is counted in samples."""

    y: Array
    missing: Array  # (n,) booleans: where y was filled in
    edge: float | None  # the time of the input's step, if it is known
    quantum: float  # the step to which y was rounded

    @cached_property
    def k(self) -> Array:
        """The times."""
        return np.arange(len(self.y), dtype=float)

    @cached_property
    def gaps(self) -> Array:
        """The cosine coefficients of a unit pulse at each missing sample, as rows."""
        return cosines(1.0 * (self.k == self.k[self.missing, None]))

    @cached_property
    def ceiling(self) -> float:
        """The largest variance of a residual that may be taken for noise."""
        return max(self._ceiling(self.y), _TOLERANCE**2)

    def misfit(self, residual: Array) -> float:
        """The root mean square of what noise cannot account for, where that is largest."""
        local = self.smoothed(residual**2)[self._rest :].max(initial=0.0)
        # Narrow-band noise swells and fades, so in places it has twice its mean square.
        return float(np.sqrt(max(0.0, local - 2 * self._ceiling(residual))))

    def smoothed(self, x: Array) -> Array:
        """The running mean of x over a fortieth of the response, without the missing samples."""
        measured = ~self.missing
        means = uniform_filter1d(x[measured], max(FEWEST, (int(measured.sum()) - self._rest) // 40))
        return np.interp(self.k, self.k[measured], means)

    def room_for(self, x: Array) -> float:
        """The largest multiple of x that could hide in what movement y still has at its end."""
        movement = _LOUDEST * np.std(self._ends(self.y)[1]) + self.quantum / 2
        return float(movement / max(np.std(self._ends(x)[1]), 1e-12))

    @cached_property
    def departure(self) -> int:
        """The sample at which y leaves its first level or grows louder, found without a model.

        It is where two levels, each with its own variance, are likeliest (Maeda's picker).
        """
        measured = np.flatnonzero(~self.missing)
        y = self.y[measured] - np.median(self.y[measured[:5]])
        # Only the rise is searched, for y changes again where it settles.
        risen = int(np.argmax(np.abs(y) >= 0.7 * np.abs(y).max()))
        y = y[: risen + max(6, risen // 8)]
        count = np.arange(1, len(y) + 1)
        floor = FLOOR**2 + self.quantum**2 / 12
        first, second = (
            count * np.log(np.cumsum(x**2) / count - (np.cumsum(x) / count) ** 2 + floor)
            for x in (y, y[::-1])
        )
        cost = (first[:-1] + second[-2::-1])[2:-2]
        return int(measured[np.argmin(cost) + 2]) + 1

    @cached_property
    def jump(self) -> int | None:
        """The sample at which y leaps, if it moves twice as far as beside it, and far for y."""
        moves = np.abs(np.diff(self.y, prepend=self.y[0], append=self.y[-1]))
        k = int(np.argmax(moves))
        return (
            k if moves[k] > max(2 * moves[k - 1], 2 * moves[k + 1], 8 * np.median(moves)) else None
        )

    @cached_property
    def _rest(self) -> int:
        """The number of samples before the response. Without an edge, it errs on the low side."""
        return int(0.8 * self.departure if self.edge is None else max(0, self.edge))

    def _ends(self, x: Array) -> tuple[Array, Array]:
        """The samples of x before the response, and in its last quarter."""
        measured, count = x[~self.missing], int(np.sum(~self.missing[: self._rest]))
        return measured[:count], measured[-max(FEWEST, (len(measured) - count) // 4) :]

    def _ceiling(self, x: Array) -> float:
        """Noise that is absent both before the edge and at the record's end is not noise."""
        before, end = self._ends(x)
        variance = float(np.var(end))
        if len(before) >= FEWEST:
            # A smooth movement at the end that was not there before may still be the response.
            rough = max(8 * float(np.mean(np.abs(np.diff(end)))) ** 2, _WANDER**2)
            variance = max(float(np.var(before)), min(variance, rough))
        return _LOUDEST**2 * variance + self.quantum**2 / 4


def cosines(x: Array) -> Array:
    """Orthonormal cosine coefficients along the last axis, less the first, which is the offset."""
    return dct(x, norm="ortho")[..., 1:]
