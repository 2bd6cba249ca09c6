"""How a branch responds in one series, and how that changes with its parameters.

Signals here are padded with one sample before the series and two after it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ..prepare.series import Series
from ..support.types import Array
from .sampling import Poles
from .structure import Branch

TRICKLE = 1e-100
"""Stops a free response from decaying into subnormal numbers, which are slow."""
GROWTH = 4.0
"""A mode that grows more than e⁴-fold over a series runs backwards in time, where it decays."""
NUDGE = 1e-6
"""The step of a central difference, relative to the scale on which its function bends."""
INSIDE = slice(1, -2)
"""The samples of a padded signal."""


class Nudged(NamedTuple):
    """A branch with each of its parameters moved up a little, and then with each moved down.

    The parameters are each mode's block and its tuned rows of C, and then the dead times.
    """

    poles: Poles
    C: Array
    delays: Array
    steps: Array

    def slopes(self, values: Array) -> Array:
        """The derivatives of anything that was computed from these."""
        up, down = values[: len(self.steps)], values[len(self.steps) :]
        return ((up - down).T / (2 * self.steps)).T


def poles_of(branch: Branch) -> Poles:
    sizes = tuple(mode.size for mode in branch.modes)
    return Poles(sizes, np.concatenate([mode.block for mode in branch.modes]))


def nudged(branch: Branch) -> Nudged:
    n, m, p = branch.order, len(branch.inputs), len(branch.modes[0].C)
    places: list[int] = []
    steps, start = [], 0
    for mode in branch.modes:
        if not mode.integrates:
            scale = max(min(min(abs(1 - z), abs(z)) for z in mode.poles), 1e-5)
            gap = abs(mode.poles[0] - mode.poles[-1])
            places += range(start, start + mode.size)
            steps += [NUDGE * scale, NUDGE * scale * max(scale, gap)][: mode.size]
        for row in mode.tuned_rows:
            places += range(n + row * n + start, n + row * n + start + mode.size)
            steps += [1.0] * mode.size  # The response is linear in these.
        start += mode.size
    places += [n + p * n + k for k in range(m) if branch.delayed[k]]
    steps += [100 * NUDGE] * sum(branch.delayed)
    C = np.concatenate([mode.C for mode in branch.modes], axis=1)
    centre = np.concatenate([*(mode.block for mode in branch.modes), C.ravel(), branch.delays])
    changes = np.zeros((len(steps), len(centre)))
    changes[range(len(steps)), places] = steps
    values = centre + np.concatenate([changes, -changes])
    poles = Poles(tuple(mode.size for mode in branch.modes), values[:, :n])
    return Nudged(poles, values[:, n:-m].reshape(-1, p, n), values[:, -m:], np.array(steps))


class Response:
    """A branch in one series.

    Its drives are the delayed inputs, and then pulses that set the state at the samples `resets`.

    Attributes:
        shifts: each input's dead time, rounded up to whole samples of the series.
        signals: (drives, order + 1, padded samples): each drive through each mode, and as it is.
        of_inputs: (outputs, inputs, order + 1, terms): what each term of an input's numerator takes
            of that input's signals.
        of_pulses: (outputs, order + 1, order): the same for each entry of a pulse's state.
    """

    def __init__(self, branch: Branch, poles: Poles, series: Series, resets: list[int]) -> None:
        self.branch, self.series = branch, series
        samples, m = len(series), len(branch.inputs)
        self.shifts = [math.ceil(delay / series.ratio - 1e-12) for delay in branch.delays]
        drives = np.full((m + len(resets), samples + 3), TRICKLE)
        for row, j, shift in zip(drives, branch.inputs, self.shifts, strict=False):
            row[1 + shift : -2] += series.u[j, : max(samples - shift, 0)]
        for row, reset in zip(drives[m:], resets, strict=True):
            row[reset] = 1
        if resets and grows(branch, series):
            drives[m, samples] = 1  # This sets the modes that run backwards.

        self.blocks, maps = poles.sampled(series.ratio, self._advances(np.array(branch.delays)))
        C = np.concatenate([mode.C for mode in branch.modes], axis=1)
        maps = maps[None] if len(C) == 1 else maps * poles.shapes(C)[:, None, None]
        self.of_inputs = (maps[:, :m] @ poles.basis(branch.zeros)).real
        self.of_pulses = (maps[:, m] @ poles.basis()).real if resets else None

        self.signals = np.empty((len(drives), branch.order + 1, samples + 3))
        self.signals[:, -1] = drives
        for span in self._spans():
            through(self.blocks[span].tolist(), drives, self.signals[:, span])

    def _advances(self, delays: Array) -> Array:
        """How long before a sample each input arrives, and a zero for the pulses."""
        advances = np.zeros((*delays.shape[:-1], len(self.shifts) + 1))
        advances[..., :-1] = np.multiply(self.shifts, self.series.ratio) - delays
        return advances

    def _spans(self) -> list[slice]:
        start = 0
        return [slice(start, start := start + mode.size) for mode in self.branch.modes]

    def regressors(self, output: int, out: Array) -> None:
        """Fill `out` with a row for each term of each input, each pulse, and any feedthrough."""
        m, signals = len(self.shifts), self.signals[..., INSIDE]
        parts = [(self.of_inputs[output].mT, signals[:m])]
        if self.of_pulses is not None:
            parts.append((self.of_pulses[output].T, signals[m:]))
        start = 0
        for weights, rows in parts:
            stop = start + len(rows) * weights.shape[-2]
            np.matmul(weights, rows, out=out[start:stop].reshape(len(rows), -1, out.shape[1]))
            start = stop
        if self.branch.feedthrough:
            out[start:] = signals[:m, -1]

    def amounts(self, output: int, terms: Array, states: Array) -> Array:
        """What an output takes of each signal, (drives, order + 1), without any feedthrough."""
        forced = (self.of_inputs[output] @ terms[..., None])[..., 0]
        if self.of_pulses is None:
            return forced
        return np.concatenate([forced, states @ self.of_pulses[output].T])

    def slopes(self, near: Nudged, terms: Array, states: Array) -> tuple[Array, Array]:
        """The derivatives of the sampled blocks, and of each output's `amounts`.

        They are (parameters, order) and (parameters, outputs, drives, order + 1).
        """
        m = len(self.shifts)
        blocks, maps = near.poles.sampled(self.series.ratio, self._advances(near.delays))
        residues = (near.poles.basis(self.branch.zeros) @ terms.T).mT
        if near.C.shape[1] == 1:  # A pulse's changes are then among its own regressors.
            amounts = (maps[:, :m] @ residues[..., None]).real[:, None, ..., 0]
        else:
            residues = np.concatenate([residues, (near.poles.basis() @ states.T).mT], axis=1)
            maps = maps[:, np.minimum(np.arange(residues.shape[1]), m)] * residues[:, :, None]
            amounts = np.moveaxis((maps @ near.poles.shapes(near.C).mT[:, None]).real, -1, 1)
        return near.slopes(blocks), near.slopes(amounts)

    def by_blocks(self, amounts: Array) -> Array:
        """The derivatives of an output by the entries of the sampled blocks: (order, padded)."""
        parts = np.einsum("dn,dnt->nt", amounts[:, :-1], self.signals[:, :-1])
        found = np.empty((1, *parts.shape))
        for span in self._spans():
            through(self.blocks[span].tolist(), parts[span].sum(axis=0)[None], found[:, span])
            if span.stop - span.start == 2:
                found[0, span.start] *= 2
                found[0, span.start] -= amounts[:, span.start] @ self.signals[:, span.start + 1]
        return found[0]


def grows(branch: Branch, series: Series) -> bool:
    """Whether a mode runs backwards in this series, which then cannot start at rest."""
    return len(series) * series.ratio * math.log(max(*map(abs, branch.poles), 1)) > GROWTH


def through(block: list[float], drives: Array, out: Array) -> None:
    """Fill `out`, (drives, 1 or 2, padded), with w / (q − a), or (q − a) w / den and w / den."""
    a, limit = block[0], math.exp(GROWTH / (drives.shape[-1] - 3))
    if len(block) == 1:
        out[:, 0] = _lagged([1.0, -a], drives, abs(a) > limit)
        return
    root = block[1] ** 0.5
    small, large = sorted([a - root, a + root], key=abs)
    if abs(small) <= limit < abs(large):
        out[:, 1] = _lagged([1.0, -small], _lagged([1.0, -large], drives, True), False)
    else:
        out[:, 1] = _lagged([1.0, -2 * a, a * a - block[1]], drives, abs(small) > limit)
    np.multiply(out[:, 1], -a, out=out[:, 0])
    out[:, 0, :-1] += out[:, 1, 1:]


def _lagged(den: list[float], rows: Array, backwards: bool) -> Array:
    """A solution x of den(q) x = w."""
    if backwards:
        return lfilter([1.0], den[::-1], rows[..., ::-1])[..., ::-1]
    return lfilter([0.0] * (len(den) - 1) + [1.0], den, rows)
