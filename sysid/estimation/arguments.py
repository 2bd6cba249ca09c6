"""The records and the priors that `estimate` is given, checked before any work."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .. import projection, regions
from ..errors import InputError
from ..record import Record
from ..regions import PerMode, Region
from ..steps import StepPriors
from ..subspace.selection import least_order
from ..support import checks
from ..support.gaps import with_gaps
from . import step_tests
from .options import Options


def listed(name: str, records: Record | Sequence[Record], least: int = 0) -> list[Record]:
    """A list of records whose signals are (samples, channels), with names for the channels."""
    every = [records] if isinstance(records, Record) else records
    if not isinstance(every, list | tuple) or not all(isinstance(r, Record) for r in every):
        raise InputError(
            f"{name} must be a Record or a list of them. Get one from read_record, which also "
            "takes a DataFrame, or build it as Record(u, y, dt)."
        )
    if len(every) < least:
        raise InputError(f"{name} is empty. Give at least one record.")
    found = []
    for record in every:
        given = bool(np.size(record.u))
        u, y = with_gaps(record.u if given else record.y, record.y)
        if np.isnan(u).all(axis=0).any() or np.isnan(y).all(axis=0).any():
            raise InputError(f"A channel of {name} has no value at all. Check its column.")
        found.append(dataclasses.replace(record, u=u if given else u[:, :0], y=y))
    return found


def period(records: list[Record], needed: bool) -> tuple[float, list[str]]:
    """The sampling period that the records share, and a note if none tells it."""
    shapes = {(record.u.shape[1], record.y.shape[1]) for record in records}
    if len(shapes) > 1 or not records[0].u.size:
        raise InputError(
            "All records must have the same inputs and outputs, and at least one of each."
        )
    periods = [checks.positive("dt", record.dt) for record in records if record.dt is not None]
    if periods and max(periods) > 1.01 * min(periods):
        raise InputError(
            f"One record is sampled every {min(periods):.6g} s and another every "
            f"{max(periods):.6g} s. Resample one of them, or leave it out."
        )
    if periods or needed:
        return periods[0] if periods else records[0].require_dt(), []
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
