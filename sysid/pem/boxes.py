"""Coordinates in which a region is a box, so that every iterate of the optimiser is inside it.

A is block diagonal. A block is [[a]], or [[a, 1], [d, a]] with the poles a ± √d, which pass
smoothly from a complex pair (d < 0) to two real poles (d > 0). A box maps its coordinates to
(a,) or (a, d), and gives the derivative of that map.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from ..regions import Band, Region
from ..support.types import Array

REACH = 4.0
"""Where an unbounded region is cut off."""

_SAG = 1e-6  # How far the polygon that stands for a region may fall short of its boundary.


@dataclass(frozen=True, eq=False)
class Outline:
    """The upper half |y| ≤ h(x) of a region, as a polygon. By convexity it lies inside."""

    x: Array
    h: Array

    def height(self, a: float) -> tuple[float, float]:
        """h(a) and its slope."""
        i = min(max(int(self.x.searchsorted(a)), 1), len(self.x) - 1)
        slope = (self.h[i] - self.h[i - 1]) / (self.x[i] - self.x[i - 1])
        return self.h[i - 1] + slope * (a - self.x[i - 1]), slope


@lru_cache(maxsize=32)
def outline(region: Region) -> Outline | None:
    """The part of `region` within |z| ≤ REACH, or None if there is none."""
    low, high = np.clip(region.interval, -REACH, REACH)
    if low >= high:
        return None

    def height(x: Array) -> Array:
        return np.minimum(np.sqrt(REACH**2 - x**2), region.extent(x, np.pi / 2))

    x = low + (high - low) * (0.5 - (0.5 - 1e-10) * np.cos(np.linspace(0, np.pi, 65)))
    h, coarse = height(x), np.arange(64)
    for _ in range(16):
        middle = (x[coarse] + x[coarse + 1]) / 2
        top, rise, run = height(middle), np.diff(h)[coarse], np.diff(x)[coarse]
        sags = (top - h[coarse] - rise / 2) * run > _SAG * np.hypot(rise, run)
        if not sags.any():
            break
        x, h = (
            np.insert(x, coarse[sags] + 1, middle[sags]),
            np.insert(h, coarse[sags] + 1, top[sags]),
        )
        new = x.searchsorted(middle[sags])
        coarse = np.sort(np.r_[new - 1, new])
    return Outline(x, h)


@dataclass(frozen=True)
class Single:
    """One real pole a, which is its own coordinate."""

    region: Region
    outline: Outline

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [(self.outline.x[0], self.outline.x[-1])]

    def block(self, coordinates: Array) -> tuple[Array, Array]:
        return coordinates, np.ones((1, 1))

    def locate(self, block: Array) -> Array:
        return np.clip(block, *self.bounds[0])


@dataclass(frozen=True)
class Pair:
    """Two poles in a convex region: −h(a)² ≤ d ≤ min(a − low, high − a)².

    The coordinates are a and the fraction t of the way from the least d to the greatest.
    """

    region: Region
    outline: Outline

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [(self.outline.x[0], self.outline.x[-1]), (0.0, 1.0)]

    def block(self, coordinates: Array) -> tuple[Array, Array]:
        a, t = coordinates
        (h, slope), (room, side) = self.outline.height(a), self._room(a)
        d_by_a = 2 * (t * room * side - (1 - t) * h * slope)
        derivative = np.array([[1, 0], [d_by_a, room**2 + h**2]])
        return np.array([a, t * room**2 - (1 - t) * h**2]), derivative

    def locate(self, block: Array) -> Array:
        low, high = self.bounds[0]
        gap = 1e-6 * (high - low)  # At the very ends t has no effect.
        a = float(np.clip(block[0], low + gap, high - gap))
        h, room = self.outline.height(a)[0], self._room(a)[0]
        return np.array([a, np.clip((block[1] + h**2) / (room**2 + h**2), 0, 1)])

    def _room(self, a: float) -> tuple[float, int]:
        """The distance to the nearer end of the real interval, and its slope."""
        return min((a - self.outline.x[0], 1), (self.outline.x[-1] - a, -1))


@dataclass(frozen=True)
class Polar:
    """A conjugate pair in a band. The coordinates are its radius and its angle."""

    region: Band

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [self.region.radii, self.region.angles]

    def block(self, coordinates: Array) -> tuple[Array, Array]:
        r, angle = coordinates
        cos, sin = math.cos(angle), math.sin(angle)
        derivative = np.array([[cos, -r * sin], [-2 * r * sin**2, -2 * r**2 * sin * cos]])
        return np.array([r * cos, -((r * sin) ** 2)]), derivative

    def locate(self, block: Array) -> Array:
        z = complex(block[0], math.sqrt(max(-block[1], 0)))
        return np.clip([abs(z), np.angle(z)], *np.transpose(self.bounds))


@dataclass(frozen=True)
class Free:
    """One pole or two with no region. The block is its own coordinates."""

    size: int
    region: None = None

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [(-REACH, REACH), (-(REACH**2), REACH**2)][: self.size]

    def block(self, coordinates: Array) -> tuple[Array, Array]:
        return coordinates, np.eye(self.size)

    def locate(self, block: Array) -> Array:
        return np.clip(block, *np.transpose(self.bounds))


@dataclass(frozen=True)
class Integrator:
    """One pole or two at exactly z = 1. It has no coordinates."""

    size: int
    region: None = None

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return []

    def block(self, coordinates: Array) -> tuple[Array, Array]:
        return np.eye(1, self.size)[0], np.empty((self.size, 0))

    def locate(self, block: Array) -> Array:
        return np.empty(0)


Box: TypeAlias = Single | Pair | Polar | Free | Integrator
