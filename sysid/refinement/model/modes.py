"""The plant as a sum of modes, each with one pole or two and a box to keep them in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...regions import Band, PerMode, Region
from ...support.types import Array
from .boxes import Box, Free, Integrator, Pair, Polar, Single, outline

_PARALLEL = 0.9  # The cosine above which two real poles look alike at the outputs.


@dataclass(frozen=True, eq=False)
class Mode:
    """A block of A, given by its place in a box, and its columns of C, (outputs, 1 or 2)."""

    box: Box
    place: Array
    C: Array

    @cached_property
    def block(self) -> Array:
        """(a,) or (a, d)."""
        return self.box.block(self.place)[0]

    @property
    def size(self) -> int:
        return self.C.shape[1]

    @property
    def A(self) -> Array:
        return matrix(self.block)

    @property
    def integrates(self) -> bool:
        return isinstance(self.box, Integrator)

    @property
    def at_edge(self) -> bool:
        """Whether this is a pair on the boundary of a convex region, which may have corners."""
        return isinstance(self.box, Pair) and abs(self.place[1] - 0.5) > 0.4999

    @property
    def freedom(self) -> int:
        """How many `shapes` there are."""
        return max(int(self.C.any(axis=1).sum()) - 1, 0) * self.size

    @cached_property
    def shapes(self) -> Array:
        """The changes of C that no change of basis can undo: (changes, outputs, 1 or 2).

        An output at which the mode does not show at all stays so.
        """
        C = self.C[shown := self.C.any(axis=1)]
        found = np.zeros((self.freedom, *self.C.shape))
        if len(found):
            idle = [C, C @ (self.A - self.block[0] * np.eye(self.size))][: self.size]
            others = np.linalg.svd(np.reshape(idle, (self.size, -1)))[2][self.size :]
            found[:, shown] = others.reshape(-1, *C.shape)
        return found


def matrix(block: Array) -> Array:
    """[[a]] or [[a, 1], [d, a]]."""
    a, d = block[0], block[-1]
    return np.array([[a]] if len(block) == 1 else [[a, 1], [d, a]])


def roots(block: Array) -> list[complex]:
    """a, or a ± √d."""
    a, root = complex(block[0]), complex(block[-1]) ** 0.5
    root = complex(0, root.imag) if block[-1] < 0 else root
    return [a] if len(block) == 1 else [a + root, a - root]


def spans(modes: Sequence[Mode]) -> list[slice]:
    """The states of each mode."""
    found, start = [], 0
    for mode in modes:
        found.append(slice(start, start := start + mode.size))
    return found


def state_matrices(modes: Sequence[Mode]) -> tuple[Array, Array]:
    """A (n, n) and C (outputs, n)."""
    C = np.hstack([mode.C for mode in modes])
    A = np.zeros((C.shape[1],) * 2)
    for mode, span in zip(modes, spans(modes), strict=True):
        A[span, span] = mode.A
    return A, C


def spectrum(A: Array, C: Array) -> tuple[Array, Array]:
    """The poles (n,), and how each shows at the outputs (n, outputs)."""
    poles, vectors = np.linalg.eig(A)
    seen = (C @ vectors).T.astype(complex)
    # Rounding must not show a mode at an output where it was not.
    seen[~((C != 0) @ (np.abs(vectors) > 1e-12)).T] = 0
    return poles.astype(complex), seen


def assemble(poles: Array, seen: Array, region: Region | PerMode | None) -> tuple[Mode, ...] | None:
    """The modes of a `spectrum`, moved into `region`; None if that cannot be done."""
    try:
        shares = _shares(poles, region) if isinstance(region, PerMode) else [[*range(len(poles))]]
    except InputError:  # There are too few poles for the groups.
        return None
    parts = region.regions if isinstance(region, PerMode) else (region,)
    modes = []
    for part, share in zip(parts, shares, strict=True):
        for members in [share] if isinstance(part, Band) else _paired(poles, seen, share):
            box: Box
            if part is None:
                box = Free(len(members))
            elif isinstance(part, Band):
                box = Polar(part)
            elif edge := outline(part):
                box = Pair(part, edge) if len(members) == 2 else Single(part, edge)
            else:
                return None
            modes.append(boxed(box, poles[members], seen[members]))
    return tuple(modes)


def boxed(box: Box, poles: Array, seen: Array) -> Mode:
    """The mode with these poles, whose eigenvectors show at the outputs as the rows of `seen`."""
    half_gap = (poles[0] - poles[-1]) / 2
    place = box.locate(np.array([poles.real.mean(), (half_gap**2).real][: len(poles)]))
    if seen.shape[1] == 1:
        return Mode(box, place, np.eye(1, len(poles)))
    first, last = map(_direction, seen[[0, -1]])
    if half_gap.imag:
        first = first * np.exp(-0.5j * np.angle(first @ first))  # As nearly real as it can be.
        last = first.conj()
    elif (first @ last).real < 0:
        last = -last
    # The block's eigenvectors are (1, ±√d).
    columns = [(first + last) / 2, (first - last) / (2 * half_gap if abs(half_gap) > 1e-9 else 1)]
    return Mode(box, place, np.real(columns[: len(poles)]).T)


def _direction(seen: Array) -> Array:
    return seen / np.linalg.norm(seen) if seen.any() else np.eye(len(seen))[0]


def _paired(poles: Array, seen: Array, share: list[int]) -> list[list[int]]:
    """Conjugates together, and like real poles two by two, closest first: they may turn complex."""
    blocks = [[i, i + 1] for i in share if poles[i].imag > 0]
    reals = [i for i in share if not poles[i].imag]
    rates = np.log(np.abs(1 - poles) + 1e-9)
    for _, i, j in sorted((abs(rates[i] - rates[j]), i, j) for i in reals for j in reals if i < j):
        if i in reals and j in reals and abs(_direction(seen[i]) @ _direction(seen[j])) > _PARALLEL:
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
