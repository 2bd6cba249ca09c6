"""An output with modes of its own, which has few zeros in continuous time from each input.

Most physical plants are lags and resonances in series, with no zero or one. A free B gives n poles
n − 1 zeros, so each state costs two parameters where one would do. With k zeros,

    G(s) = (β₀ + β₁ s + … + βₖ sᵏ) / ∏ (s − sᵢ),    sᵢ = log zᵢ,

and behind a zero-order hold B = N β, where N follows from the poles by partial fractions.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.types import Array
from .modes import Mode, roots, spans

_SPLIT = 1e-4  # Two poles of a block are held this share of their distance from z = 1 apart.
_NUDGE = 1e-5


class Chain(NamedTuple):
    """An output, its modes, their places among the states, and how many zeros it has."""

    output: int
    modes: list[Mode]
    states: list[int]
    zeros: int

    @property
    def signs(self) -> Array:
        """Of each state, as a column: a mode's C is ±(1, 0) at the output."""
        signs = [mode.C[self.output, :1] for mode in self.modes]
        return np.repeat(signs, [mode.size for mode in self.modes], axis=0)


def chains(modes: Sequence[Mode], counts: Sequence[int]) -> list[Chain]:
    """The outputs with fewer zeros than a free B gives. There are none if outputs share a mode."""
    found = [Chain(i, [], [], count) for i, count in enumerate(counts)]
    for mode, span in zip(modes, spans(modes), strict=True):
        shown = np.flatnonzero(mode.C.any(axis=1))
        if len(shown) != 1 or len(mode.C) != len(found):
            return []
        found[shown[0]].modes.append(mode)
        found[shown[0]].states.extend(range(span.start, span.stop))
    return [chain for chain in found if chain.zeros < len(chain.states) - 1]


def possible(modes: Sequence[Mode]) -> bool:
    """Whether all poles are those of a plant in continuous time."""
    return all(z.imag or z.real > 1e-9 for mode in modes for z in roots(mode.block))


def basis(tied: Sequence[Chain], order: int, spare: int = 0) -> Array:
    """N, with unit columns. Each chain is allowed `spare` more zeros, and other states are free."""
    identity = np.eye(order)
    columns = [np.delete(identity, [k for chain in tied for k in chain.states], axis=1)]
    for chain in tied:
        count = min(chain.zeros + spare, len(chain.states) - 1)
        N = chain.signs * _basis([mode.block for mode in chain.modes], count)
        columns.append(identity[:, chain.states] @ (N / np.linalg.norm(N, axis=0)))
    return np.hstack(columns)


def slopes(tied: Sequence[Chain], B: Array) -> Array:
    """The derivatives of B = N β by the entries of the blocks, for the same β: (n, inputs, n)."""
    found = np.zeros((*B.shape, len(B)))
    for chain in tied:
        blocks, signs, count = [mode.block for mode in chain.modes], chain.signs, chain.zeros
        N = signs * _basis(blocks, count)
        sizes = np.linalg.norm(N, axis=0)
        beta = np.linalg.lstsq(N / sizes, B[chain.states], rcond=1e-14)[0] / sizes[:, None]
        columns = iter(chain.states)
        for k, mode in enumerate(chain.modes):
            reach = min(_distance(mode.block), *map(abs, roots(mode.block)))
            for entry, step in enumerate(_NUDGE * reach ** np.arange(1, mode.size + 1)):
                shift = step * np.eye(mode.size)[entry] * (not mode.integrates)
                ahead, behind = (
                    _basis([*blocks[:k], mode.block + h, *blocks[k + 1 :]], count)
                    for h in (shift, -shift)
                )
                found[chain.states, :, next(columns)] = signs * (ahead - behind) @ beta / (2 * step)
    return found


def _distance(block: Array) -> float:
    return abs(1 - block[0]) + abs(block[-1]) ** 0.5 * (len(block) - 1) + 1e-4


def _basis(blocks: Sequence[Array], count: int) -> Array:
    poles = [_apart(block) for block in blocks]
    z = [pole for own in poles for pole in own]
    s = [cmath.log(pole or 1e-300) for pole in z]
    residues = []
    for i, (pole, rate) in enumerate(zip(z, s, strict=True)):
        gaps = math.prod(rate - other for j, other in enumerate(s) if j != i)
        first = ((pole - 1) / rate if rate else 1) / (gaps or 1e-150)
        residues.append([first * rate**power for power in range(count + 1)])
    rows: list[list[complex]] = []
    for own in poles:
        r = residues[len(rows) : len(rows) + len(own)]
        if len(own) == 2:  # [[a, 1], [d, a]] has the response (B₁ (z − a) + B₂) / ((z − a)² − d).
            half, both = (own[0] - own[1]) / 2, [*zip(*r, strict=True)]
            r = [[a + b for a, b in both], [(a - b) * half for a, b in both]]
        rows += r
    return np.array(rows).real


def _apart(block: Array) -> list[complex]:
    least = (_SPLIT * min(_distance(block), abs(block[0]))) ** 2
    return roots(block if len(block) == 1 or abs(block[1]) > least else np.array([block[0], least]))
