"""Step tests: their channels among the record's, their priors, and the samples to fit."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import regions
from ..errors import InputError, SysidWarning
from ..record import Record
from ..steps import StepPriors, step_priors
from ..support import checks
from ..support.types import Array

MAX_SAMPLES = 4000
"""A longer test is averaged in blocks, while three of them still fit into the record's period."""

Piece = tuple[Array, Array, bool, float]


@dataclass(frozen=True, eq=False)
class StepTest:
    """One test, with all the plant's channels: an input that it lacks is 0, and an output NaN.

    `inputs` and `outputs` are those that it has. Its priors are read from the first output.
    """

    u: Array
    y: Array
    t: Array
    dt: float
    inputs: list[int]
    outputs: list[int]

    @cached_property
    def moving(self) -> list[int]:
        """The inputs that change by more than their noise."""
        columns = [u[np.isfinite(u)] for u in self.u.T]
        return [j for j, u in enumerate(columns) if np.ptp(u) > 10 * _jitter(u)]

    @property
    def stepped(self) -> list[int]:
        """The inputs that move, or else the one that has a level: its edge came first."""
        held = [j for j in self.inputs if np.nanmax(np.abs(self.u[:, j]))]
        return self.moving or held * (len(held) == 1)

    @cached_property
    def alone(self) -> StepPriors | None:
        """What it shows without any other test."""
        return priors_of([self], 0.95)


def _jitter(u: Array) -> float:
    return float(np.median(np.abs(np.diff(u)))) if len(u) > 1 else 0.0


def placed(step: Record, like: Record, dt: float) -> StepTest:
    """Match the channels by name or, without names, by their place."""
    u, y = np.zeros((len(step.y), like.u.shape[1])), np.full((len(step.y), like.y.shape[1]), np.nan)
    inputs = _places("input", step.u_names, step.u.shape[1], like.u_names, u.shape[1])
    outputs = _places("output", step.y_names, step.y.shape[1], like.y_names, y.shape[1])
    u[:, inputs], y[:, outputs] = step.u, step.y
    period = dt if step.dt is None else checks.positive("A step test's dt", step.dt)
    return StepTest(u, y, step.t[0] + period * np.arange(len(y)), period, inputs, outputs)


def _places(
    kind: str, names: tuple[str, ...], count: int, known: tuple[str, ...], total: int
) -> list[int]:
    if names and set(names) <= set(known):
        return [known.index(name) for name in names]
    if count not in (0, total):
        raise InputError(
            f"A step test has {count} of the plant's {total} {kind}s, and their names do not tell "
            f"which. Give them the record's names: {', '.join(known) or 'it has none'}."
        )
    return list(range(count))


def priors_of(tests: list[StepTest], confidence: float) -> StepPriors | None:
    """From the tests of the same output and input as the first; None if several inputs move."""
    output, stepped = tests[0].outputs[0], tests[0].stepped
    if len(stepped) > 1:
        return None
    alike = [test for test in tests if (test.outputs[0], test.stepped) == (output, stepped)]
    t, y = [test.t for test in alike], [test.y[:, output] for test in alike]
    u = [test.u[:, stepped[0]] for test in alike] if stepped else None
    with warnings.catch_warnings(action="ignore", category=SysidWarning):  # The result keeps them.
        try:
            return step_priors(t, y, u, confidence)
        except InputError as error:
            raise InputError(f"The step test cannot be used: {error}") from None


def region_of(
    priors: StepPriors, dt: float, bind: str | None, channels: int
) -> regions.Region | regions.PerMode:
    if bind == "all":
        return priors.region(dt)
    region = priors.mode_region(dt)
    # One channel's step says nothing of the modes that only the others show.
    return region if channels == 1 else regions.per_mode(*region.groups, rest=regions.disc(1.0))


def pieces(test: StepTest, dt: float, detrend: bool, edge: bool = True) -> Iterator[Piece]:
    """The test as records to fit: u, y, whether they have an operating point, and their period.

    Without the input's `edge`, a step's size and time are unknown. What follows each edge is still
    a free response, and tells the poles. In data that are deviations, a held input rose from 0.
    """
    block = max(min(len(test.y) // MAX_SAMPLES, int(dt / test.dt / 3)), 1)
    if edge and (test.moving or (test.stepped and not detrend)):
        yield *_averaged(test.u, test.y, block), bool(test.moving), block * test.dt
    elif (priors := test.alone) and priors.reliable:
        margin = 2 * test.dt + 0.1 / math.hypot(priors.wd, priors.decay)
        times = [each.time + (priors.delay or 0) for each in priors.edges]
        for start, stop in zip(times, [*times[1:], math.inf], strict=True):
            after = (test.t > start + margin) & (test.t < stop - margin)
            if after.sum() >= 12 * block:
                u, y = _averaged(np.zeros_like(test.u[after]), test.y[after], block)
                yield u, y, True, block * test.dt


def _averaged(u: Array, y: Array, block: int) -> tuple[Array, Array]:
    """Each u is held from its time on, so its block follows the time at which y's is centred."""
    if block == 1:
        return u, y
    count = len(y) // block - 1

    def means(signal: Array, first: int) -> Array:
        blocks = signal[first : first + count * block].reshape(count, block, -1)
        return np.ma.masked_invalid(blocks).mean(axis=1).filled(np.nan)

    return (means(u, (block - 1) // 2) + means(u, block // 2)) / 2, means(y, 0)
