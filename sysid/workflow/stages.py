"""The models of each stage: subspace, refined, with the step tests, and within the priors."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError, SysidWarning
from ..identification import constrain
from ..model import Fit
from ..numerics.streaming import shares
from ..refinement import limits
from ..refinement.inference import curvature, feedback
from ..refinement.model import series
from ..refinement.model.structure import ANY_ZEROS, Plan
from ..refinement.refiner import Found, Refiner
from ..regions import PerMode, Region
from ..subspace.selection import least_order
from ..support.types import Array, Progress, Records
from . import bounds, joint, subspace
from .options import Options
from .step_tests import StepTest

WITH_STEPS = "with the step test"


@dataclass
class Stages:
    """`fits` by name, of which the last counts, and what was learnt on the way.

    Attributes:
        longest: the samples in the longest record.
        closed: whether the records were taken under feedback.
        owners: for each record, its row of the models' `offsets`.
        found: the search that gave the last model, if it was refined.
        aside: the step tests that were set aside because they contradict the records.
        poles_only: those that contradict them too, but not in the poles, which were used.
        unexcited: whether the input seems to be nothing but a controller's answer.
        may_be_closed: whether the model's feedthrough could be a controller's doing.
        curve: by what share each output's gain changes over its range.
        straightened: whether that curve was taken out, in place of faint slow modes.
        unrefined: why there was no refinement, if one was wanted.
    """

    longest: int
    fits: dict[str, Fit] = field(default_factory=dict)
    owners: list[int] = field(default_factory=list)
    found: Found | None = None
    aside: list[StepTest] = field(default_factory=list)
    poles_only: list[StepTest] = field(default_factory=list)
    unexcited: bool = False
    may_be_closed: bool = False
    closed: bool = False
    curve: Array = field(default_factory=lambda: np.zeros(1))
    straightened: bool = False
    unrefined: str = ""

    @property
    def last(self) -> Fit:
        return [*self.fits.values()][-1]

    @property
    def loop(self) -> bool:
        """Whether a controller was acting, or seems to have been."""
        return self.closed or self.unexcited


def run(
    records: Records,
    dt: float,
    tests: list[StepTest],
    soft: Region | PerMode | None,
    hard: Region | PerMode | None,
    options: Options,
    progress: Progress | None,
    thorough: bool = False,
) -> Stages:
    """The records may overrule `soft`, the step tests' region, but not `hard`.

    `thorough` is as in `Plan`.
    """
    stages = Stages(max(len(u) for u, _ in records))
    starting, refining = shares(progress, [1, 6 * (options.refine is not False)])
    if options.refine is not False:
        # The subspace model is only a start here, so lines across the gaps do no harm.
        filled = [(subspace.lines(u), subspace.lines(y)) for u, y in records]
        start = subspace.start(filled, dt, options, least_order(hard), starting)
        stages.unrefined = "" if options.refine else _past_limits(records, start.order)
        if not stages.unrefined:
            stages.fits["subspace"], stages.owners = start, [*range(len(records))]
            refiner = Refiner(start, records, refining, options.feedback)
            _refine(stages, refiner, tests, soft, hard, options, thorough)
            return stages
        replace(options, refine=False)  # Refuses what only the refinement can do.

    lowest = max(least_order(soft), least_order(hard))
    whole, stages.owners = subspace.stretches(records, options.delays)
    reusable = (
        stages.unrefined
        and start.order >= lowest
        and start.delay_samples == ()
        and len(whole[0][0]) == len(records[0][0])
        and len(whole) == len(records)
    )
    free = (
        start
        if reusable
        else subspace.identified(whole, dt, replace(options, delays=None), lowest, starting)
    )
    us, ys = zip(*whole, strict=True)

    def within(region: Region | PerMode) -> Fit:
        held = constrain(free, us, ys, region, solver=options.solver, kappa=options.kappa)
        return subspace.delayed(held, whole, options)

    stages.fits["unconstrained"] = subspace.delayed(free, whole, options)
    if hard is not None:
        stages.fits["constrained"] = within(hard)
    elif tests:
        stages.fits["unconstrained"] = bounds.labelled(stages.last, None)
    if soft is not None:
        held = within(soft)
        if hard is None or bounds.inside(held, hard):
            stages.fits[WITH_STEPS] = held
    if tests:
        used = WITH_STEPS in stages.fits or (options.bind and not options.priors)
        what = "only a step test's bounds on the poles count" if used else "the step test is unused"
        warnings.warn(f"Without the refinement, {what}.", SysidWarning, stacklevel=2)
    scaled = [(u[:20_000] / free.u_scale, y[:20_000] / free.y_scale) for u, y in records[:20]]
    data = [series.laid_out(u, y, True) for u, y in scaled]
    if options.feedback is None and free.D.size <= subspace.MAX_SEARCHED_CHANNELS:
        stages.closed, stages.unexcited = feedback.present(data), feedback.unexcited(data)
    return stages


def _past_limits(records: Records, order: int) -> str:
    try:
        length = limits.longest(records, order)
    except InputError as error:
        return str(error)
    if length >= max(len(u) for u, _ in records):
        return ""
    return f"The limit for such a record is {length} samples, and --refine uses that many."


def _zeros(options: Options, outputs: int, searched: bool) -> int | None:
    """With several outputs, a given number is so high that it leaves the zeros free."""
    if options.feedthrough:
        return ANY_ZEROS
    if options.zeros is None:
        return None if searched else ANY_ZEROS
    return options.zeros if outputs == 1 else ANY_ZEROS


def _refine(
    stages: Stages,
    refiner: Refiner,
    tests: list[StepTest],
    soft: Region | PerMode | None,
    hard: Region | PerMode | None,
    options: Options,
    thorough: bool,
) -> None:
    start, fits = refiner.start, stages.fits
    stages.unexcited = options.feedback is not False and feedback.unexcited(refiner.data)
    searched = start.D.size <= subspace.MAX_SEARCHED_CHANNELS
    plan = Plan(
        order=options.order or (None if searched else start.order),
        delays=options.delays,
        integrators=0 if options.gain else options.integrators,
        drift=options.drift,
        feedthrough=options.feedthrough,
        zeros=_zeros(options, len(start.D), searched),
        separable=searched and len(start.D) > 1,
        thorough=thorough,
        decimation=options.decimation,
        feedback=refiner.feedback,
        outliers=options.outliers,
    )
    lowest = 1 if searched else start.order
    found = refiner.search(refiner.data, plan, [start], lowest)
    fits["unconstrained"] = refiner.as_fit(found)
    stages.may_be_closed = not stages.unexcited and refiner.may_be_closed(found, lowest)
    stages.straightened = bool(refiner.curve.any())
    stages.curve = np.maximum(refiner.curve, curvature.straightened(found.noise)[1])

    region = None if options.bind else soft
    both, stages.aside, stages.poles_only = joint.search(
        refiner, found, plan, tests, region, [*fits.values()], lowest
    )
    if both:
        found, fits[WITH_STEPS] = both, refiner.as_fit(both)
        stages.longest = max(stages.longest, *(int(len(s) * s.ratio) for s in both.best.data))

    if hard is not None and not options.gain and bounds.inside(stages.last, hard):
        if stages.last.region is None or options.priors or options.region or options.bind:
            fits["constrained"] = replace(stages.last, region=hard)
    elif hard is not None or options.gain:
        found, fits["constrained"] = bounds.kept(
            refiner, found.best.data, plan, stages.last, hard, lowest, options
        )
    if tests or stages.last.region is not None:
        fits[[*fits][-1]] = bounds.labelled(stages.last, soft)
    stages.found, stages.closed = found, found.plan.feedback
