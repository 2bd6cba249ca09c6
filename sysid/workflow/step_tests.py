"""Step tests: their channels among the record's, their priors, and what they differ from it in."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import regions
from ..errors import InputError, SysidWarning
from ..files import Record
from ..fit import Fit
from ..steps import StepPriors, step_priors
from ..support.types import Array

NOTICEABLE = 0.05
"""A relative difference between a step test and the record that is worth naming."""


@dataclass(frozen=True, eq=False)
class StepTest:
    """One test, with all the plant's channels: an input that it lacks is 0, and an output NaN.

    `output` is the first one that it has, from which its priors are read.
    """

    u: Array
    y: Array
    t: Array
    dt: float
    output: int

    @property
    def moving(self) -> list[int]:
        return np.flatnonzero(np.nanmax(self.u, axis=0) - np.nanmin(self.u, axis=0)).tolist()


def placed(step: Record, like: Record, dt: float) -> StepTest:
    """Match the channels by name or, without names, by their place."""
    u, y = np.zeros((len(step.y), like.u.shape[1])), np.full((len(step.y), like.y.shape[1]), np.nan)
    u[:, _places("input", step.u_names, step.u.shape[1], like.u_names, u.shape[1])] = step.u
    outputs = _places("output", step.y_names, step.y.shape[1], like.y_names, y.shape[1])
    y[:, outputs] = step.y
    period = step.dt or dt
    return StepTest(u, y, step.t[0] + period * np.arange(len(y)), period, outputs[0])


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
    alike = [
        test for test in tests if (test.output, test.moving) == (tests[0].output, tests[0].moving)
    ]
    if len(moving := tests[0].moving) > 1:
        return None
    t, y = [test.t for test in alike], [test.y[:, test.output] for test in alike]
    u = [test.u[:, moving[0]] for test in alike] if moving else None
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


def pieces(test: StepTest, confidence: float) -> Iterator[tuple[Array, Array]]:
    """The test as records to fit.

    Without its input, a step's size and time are unknown. What follows each edge is still a free
    response, and tells the poles.
    """
    if test.moving:
        yield test.u, test.y
    elif (priors := priors_of([test], confidence)) and priors.reliable:
        margin = 2 * test.dt + 0.1 / math.hypot(priors.wd, priors.decay)
        times = [edge.time for edge in priors.edges]
        for start, stop in zip(times, [*times[1:], math.inf], strict=True):
            after = (test.t > start + margin) & (test.t < stop - margin)
            if after.sum() >= 12:
                yield 0 * test.u[after], test.y[after]


def differences(test: StepTest, priors: StepPriors | None, fit: Fit) -> list[str]:
    """What the step test shows against the record's model, the largest difference first."""
    if priors is None or not priors.reliable:
        return []
    s = np.log(np.where(fit.poles == 0, 1e-300, fit.poles)) / fit.dt
    nearest = s[np.abs(s - complex(-priors.decay, priors.wd)).argmin()]
    pairs: list[tuple[str, float | None, float, str, float]] = [
        ("frequency", priors.wd, abs(nearest.imag), " rad/s", 0.0),
        ("decay rate", priors.decay, -nearest.real, "/s", 0.0),
    ]
    for j in test.moving:
        pairs.append(("gain", priors.gain, fit.gain[test.output, j], "", 0.0))
        pairs.append(
            ("dead time", priors.delay, fit.delay[j], " s", max(1 / abs(nearest), 4 * fit.dt))
        )
    found = []
    for name, step, record, unit, least in pairs:
        if (
            step is not None
            and math.isfinite(record)
            and (size := max(abs(step), abs(record), least))
        ):
            by = f", {100 * (step / record - 1):+.0f} %" if record else ""
            words = f"its {name} is {step:.3g}{unit} against the record's {record:.3g}{unit}{by}"
            found.append((abs(step - record) / size, words))
    return [words for share, words in sorted(found, reverse=True) if share > NOTICEABLE]
