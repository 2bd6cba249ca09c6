"""LMI regions: the sets {z : λ + β z + βᵀ z̄ ⪰ 0} of Chilali and Gahinet (1996)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from ..errors import InputError
from ..support import checks
from ..support.types import Array

TOLERANCE = 1e-9
"""How far outside a point may be, roughly as a distance in the z-plane, and count as inside."""


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """A convex set of the z-plane, symmetric about the real axis.

    Build one with the functions of `sysid.regions`, and intersect two with `a & b`. An empty
    intersection is refused when it is used. A point may be about 10⁻⁹ outside and count as inside.

    Attributes:
        blocks: pairs (λ, β) of real square matrices, each a region as in `custom`. This region is
            their intersection (the paper's Lemma 4.1).
        name: how it is printed.
    """

    blocks: tuple[tuple[Array, Array], ...]
    name: str

    def __repr__(self) -> str:
        return self.name

    def __and__(self, other: "Region") -> "Region":
        if not isinstance(other, Region):
            return NotImplemented
        return Region(self.blocks + other.blocks, f"{self.name} & {other.name}")

    @property
    def lam(self) -> Array:
        """λ of the whole region, block diagonal."""
        return linalg.block_diag(*(lam for lam, _ in self.blocks))

    @property
    def beta(self) -> Array:
        """β of the whole region, block diagonal."""
        return linalg.block_diag(*(beta for _, beta in self.blocks))

    def margin(self, z: ArrayLike) -> Array:
        """The least eigenvalue of λ + β z + βᵀ z̄, with each block scaled to ‖β‖ = 1.

        Positive inside, zero on the boundary and negative outside; elementwise in `z`.
        """
        z = checks.numeric("z", z, complex)
        finite = np.isfinite(z)
        w, least = np.where(finite, z, 0)[..., None, None], np.where(finite, np.inf, -np.inf)
        for lam, beta in self.scaled_blocks:
            half = beta * w
            least = np.minimum(least, np.linalg.eigvalsh(lam + half + half.mT.conj())[..., 0])
        return least

    def contains(self, z: ArrayLike, tol: float = TOLERANCE) -> Array:
        """Whether `margin(z) >= -tol`, elementwise. NaN and infinity are outside."""
        return self.margin(z) >= -checks.real("tol", tol)

    def admits(self, poles: ArrayLike) -> bool:
        """Whether a model with these poles satisfies the region."""
        return bool(self.contains(poles).all())

    def boundary(self, points: int = 400, reach: float = 2.0) -> Array:
        """A closed curve of at least `points` complex numbers along the boundary, for drawing.

        An unbounded region is cut off `reach` away from a point inside it.
        """
        points = checks.integer("points", points, 8)
        reach = checks.positive("reach", reach)
        angles = np.linspace(0, np.pi, points // 2 + 1)
        limit = np.inf if np.isfinite(self.extent(self.centre, angles)).all() else reach
        for _ in range(12):  # Rays at equal angles miss corners and the ends of thin regions.
            radii = np.minimum(self.extent(self.centre, angles), limit)
            upper = self.centre + radii * np.exp(1j * angles)
            chords = np.diff(upper)
            lengths = np.abs(chords)
            bent = np.abs(np.angle(chords[1:] * chords[:-1].conj())) > 0.1
            coarse = np.r_[bent, False] | np.r_[False, bent] | (lengths > 4 * lengths.mean())
            angles = np.union1d(angles, (angles[1:] + angles[:-1])[coarse] / 2)
        return np.concatenate([upper, upper[-2::-1].conj()])

    @cached_property
    def scaled_blocks(self) -> tuple[tuple[Array, Array], ...]:
        """The blocks with ‖β‖ = 1: the same set, with margins and solvers on one scale."""
        norms = [np.linalg.norm(beta, 2) or np.abs(lam).max() or 1 for lam, beta in self.blocks]
        return tuple((lam / s, beta / s) for (lam, beta), s in zip(self.blocks, norms, strict=True))

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The real points inside; an end may be infinite. By symmetry, none means empty."""
        roots = np.concatenate(
            [linalg.eigvals(lam, -beta - beta.T) for lam, beta in self.scaled_blocks]
        )
        ends = np.unique(roots[np.abs(roots) < 1e12].real)
        far = 1 + 2 * np.abs(ends).max(initial=0)
        padded = np.r_[-far, ends, far]
        (inside,) = np.nonzero(self.margin((padded[1:] + padded[:-1]) / 2) > 1e-12)
        if not inside.size:
            raise InputError(
                f"The region {self.name} is empty, or has no interior. "
                "Its bounds contradict each other: widen or drop one of them."
            )
        padded[[0, -1]] = -np.inf, np.inf
        return float(padded[inside[0]]), float(padded[inside[-1] + 1])

    @cached_property
    def centre(self) -> float:
        """A real point well inside, and near the unit disc if the region is unbounded."""
        low, high = self.interval
        if np.isfinite(high - low):
            return (low + high) / 2
        return (max(low, min(high, 0) - 1) + min(high, max(low, 0) + 1)) / 2

    def extent(self, x: ArrayLike, angle: ArrayLike) -> Array:
        """The distance to the boundary from real points `x` inside, in the direction `angle`."""
        x = checks.numeric("x", x)[..., None, None]
        d = np.exp(1j * checks.numeric("angle", angle))[..., None, None]
        rates = []
        for lam, beta in self.scaled_blocks:
            values, vectors = np.linalg.eigh(lam + (beta + beta.T) * x)
            W = vectors / np.sqrt(np.maximum(values, 1e-300))[..., None, :]
            rates.append(-np.linalg.eigvalsh(W.mT @ (beta * d + beta.T * d.conj()) @ W)[..., 0])
        rate = np.max(rates, axis=0)
        return np.where(rate > 1e-12, 1 / np.maximum(rate, 1e-12), np.inf)


def custom(lam: ArrayLike, beta: ArrayLike, name: str = "custom region") -> Region:
    r"""The region of a symmetric matrix λ, `lam`, and a matrix β, `beta`, of the same shape.

    ```math
    \lbrace z : \lambda + \beta z + \beta^\top \bar{z} \succeq 0 \rbrace
    ```

    `name` is how it is printed.
    """
    lam, beta = checks.square("lam", lam), checks.square("beta", beta)
    if lam.shape != beta.shape:
        raise InputError(f"lam and beta must have one shape, not {lam.shape} and {beta.shape}.")
    if np.abs(lam - lam.T).max() > 1e-12 * np.abs(lam).max():
        raise InputError("lam must be symmetric. Check the order of the arguments: (lam, beta).")
    return Region((((lam + lam.T) / 2, beta.copy()),), name)
