"""From a branch's parameters to the coefficients of its sampled response.

Each pole z = exp(s) adds r / (q − z) to the response, and everything else is a factor on the
residue r. With h(t) = (zᵗ − 1) / (z − 1), which is what an input held for t samples adds up to:

- k zeros in continuous time give r = (β₀ + … + βₖ sᵏ) / ∏(s − sⱼ) · (z − 1) / s;
- a series with the period ρ, whose input arrives φ before a sample, has the pole z^ρ, the residue
  r (h(ρ + φ) − h(φ)), and adds r h(φ) to the feedthrough. That is exact for held inputs.

The two poles of a mode [[a, 1], [d, a]] make (c₀ (q − a) + c₁) / ((q − a)² − d), with real c. All
arrays may have leading axes, so that one call serves for many nearby parameters.
"""

from functools import lru_cache

import numpy as np

from ..support.types import Array

SPLIT = 1e-4
"""Two poles of a mode are held this share of their distance from z = 1 apart, or a tenth of it if
that is zero. Their residues then cancel to no fewer than eight digits."""


@lru_cache(maxsize=256)
def _masks(sizes: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """Which poles belong to the first and to the second entry of each block, and their signs."""
    first, second = np.zeros((2, sum(sizes), sum(sizes)))
    signs, start = np.zeros(sum(sizes)), 0
    for size in sizes:
        first[start, start : start + size] = 1
        if size == 2:
            second[start + 1, start : start + 2], signs[start : start + 2] = 1, (1, -1)
        start += size
    return first, second, signs


class Poles:
    """The poles of modes of these `sizes`, whose blocks (a,) or (a, d) are strung together."""

    def __init__(self, sizes: tuple[int, ...], blocks: Array) -> None:
        self.blocks = blocks
        self.first, self.second, signs = _masks(sizes)
        a, d = blocks @ self.first, blocks @ self.second
        least = (SPLIT * np.where(a == 1, 0.1, np.abs(1 - a))) ** 2
        self.half = signs * np.sqrt(np.where(np.abs(d) > least, d, least) + 0j)
        self.z = a + self.half
        self.s = np.log(self.z + 1e-100) - 1e-100
        self.rise = np.expm1(self.s)

    def basis(self, zeros: int | None = None) -> Array:
        """The residues of each term of a numerator with so many zeros: (poles, terms).

        With None, or with so many that it is free, the terms are the entries of B.
        """
        n = self.s.shape[-1]
        if zeros is None or zeros >= n - 1:
            inverse = 0.5 / np.where(self.half == 0, 1, self.half)
            return (
                self.first.T / self.first.sum(axis=1).clip(1) + self.second.T * inverse[..., None]
            )
        gaps = (self.s[..., None] - self.s[..., None, :] + np.eye(n)).prod(axis=-1)
        return (self.rise / (self.s * gaps))[..., None] * self.s[..., None] ** np.arange(zeros + 1)

    def shapes(self, C: Array) -> Array:
        """How each pole shows at each output: (outputs, poles)."""
        return C @ self.first + (C @ self.second) * self.half[..., None, :]

    def sampled(self, ratio: float, advances: Array) -> tuple[Array, Array]:
        """The blocks at another period, and for each advance φ the map from residues to c and D.

        The maps are (advances, poles + 1, poles), and count by their real parts.
        """
        blocks, half, gain = self.blocks, self.half, 1.0
        if ratio != 1:
            change = np.expm1(ratio * self.s)
            z = 1 + np.where(self.z.imag == 0, change.real, change)
            middle = z @ self.first.T / self.first.sum(axis=1).clip(1)
            half, gain = z - middle @ self.first, (change / self.rise)[..., None, :]
            blocks = (middle + half**2 @ self.second.T / 2).real
        early = np.expm1(advances[..., None] * self.s[..., None, :])
        maps = np.empty((*early.shape[:-1], len(self.first) + 1, len(self.first)), complex)
        real = self.first + self.second * half[..., None, :]
        maps[..., :-1, :] = real[..., None, :, :] * (gain * (1 + early))[..., None, :]
        maps[..., -1, :] = early / self.rise[..., None, :]
        return blocks, maps
