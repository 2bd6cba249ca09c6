"""Step tests placed among the channels of a plant's records."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError, SysidWarning
from ..record import Record
from ..support import checks
from ..support.types import Array
from .estimate import step_priors
from .result import StepPriors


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
