"""A fitted plant: its branches with their numerators, as responses and as matrices."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.types import Array
from .responses import nudged, poles_of
from .sampling import Poles
from .structure import Branch


class Plant(NamedTuple):
    """In the scaled units of the series.

    Attributes:
        numerators: for each branch, its terms (inputs, terms) and its D (outputs, inputs).
        shape: (outputs, inputs).
    """

    branches: tuple[Branch, ...]
    numerators: list[tuple[Array, Array]]
    shape: tuple[int, int]

    @property
    def poles(self) -> Array:
        return np.array([z for branch in self.branches for z in branch.poles], complex)

    def sampled(self) -> list["SampledBranch"]:
        return [
            SampledBranch(b, *own) for b, own in zip(self.branches, self.numerators, strict=True)
        ]

    def response(self, angles: Array) -> Array:
        """The frequency response, dead times included: (angles, outputs, inputs)."""
        G, z = (
            np.zeros((len(angles), *self.shape), complex),
            np.exp(1j * angles)[:, None, None, None],
        )
        for each in self.sampled():
            poles, early = each.poles, np.expm1(each.advances[:, None] * each.poles.s)
            own = np.sum(
                each.residues * ((1 + early) / (z - poles.z) + early / poles.rise), axis=-1
            )
            own += each.direct if each.branch.feedthrough else 0
            G[:, :, each.branch.inputs] = own * z[..., 0] ** -each.shifts
        return G


class SampledBranch:
    """A branch at the model's own period, behind dead times of `shifts` whole samples."""

    def __init__(self, branch: Branch, terms: Array, direct: Array) -> None:
        self.branch, self.terms, self.direct = branch, terms, direct
        self.poles, self.C = poles_of(branch), np.hstack([mode.C for mode in branch.modes])
        self.shifts = np.ceil(np.subtract(branch.delays, 1e-12)).astype(int)
        self.advances = np.maximum(self.shifts - np.array(branch.delays), 0)

    @cached_property
    def residues(self) -> Array:
        """Of each pole, without the dead times: (outputs, inputs, poles)."""
        basis = self.poles.basis(self.branch.zeros)
        return self.poles.shapes(self.C)[:, None] * (basis @ self.terms.T).T

    def system(self) -> Array:
        """[[A, B], [C, D]]."""
        found = self._system(self.poles, self.C, self.advances, self.terms)
        if self.branch.feedthrough:
            found[self.branch.order :, self.branch.order :] += self.direct
        return found

    def slopes(self) -> tuple[Array, Array]:
        """Its derivatives by the linear parameters, and by those of `responses.Nudged`."""
        near, n, count = nudged(self.branch), self.branch.order, self.terms.size
        moved = self._system(near.poles, near.C, self.shifts - near.delays, self.terms)
        linear = np.zeros((count + self.direct.size, *moved.shape[1:]))
        units = np.eye(count).reshape(count, *self.terms.shape)
        linear[:count, :, n:] = self._system(self.poles, self.C, self.advances, units)[..., n:]
        for k, (i, j) in enumerate(np.ndindex(self.direct.shape), count):
            linear[k, n + i, n + j] = 1
        return linear, near.slopes(moved)

    def _system(self, poles: Poles, C: Array, advances: Array, terms: Array) -> Array:
        n, maps = self.branch.order, poles.sampled(1.0, advances)[1]
        residues = (poles.basis(self.branch.zeros) @ terms.mT).mT
        B = np.sum(maps[..., :-1, :] * residues[..., None, :], axis=-1).real.mT
        found = np.zeros((*B.shape[:-2], n + C.shape[-2], n + B.shape[-1]))
        found[..., :n, n:], found[..., n:, :n] = B, C
        found[..., n:, n:] = (poles.shapes(C) @ (maps[..., -1, :] * residues).mT).real
        start = 0
        for mode in self.branch.modes:
            for i in range(start, start + mode.size):
                found[..., i, i] = poles.blocks[..., start]
            if mode.size == 2:
                found[..., start, start + 1] = 1
                found[..., start + 1, start] = poles.blocks[..., start + 1]
            start += mode.size
        return found
