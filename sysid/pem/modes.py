"""A plant's poles as modes, each with one pole or two and a box to keep them in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..regions import Band, PerMode, Region
from ..support.types import Array
from .boxes import Box, Free, Integrator, Pair, Polar, Single, outline

PARALLEL = 0.9
"""The cosine above which two real poles look alike at the outputs, and so may turn complex."""


@dataclass(frozen=True, eq=False)
class Mode:
    """A block of A, given by its place in a box, and its columns of C, (outputs, 1 or 2)."""

    box: Box
    place: Array
    C: Array

    @cached_property
    def block(self) -> Array:
        """(a,) for the block [[a]], or (a, d) for [[a, 1], [d, a]]."""
        return self.box.block(self.place)[0]

    @cached_property
    def poles(self) -> list[complex]:
        """a, or a ± √d."""
        a, *rest = self.block.tolist()
        if not rest:
            return [complex(a)]
        root = rest[0] ** 0.5 if rest[0] >= 0 else 1j * (-rest[0]) ** 0.5
        return [complex(a + root), complex(a - root)]

    @property
    def size(self) -> int:
        return self.C.shape[1]

    @property
    def integrates(self) -> bool:
        return isinstance(self.box, Integrator)

    @cached_property
    def tuned_rows(self) -> list[int]:
        """The rows of C that are parameters. The largest is not, since B can undo its changes."""
        if len(self.C) == 1:
            return []
        largest = np.abs(self.C[:, 0]).argmax()
        return [i for i in range(len(self.C)) if i != largest]


def spectrum(modes: Sequence[Mode], outputs: int) -> tuple[Array, Array]:
    """The poles (n,) of all but integrators, and how each shows at the outputs (n, outputs)."""
    pairs = [(z, mode) for mode in modes if not mode.integrates for z in mode.poles]
    shapes = [m.C[:, 0] + (z - m.block[0]) * m.C[:, -1] for z, m in pairs]
    return np.array([z for z, _ in pairs], complex), np.reshape(shapes, (-1, outputs))


def spectrum_of(A: Array, C: Array) -> tuple[Array, Array]:
    """The same for any model."""
    poles, vectors = np.linalg.eig(A)
    return poles.astype(complex), (C @ vectors).T.astype(complex)


def assemble(
    poles: Array, shapes: Array, region: Region | PerMode | None
) -> tuple[Mode, ...] | None:
    """The modes of a `spectrum`, moved into `region`; None if that cannot be done."""
    try:
        shares = _shares(poles, region) if isinstance(region, PerMode) else [[*range(len(poles))]]
    except InputError:  # There are too few poles for the groups.
        return None
    parts = region.regions if isinstance(region, PerMode) else (region,)
    modes = []
    for part, share in zip(parts, shares, strict=True):
        for members in [share] if isinstance(part, Band) else _paired(poles, shapes, share):
            box: Box
            if part is None:
                box = Free(len(members))
            elif isinstance(part, Band):
                box = Polar(part)
            elif edge := outline(part):
                box = Pair(part, edge) if len(members) == 2 else Single(part, edge)
            else:
                return None
            modes.append(boxed(box, poles[members], shapes[members]))
    return tuple(modes)


def boxed(box: Box, poles: Array, shapes: Array) -> Mode:
    """The mode with these poles, whose eigenvectors show at the outputs as the rows of `shapes`."""
    half_gap = (poles[0] - poles[-1]) / 2
    place = box.locate(np.array([(poles[0] - half_gap).real, (half_gap**2).real][: len(poles)]))
    if shapes.shape[1] == 1:
        return Mode(box, place, np.eye(1, len(poles)))
    largest = np.abs(shapes).sum(axis=0).argmax()
    first, last = (shape / (shape[largest] or 1) for shape in shapes[[0, -1]])
    # The block's eigenvectors are (1, ±√d).
    columns = [(first + last) / 2, (first - last) / (2 * half_gap if abs(half_gap) > 1e-9 else 1)]
    C = np.real(columns[: len(poles)]).T
    C[largest, 0] = 1
    return Mode(box, place, C)


def _paired(poles: Array, shapes: Array, share: list[int]) -> list[list[int]]:
    """Conjugates together, and like real poles two by two, closest first."""
    blocks = [[i, i + 1] for i in share if poles[i].imag > 0]
    reals = [i for i in share if not poles[i].imag]
    if len(reals) > 1:
        rates = np.log(np.abs(1 - poles) + 1e-9).tolist()
        unit = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-300)
        alike = np.abs(unit @ unit.T) > PARALLEL
        gaps = [(abs(rates[i] - rates[j]), i, j) for i in reals for j in reals if i < j]
        for _, i, j in sorted(gaps):
            if i in reals and j in reals and alike[i, j]:
                blocks.append([i, j])
                reals = [k for k in reals if k not in (i, j)]
    return blocks + [[i] for i in reals]


def _shares(poles: Array, region: PerMode) -> list[list[int]]:
    """The poles of each group, and then the rest.

    The groups' own choice comes first. But a projection can change which poles are the slowest or
    the nearest, so if that choice leaves a pole outside, it goes by where the poles are.
    """
    chosen = region.assign(poles)
    if region.holds(poles, chosen):
        return chosen
    inside = np.array([part.contains(poles) for part in region.regions])
    free = [[i, i + 1] if z.imag else [i] for i, z in enumerate(poles) if z.imag >= 0]
    shares = []
    for number, group in enumerate(region.groups):
        rank = 2 * ~inside[number] + inside[number + 1 :].any(axis=0)
        share: list[int] = []
        for mode in sorted(free, key=lambda mode: (rank[mode[0]], -len(mode))):
            if len(share) < group.count and len(share + mode) <= group.count + group.count % 2:
                share += mode
                free.remove(mode)
        if len(share) < group.count:
            return chosen
        shares.append(share)
    return [*shares, [i for mode in free for i in mode]]
