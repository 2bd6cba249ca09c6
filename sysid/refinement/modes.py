"""The plant as a sum of modes, each with one pole or two and a box to keep them in."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..regions import Band, PerMode, Region
from ..support.types import Array
from .boxes import Box, Pair, Polar, Single, outline


@dataclass(frozen=True, eq=False)
class Mode:
    """A block of A, given by (a,) or (a, d), and its columns of C, (outputs, 1 or 2)."""

    box: Box
    block: Array
    C: Array

    @property
    def A(self) -> Array:
        """[[a]] or [[a, 1], [d, a]]."""
        a, d = self.block[0], self.block[-1]
        return np.array([[a]] if len(self.block) == 1 else [[a, 1], [d, a]])

    @property
    def at_edge(self) -> bool:
        """Whether this is a pair on the boundary of a convex region, which may have corners."""
        return isinstance(self.box, Pair) and abs(self.box.locate(self.block)[1] - 0.5) > 0.499

    def shapes(self) -> Array:
        """The changes of C that no change of basis can undo: (changes, outputs, 1 or 2)."""
        if len(self.C) == 1:
            return np.empty((0, *self.C.shape))
        size = len(self.block)
        idle = [self.C, self.C @ (self.A - self.block[0] * np.eye(size))][:size]
        return np.linalg.svd(np.reshape(idle, (size, -1)))[2][size:].reshape(-1, *self.C.shape)


def state_matrices(modes: list[Mode]) -> tuple[Array, Array]:
    """A (n, n) and C (outputs, n)."""
    return linalg.block_diag(*(mode.A for mode in modes)), np.hstack([mode.C for mode in modes])


def split(A: Array, C: Array, region: Region | PerMode | None, radius: float) -> list[Mode] | None:
    """The modes of (A, C), moved into `region` and within |z| ≤ radius; None if impossible."""
    poles, vectors = np.linalg.eig(A)
    poles, seen = poles.astype(complex), (C @ vectors).T
    parts = region.regions if isinstance(region, PerMode) else (region,)
    shares = _shares(poles, region) if isinstance(region, PerMode) else [list(range(len(A)))]
    # A pole that grows too fast is mirrored in the unit circle, which keeps the shape of its gain.
    wild = np.abs(poles) > radius
    poles[wild] = 1 / poles[wild].conj()
    modes = []
    for part, share in zip(parts, shares, strict=True):
        for members in [share] if isinstance(part, Band) else _paired(poles, share):
            box: Box
            if isinstance(part, Band):
                box = Polar(part)
            elif edge := outline(part, radius):
                box = Pair(part, edge) if len(members) == 2 else Single(part, edge)
            else:
                return None
            modes.append(_mode(box, poles[members], seen[members]))
    return modes


def _mode(box: Box, poles: Array, seen: Array) -> Mode:
    """The mode with these poles, whose eigenvectors show at the outputs as the rows of `seen`."""
    half_gap = (poles[0] - poles[-1]) / 2
    block = np.array([poles.real.mean(), (half_gap**2).real][: len(poles)])
    block = box.block(box.locate(block))[0]
    if seen.shape[1] == 1:
        return Mode(box, block, np.eye(1, len(poles)))
    first, last = (g / np.linalg.norm(g) if g.any() else np.eye(len(g))[0] for g in seen[[0, -1]])
    if half_gap.imag:
        first = first * np.exp(-0.5j * np.angle(first @ first))  # As nearly real as it can be.
        last = first.conj()
    elif (first @ last).real < 0:
        last = -last
    # The block's eigenvectors are (1, ±√d).
    columns = [(first + last) / 2, (first - last) / (2 * half_gap if abs(half_gap) > 1e-9 else 1)]
    return Mode(box, block, np.real(columns[: len(poles)]).T)


def _paired(poles: Array, share: list[int]) -> list[list[int]]:
    """Conjugates together, and real poles two by two, the closest first: they may turn complex."""
    blocks = [[i, i + 1] for i in share if poles[i].imag > 0]
    reals = sorted((i for i in share if not poles[i].imag), key=lambda i: poles[i].real)
    while len(reals) > 1:
        k = int(np.diff(poles[reals].real).argmin())
        blocks.append([reals.pop(k + 1), reals.pop(k)])
    return [*blocks, reals] if reals else blocks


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
