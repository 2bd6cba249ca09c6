"""A region for each mode, which the paper leaves as an open problem."""

import itertools
import math
import numbers
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..support import checks
from ..support.types import Array
from .lmi import TOLERANCE, Region
from .shapes import stable


@dataclass(frozen=True, repr=False)
class Band:
    """Two mirrored patches, bounded in |z| and in |arg z|, for one conjugate pair. See `band`.

    Attributes:
        name: how it is printed.
    """

    radii: tuple[float, float]
    angles: tuple[float, float]
    name: str

    def __repr__(self) -> str:
        return self.name

    def margin(self, z: ArrayLike) -> Array:
        """Roughly the distance to the boundary: positive inside, negative outside."""
        z = checks.numeric("z", z, complex)
        r, angle = np.abs(z), np.abs(np.angle(z))
        (r_low, r_high), (low, high) = self.radii, self.angles
        least = np.min([r - r_low, r_high - r, r_high * (angle - low), r_high * (high - angle)], 0)
        return np.where(np.isfinite(z), least, -np.inf)

    def contains(self, z: ArrayLike, tol: float = TOLERANCE) -> Array:
        """Whether `margin(z) >= -tol`, elementwise."""
        return self.margin(z) >= -checks.real("tol", tol)

    def boundary(self, points: int = 400) -> Array:
        """The closed curves round the two patches, with a NaN between them, for drawing."""
        arc = np.exp(1j * np.linspace(*self.angles, checks.integer("points", points, 8) // 4))
        patch = np.r_[self.radii[1] * arc, self.radii[0] * arc[::-1], self.radii[1] * arc[0]]
        return np.r_[patch, complex(np.nan, np.nan), patch.conj()]

    def nearest(self, z: ArrayLike) -> Array:
        """The point of the upper patch that is nearest to z or its conjugate."""
        z = checks.numeric("z", z, complex)
        angle = np.abs(np.angle(z))
        clipped = np.clip(angle, *self.angles)
        return np.clip(np.abs(z) * np.cos(angle - clipped), *self.radii) * np.exp(1j * clipped)


@dataclass(frozen=True)
class Group:
    """Some of a model's poles and the region for them.

    Attributes:
        region, count, near: as given to `group`.
    """

    region: Region | Band
    count: int
    near: complex | None

    def _take(self, poles: Array, free: list[list[int]]) -> list[list[int]]:
        """This group's share of the `free` modes, each the indices of a real pole or a pair."""
        upper = poles.real + 1j * np.abs(poles.imag)
        if self.near is not None:
            rank = np.abs(upper - self.near)
        elif isinstance(self.region, Band):
            rank = np.abs(upper - self.region.nearest(upper))
        else:
            rank = -np.abs(upper)
        taken: list[list[int]] = []
        for mode in sorted(free, key=lambda mode: rank[mode[0]]):
            missing = self.count - sum(map(len, taken))
            if missing <= 0:
                break
            reals = [other for other in taken if len(other) == 1]
            if len(mode) > missing and reals:
                taken.remove(reals[-1])
            taken.append(mode)
        if sum(map(len, taken)) < self.count:
            raise InputError(
                f"A model of order {len(poles)} has too few poles left for a group of "
                f"{self.count} in {self.region}. Raise the order, or make the groups smaller."
            )
        return taken


@dataclass(frozen=True, repr=False)
class PerMode:
    """Groups of poles with a region each. It goes wherever a `Region` does.

    Attributes:
        groups, rest: as given to `per_mode`.
    """

    groups: tuple[Group, ...]
    rest: Region

    def __repr__(self) -> str:
        parts = [f"{g.count} in {g.region}" for g in self.groups]
        return "; ".join([*parts, f"the rest in {self.rest}"])

    @property
    def regions(self) -> tuple[Region | Band, ...]:
        """The region of each group, then that of the rest."""
        return (*(g.region for g in self.groups), self.rest)

    def contains(self, z: ArrayLike, tol: float = TOLERANCE) -> Array:
        """Whether z lies in any of the regions, elementwise. To test a model, use `admits`."""
        return np.any([region.contains(z, tol) for region in self.regions], axis=0)

    def admits(self, poles: ArrayLike) -> bool:
        """Whether the poles can be dealt out so that every group is full and each is inside."""
        from scipy.optimize import linear_sum_assignment

        poles = checks.numeric("poles", poles, complex).ravel()
        outside = ~np.array([region.contains(poles) for region in self.regions])
        for sizes in itertools.product(*({g.count, g.count + g.count % 2} for g in self.groups)):
            if sum(sizes) <= len(poles):
                misses = np.repeat(outside, [*sizes, len(poles) - sum(sizes)], axis=0)
                if not misses[linear_sum_assignment(misses)].any():
                    return True
        return False

    def boundary(self, points: int = 400) -> Array:
        """The boundaries of all the regions, with a NaN between them, for drawing."""
        gap = complex(np.nan, np.nan)
        return np.concatenate([np.r_[gap, r.boundary(points)] for r in self.regions])[1:]

    def holds(self, poles: Array, shares: list[list[int]]) -> bool:
        """Whether each of `regions` contains its share of the poles."""
        poles = checks.numeric("poles", poles, complex)
        try:
            pairs = [(r, poles[share]) for r, share in zip(self.regions, shares, strict=True)]
        except (TypeError, ValueError, IndexError):
            raise InputError("shares must be the poles' indices, as `assign` gives them.") from None
        return all(region.contains(own).all() for region, own in pairs)

    def assign(self, poles: Array) -> list[list[int]]:
        """The indices of the poles bound by each of `regions`.

        Conjugates must be neighbours in `poles`, as LAPACK returns them.
        """
        poles = checks.numeric("poles", poles, complex).ravel()
        free: list[list[int]] = []
        for i, pole in enumerate(poles):
            if pole.imag and free and len(free[-1]) == 1 and poles[i - 1].imag:
                free[-1].append(i)
            else:
                free.append([i])
        shares = []
        for each in self.groups:
            shares.append(each._take(poles, free))
            free = [mode for mode in free if mode not in shares[-1]]
        return [sorted(itertools.chain(*share)) for share in [*shares, free]]


def band(wd: tuple[float, float], decay: tuple[float, float], dt: float) -> Band:
    """Bounds from both sides on one mode: `wd` (rad/s) and `decay` (1/s), each as (low, high).

    `dt` is the sampling period, and an upper bound may be infinite. The set is not convex, so it
    can only hold a group of two in `per_mode`. A pair is one complex number, so its nearest point
    in the band needs no solver. Two real poles in a band's group become a pair.
    """
    dt = checks.positive("dt", dt)
    (wd_low, wd_high), (slow, fast) = _bounds("wd", wd), _bounds("decay", decay)
    if wd_low * dt >= math.pi:
        raise InputError(
            f"The band is empty: wd ≥ {wd_low:.4g} rad/s is past the Nyquist frequency "
            f"π/dt = {math.pi / dt:.4g}. Check the units, or sample faster."
        )
    return Band(
        (math.exp(-fast * dt), math.exp(-slow * dt)),
        (wd_low * dt, min(wd_high * dt, math.pi)),
        f"band(wd=({wd_low:.4g}, {wd_high:.4g}), decay=({slow:.4g}, {fast:.4g}), dt={dt:.4g})",
    )


def group(region: Region | Band, count: int = 2, near: complex | None = None) -> Group:
    """The `count` poles nearest to the point `near` of the z-plane, to be put in `region`.

    Without `near` they are the slowest poles or, for a band, those nearest to it. A conjugate pair
    is never split: it takes the place of the last real pole chosen, or else the group grows by one.
    """
    if not isinstance(region, Region | Band):
        raise InputError(f"A group needs a region or a band from sysid.regions, not {region!r}.")
    count = checks.integer("count", count)
    if isinstance(region, Band) and count != 2:
        raise InputError(f"A band holds one conjugate pair, so count must be 2, not {count}.")
    if near is not None:
        if not isinstance(near, numbers.Complex) or not np.isfinite(near):
            raise InputError(f"near must be a finite point of the z-plane, not {near!r}.")
        near = complex(near.real, abs(near.imag))
    return Group(region, count, near)


def per_mode(*groups: Group | Region | Band, rest: Region | None = None) -> PerMode:
    """Bind each of `groups` to its own region, and all other poles to `rest`, or to `stable()`.

    Groups choose their poles in the order given, before any is moved. A bare region stands for
    `group(region)`, the dominant pair. Afterwards `admits` checks that each region holds its share
    of poles, whichever they are, so the bound pair need no longer be the slowest.

    To move the poles, an ordered real Schur form brings each group into a block, a Sylvester
    equation decouples the blocks, and each is projected on its own. The other modes keep their
    poles and their shapes. Close or repeated poles in different groups make that equation
    ill-conditioned. The blocks then stay coupled in triangular form, which has the same poles.
    """
    if not groups:
        raise InputError("per_mode needs at least one group. For all poles, use the region itself.")
    if not isinstance(rest, Region | None):
        raise InputError(f"rest must be a convex region from sysid.regions, not {rest!r}.")
    return PerMode(tuple(g if isinstance(g, Group) else group(g) for g in groups), rest or stable())


def _bounds(name: str, pair: tuple[float, float]) -> tuple[float, float]:
    if (ends := checks.numeric(name, pair)).shape != (2,):
        raise InputError(f"{name} must be a pair (low, high), not {pair!r}.")
    low, high = checks.real(f"The lower bound on {name}", ends[0], 0), float(ends[1])
    if not high > low:
        raise InputError(f"The band is empty: {name} needs low < high, not ({low:g}, {high:g}).")
    return low, high
