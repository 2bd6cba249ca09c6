"""The refined model of the records together with the step tests that agree with them."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

from ..errors import InputError, SysidWarning
from ..model import Fit
from ..refinement import limits
from ..refinement.inference import agreement
from ..refinement.model.structure import Plan
from ..refinement.refiner import Found, Refiner
from ..regions import PerMode, Region
from ..subspace.selection import least_order
from . import step_tests
from .step_tests import Piece, StepTest


def search(
    refiner: Refiner,
    own: Found,
    plan: Plan,
    tests: list[StepTest],
    region: Region | PerMode | None,
    given: list[Fit],
    lowest: int,
) -> tuple[Found | None, list[StepTest], list[StepTest]]:
    """The joint model if there is one, the tests set aside, and those that gave only their poles.

    `own` is the model of the records alone. `region` is that of all the tests, so it is dropped
    when one of them disagrees.
    """
    start = refiner.start

    def pieces(test: StepTest, edge: bool) -> list[Piece]:
        return [*step_tests.pieces(test, start.dt, start.detrended, edge)]

    usable = {test: whole for test in tests if (whole := pieces(test, True))}
    if any(level and not u.any() for each in usable.values() for u, _, level, _ in each):
        _note("A step test that does not show its input's edge tells the poles, but not the gain.")
    if len(usable) < len(tests):
        _note("A step test without its input's edge was left out, since it shows no clear step.")

    def together(
        chosen: Iterable[list[Piece]], region: Region | PerMode | None = None, doubted: bool = False
    ) -> Found | None:
        data = [*own.best.data]
        for group, each in enumerate(chosen, 1):
            for u, y, level, period in each:
                end = limits.longest([(u, y)], start.order) if len(u) > 10_000 else len(u)
                data.append(refiner.laid_out(u[:end], y[:end], level, group, period / start.dt))
        settled = replace(plan, region=region)
        if not any(each.u.any() for each in data if each.group):
            # Free responses could be given modes of their own, which no input would reach.
            settled = replace(settled, order=max(own.best.model.order, least_order(region)))
        try:
            found = refiner.search(data, settled, given, lowest)
        except InputError:  # No model of the planned order lies in the region.
            return None
        holds = agreement.holds(found.best, own.noise, plan, refiner.tick, doubted)
        return found if holds else None

    if not usable or (found := together(usable.values(), region)):
        return found if usable else None, [], []
    kept: dict[StepTest, tuple[list[Piece], Found]] = {}
    for test, whole in usable.items():
        free = pieces(test, False) if any(u.any() for u, *_ in whole) else []
        if len(usable) > 1 and (found := together([whole])):
            kept[test] = whole, found
        elif free and (found := together([free], doubted=True)):
            kept[test] = free, found
    poles_only = [test for test, (each, _) in kept.items() if each is not usable[test]]
    if len(kept) < 2:
        found = next((model for _, model in kept.values()), None)
    elif poles_only or len(kept) < len(usable):
        found = together(each for each, _ in kept.values())
    else:  # Each agrees with the records, but they contradict each other.
        found = None
    aside = [test for test in usable if not (found and test in kept)]
    return found, aside, poles_only if found else []


def _note(text: str) -> None:
    warnings.warn(text, SysidWarning, stacklevel=3)
