"""The refined model of the records together with the step tests that agree with them."""

import warnings
from dataclasses import replace

from ..errors import InputError, SysidWarning
from ..fit import Fit
from ..refinement import limits
from ..refinement.inference import agreement
from ..refinement.model.structure import Plan
from ..refinement.refiner import Found, Refiner
from ..regions import PerMode, Region
from ..subspace.selection import least_order
from . import step_tests
from .step_tests import StepTest


def search(
    refiner: Refiner,
    own: Found,
    plan: Plan,
    tests: list[StepTest],
    region: Region | PerMode | None,
    given: list[Fit],
    lowest: int,
) -> tuple[Found | None, list[StepTest]]:
    """The joint model, if any test agrees with the records; and the tests that do not.

    `own` is the model of the records alone. `region` is that of all the tests, so it is dropped
    when one of them is.
    """
    start = refiner.start
    pieces = {test: [*step_tests.pieces(test, start.dt, start.detrended)] for test in tests}
    usable = [test for test in tests if pieces[test]]
    if any(level and not u.any() for test in usable for u, _, level, _ in pieces[test]):
        _note("A step test that does not show its input's edge tells the poles, but not the gain.")
    if len(usable) < len(tests):
        _note("A step test without its input's edge was left out, since it shows no clear step.")

    def together(chosen: list[StepTest], region: Region | PerMode | None) -> Found | None:
        data = [*own.best.data]
        for group, test in enumerate(chosen, 1):
            for u, y, level, period in pieces[test]:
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
        return found if agreement.holds(found.best, own.best.model, plan, refiner.tick) else None

    if not usable or (found := together(usable, region)):
        return found if usable else None, []
    singly = {test: together([test], None) for test in usable} if usable[1:] else {}
    agreeing = [test for test, model in singly.items() if model]
    if len(agreeing) == 1:
        found = singly[agreeing[0]]
    elif 1 < len(agreeing) < len(usable):
        found = together(agreeing, None)
    return found, [test for test in usable if not (found and test in agreeing)]


def _note(text: str) -> None:
    warnings.warn(text, SysidWarning, stacklevel=3)
