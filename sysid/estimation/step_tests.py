"""The model of the records together with the step tests that agree with them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import regions
from ..pem import agreement, limits
from ..pem.outputs import Choices
from ..prepare.series import Data
from ..prepare.thinning import averaged
from ..steps import StepPriors
from ..steps.placement import StepTest
from .refined import Setting

MAX_SAMPLES = 4000
"""A longer test is averaged in blocks, while three of them still fit into the record's period."""
LEAST_SAMPLES = 12
"""Of a free response that is worth fitting."""


class Joint(NamedTuple):
    """The joint model if there is one, and the series of the step tests in it.

    The tests in `aside` and `poles_only` contradict the records, the latter not in their poles.
    """

    choices: Choices | None = None
    series: Data = []  # noqa: RUF012
    aside: tuple[StepTest, ...] = ()
    poles_only: tuple[StepTest, ...] = ()


def region_of(
    priors: StepPriors, dt: float, bind: str | None, channels: int
) -> regions.Region | regions.PerMode:
    if bind == "all":
        return priors.region(dt)
    region = priors.mode_region(dt)
    # One channel's step says nothing of the modes that only the others show.
    return region if channels == 1 else regions.per_mode(*region.groups, rest=regions.disc(1.0))


def joint(own: Choices, tests: list[StepTest], setting: Setting, notes: list[str]) -> Joint:
    """All tests whole if they agree with `own`. If not, each is whole, in part or unused."""
    usable = {test: whole for test in tests if (whole := _pieces(test, setting, True))}
    if any(not series.u.any() for each in usable.values() for series in each):
        notes.append("A step test without its input's edge tells the poles, but not the gain.")
    if len(usable) < len(tests):
        notes.append("A step test without its input's edge shows no clear step, and was left out.")

    def together(chosen: Iterable[Data], doubted: bool = False) -> Joint:
        series = [replace(s, group=group) for group, each in enumerate(chosen, 1) for s in each]
        parts = []
        for part in own.parts:
            if not (both := agreement.joined(part, series, setting.tick, doubted)):
                return Joint()
            parts.append(both)
        return Joint(Choices(parts, []), series)

    if not usable or (found := together(usable.values())).choices:
        return found if usable else Joint()
    kept: dict[StepTest, Joint] = {}
    poles_only = []
    for test, whole in usable.items():
        free = _pieces(test, setting, False) if any(series.u.any() for series in whole) else []
        if len(usable) > 1 and (found := together([whole])).choices:
            kept[test] = found
        elif free and (found := together([free], doubted=True)).choices:
            kept[test] = found
            poles_only.append(test)
    if len(kept) < 2:
        found = next(iter(kept.values()), Joint())
    elif poles_only or len(kept) < len(usable):
        found = together(each.series for each in kept.values())
    else:  # Each agrees with the records, but they contradict each other.
        found = Joint()
    if not found.choices:
        return Joint(aside=tuple(usable))
    aside = tuple(test for test in usable if test not in kept)
    return found._replace(aside=aside, poles_only=tuple(poles_only))


def _pieces(test: StepTest, setting: Setting, edge: bool) -> Data:
    """The test as series to fit.

    Without the input's `edge`, a step's size and time are unknown. What follows each edge is still
    a free response, and tells the poles. In data that are deviations, a held input rose from 0.
    """
    like, pieces = setting.like, []
    block = max(min(len(test.y) // MAX_SAMPLES, int(like.dt / test.dt / 3)), 1)
    if edge and (test.moving or (test.stepped and not like.detrended)):
        pieces.append((test.u, test.y, bool(test.moving)))
    elif (priors := test.alone) and priors.reliable:
        margin = 2 * test.dt + 0.1 / math.hypot(priors.wd, priors.decay)
        times = [each.time + (priors.delay or 0) for each in priors.edges]
        for start, stop in zip(times, [*times[1:], math.inf], strict=True):
            after = (test.t > start + margin) & (test.t < stop - margin)
            if after.sum() >= LEAST_SAMPLES * block:
                pieces.append((np.zeros_like(test.u[after]), test.y[after], True))
    whole = [setting.units.laid_out(*piece, 1, test.dt / like.dt) for piece in pieces]
    return [averaged(series, block).between(0, limits.searched(whole)) for series in whole]
