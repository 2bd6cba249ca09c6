"""The records and the priors that `estimate` is given, checked before any work."""

from typing import Any

from .. import projection, regions
from ..errors import InputError
from ..prepare import given
from ..priors import Priors
from ..record import Record
from ..regions import PerMode, Region
from ..steps import StepPriors
from ..subspace.selection import least_order
from . import step_tests
from .options import Options


def either(name: str, value: Any, flag: str, flagged: Any) -> list[Record]:
    """The records of a keyword that also goes by the name of its flag."""
    return [*given.listed(name, value), *given.listed(flag, flagged)]


def typed(priors: Priors | None, response: tuple[Any, ...], **margins: Any) -> Priors | None:
    """`priors`, or those of an overshoot, a period and a settling time."""
    found = Priors.from_response(*response, **margins)
    if all(value is None for value in response):
        return priors
    if priors is not None:
        raise InputError("overshoot, period and settling make the priors. Leave out priors.")
    return found


def period(records: list[Record], needed: bool) -> tuple[float, list[str]]:
    """The sampling period that the records share, and a note if none tells it."""
    shapes = {(record.u.shape[1], record.y.shape[1]) for record in records}
    if len(shapes) > 1 or not records[0].u.size:
        raise InputError(
            "All records must have the same inputs and outputs, and at least one of each."
        )
    if (dt := given.period([record.dt for record in records])) or needed:
        return dt or records[0].require_dt(), []
    return 1.0, ["No sampling period is known (--dt), so each sample is counted as one second."]


def pole_regions(
    shown: StepPriors | None, options: Options, dt: float, channels: int
) -> tuple[Region | PerMode | None, Region | PerMode | None]:
    """The step tests' region if the records may overrule it, and the region that must hold."""
    soft = step_tests.region_of(shown, dt, options.bind, channels) if shown else None
    hard = options.region
    if options.priors:
        typed = options.priors.region(dt)
        hard = regions.per_mode(typed) if options.bind == "mode" else typed
    elif options.bind:
        if soft is None:
            raise InputError("bind needs priors, or a step test in which one input moves.")
        soft, hard = None, soft
    if options.stable and hard is None:
        hard = regions.stable()
    for each in filter(None, (soft, hard)):
        projection.check_arguments(1, each, "clarabel", options.kappa)
        if options.order and options.order < least_order(each):
            raise InputError(
                f"The prior is about {least_order(each)} poles, and a model of order "
                f"{options.order} has too few. Raise the order."
            )
    return soft, hard
