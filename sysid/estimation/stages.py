"""The models of each stage: subspace, refined, with the step tests, and within the priors."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..model import Fit
from ..pem.final import Final
from ..pem.refine import ticker
from ..record import Record
from ..regions import PerMode, Region
from ..steps.placement import StepTest
from ..subspace.selection import least_order
from ..support.types import Array, Progress, Records
from . import bounds, search, step_tests, table
from .options import Options
from .refined import Refined, Setting
from .result import Visited
from .subspace import Subspace

SUBSPACE, FREE, WITH_STEPS, BOUND = "subspace", "unconstrained", "with the step test", "constrained"


@dataclass
class Stages:
    """`models` by name, of which the last counts, and what was learnt on the way.

    Attributes:
        fits: each model as it is returned, with its region.
        joint: what became of the step tests.
        unrefined: why there was no refinement, if one was wanted.
    """

    models: dict[str, Refined | Subspace] = field(default_factory=dict)
    fits: dict[str, Fit] = field(default_factory=dict)
    joint: step_tests.Joint = field(default_factory=step_tests.Joint)
    visited: tuple[Visited, ...] = ()
    notes: list[str] = field(default_factory=list)
    unrefined: str = ""

    def add(self, name: str, model: Refined | Subspace) -> None:
        self.models[name], self.fits[name] = model, model.fit

    @property
    def last(self) -> str:
        return [*self.models][-1]

    @property
    def finals(self) -> list[Final]:
        """The parts of the last model, if it was refined."""
        model = self.models[self.last]
        return model.finals if isinstance(model, Refined) else []

    def left_out(self, records: list[Record]) -> tuple[Array, ...]:
        """Which outputs of each record the last model took for outliers."""
        masks = tuple(np.zeros(record.y.shape, bool) for record in records)
        for choice in (each.choice for each in self.finals):
            for mask, series in zip(masks, choice.chosen.data, strict=False):
                mask[: len(series), choice.outputs] = (np.isfinite(series.y) & ~series.seen).T
        return masks


def run(
    records: Records,
    dt: float,
    names: tuple[str, ...],
    tests: list[StepTest],
    soft: Region | PerMode | None,
    hard: Region | PerMode | None,
    options: Options,
    progress: Progress | None,
) -> Stages:
    """The records may overrule `soft`, the step tests' region, but not `hard`.

    `names` are those of the inputs and then of the outputs.
    """
    stages, lowest = Stages(), max(least_order(hard), options.integrators or 0)
    if options.refine is not False:
        subspace = Subspace(records, dt, options, lowest, rough=True)
        like = subspace.smallest().fit
        try:
            planned, given = search.prepare(subspace, options, ticker(progress))
        except InputError as error:
            if options.refine or options.needing_refinement:
                raise
            stages.unrefined = str(error)
        else:
            _refined(stages, planned, given, like, names, tests, soft, hard, options)
            return stages

    free = Subspace(records, dt, options, max(lowest, least_order(soft)), False, progress=progress)
    stages.add(FREE, free)
    if hard is not None:
        stages.add(BOUND, free.within(hard))
    elif tests:
        stages.fits[FREE] = bounds.labelled(free.fit, None)
    if soft is not None:
        held = free.within(soft)
        if hard is None or bounds.inside(held.fit, hard):
            stages.add(WITH_STEPS, held)
    if tests:
        used = WITH_STEPS in stages.fits or (options.bind and not options.priors)
        what = "only a step test's bounds on the poles count" if used else "the step test is unused"
        stages.notes.append(f"Without the refinement, {what}.")
    return stages


def _refined(
    stages: Stages,
    planned: search.Search,
    given: list[Fit],
    like: Fit,
    names: tuple[str, ...],
    tests: list[StepTest],
    soft: Region | PerMode | None,
    hard: Region | PerMode | None,
    options: Options,
) -> None:
    choices, subspace = planned.run(given), planned.subspace
    if planned.made.get(1.0) or given:
        subspace = subspace.suggested
    else:
        subspace = subspace.beside(*table.size(choices, len(like.u0)))
    setting = Setting(subspace.fit, planned.units, planned.tick)
    stages.add(SUBSPACE, subspace)
    stages.add(FREE, model := Refined(choices, setting))

    stages.joint = step_tests.joint(choices, tests, setting, stages.notes)
    if stages.joint.choices:
        stages.add(WITH_STEPS, model := Refined(stages.joint.choices, setting))
    if options.gain or (hard is not None and not bounds.inside(model.fit, hard)):
        stages.add(BOUND, model := bounds.kept(model, planned, stages.joint.series, hard, options))

    searched = model.choices
    if options.candidate:
        stages.add(
            stages.last,
            model := replace(model, choices=table.taken(model.choices, options.candidate)),
        )
        if hard is not None and not bounds.inside(model.fit, hard):
            raise InputError(
                f"Candidate {options.candidate} has poles outside the prior. Take another, or "
                "leave out the prior."
            )
    stages.visited = table.visited(searched, model.choices, names, planned.units)
    if hard is not None and BOUND not in stages.models:
        stages.add(BOUND, model)
        stages.fits[BOUND] = replace(model.fit, region=hard)
    if tests or hard is not None:
        stages.fits[stages.last] = bounds.labelled(stages.fits[stages.last], soft)
