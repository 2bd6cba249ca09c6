"""The models of each stage: subspace, refined, with the step tests, and within the priors."""

from dataclasses import dataclass, field, replace

import numpy as np

from .. import projection
from ..errors import InputError
from ..fit import Fit, dead_time
from ..identification import constrain, identify
from ..numerics.streaming import shares
from ..projection.certificate import for_matrix_inside
from ..refinement import agreement, feedback, limits, series, starts
from ..refinement.model import Plan
from ..refinement.refiner import Found, Refiner
from ..refinement.search import MAX_ORDER
from ..regions import PerMode, Region
from ..subspace.selection import least_order
from ..support.gaps import bridged, runs
from ..support.types import Array, Progress, Records
from . import step_tests
from .options import Options
from .step_tests import StepTest

MAX_SEARCHED_CHANNELS = 18
"""Of inputs times outputs. With more, the order is the subspace method's."""


@dataclass
class Stages:
    """`fits` by name, of which the last counts, and what was learnt on the way.

    Attributes:
        longest: the samples in the longest record.
        closed: whether the records were taken under feedback.
        owners: for each record, its row of the models' `offsets`.
        found: the search that gave the last model, if it was refined.
        disagrees: whether the step tests were set aside because they contradict the records.
        unexcited: whether the input seems to be nothing but a controller's answer.
        unrefined: why there was no refinement, if one was wanted.
    """

    longest: int
    fits: dict[str, Fit] = field(default_factory=dict)
    owners: list[int] = field(default_factory=list)
    found: Found | None = None
    disagrees: bool = False
    unexcited: bool = False
    closed: bool = False
    unrefined: str = ""

    @property
    def last(self) -> Fit:
        return [*self.fits.values()][-1]


def run(
    records: Records,
    dt: float,
    tests: list[StepTest],
    soft: Region | PerMode | None,
    hard: Region | PerMode | None,
    options: Options,
    progress: Progress | None,
) -> Stages:
    """The records may overrule `soft`, the step tests' region, but not `hard`."""
    stages = Stages(max(len(u) for u, _ in records))
    lowest = max(least_order(soft), least_order(hard))
    starting, refining = shares(progress, [1, 6 * (options.refine is not False)])
    if options.refine is not False:
        # The subspace model is only a start here, so lines across the gaps do no harm.
        filled = [(_lines(u), _lines(y)) for u, y in records]
        start = _start(filled, dt, options, lowest, starting)
        stages.unrefined = "" if options.refine else _past_limits(records, start.order)
        if not stages.unrefined:
            stages.fits["subspace"], stages.owners = start, [*range(len(records))]
            refiner = Refiner(start, records, refining, options.feedback)
            _refine(stages, refiner, filled, tests, soft, hard, options)
            return stages
        replace(options, refine=False)  # Refuses what only the refinement can do.

    whole, stages.owners = _stretches(records, options.delays)
    reusable = (
        stages.unrefined
        and start.delay_samples == ()
        and len(whole[0][0]) == len(records[0][0])
        and len(whole) == len(records)
    )
    free = (
        start if reusable else _subspace(whole, dt, replace(options, delays=None), lowest, starting)
    )
    stages.fits["unconstrained"] = _delayed(free, whole, options)
    if (region := hard or soft) is not None:
        us, ys = zip(*whole, strict=True)
        held = constrain(free, us, ys, region, solver=options.solver, kappa=options.kappa)
        stages.fits["constrained"] = _delayed(held, whole, options)
    scaled = [(u[:20_000] / free.u_scale, y[:20_000] / free.y_scale) for u, y in records[:20]]
    data = [series.laid_out(u, y, True) for u, y in scaled]
    if options.feedback is None and free.D.size <= MAX_SEARCHED_CHANNELS:
        stages.closed, stages.unexcited = feedback.present(data), feedback.unexcited(data)
    return stages


def _lines(signal: Array) -> Array:
    return signal if np.isfinite(signal).all() else bridged(signal.T, np.isfinite(signal.T)).T


def _start(
    records: Records, dt: float, options: Options, lowest: int, progress: Progress | None
) -> Fit:
    """The subspace model; behind a dead time, if it would spend many states on one."""
    first, second = shares(progress, [1, 1])
    fit = _subspace(records, dt, options, lowest, first)
    if (
        fit.order < MAX_ORDER
        or options.order
        or options.delays
        or fit.D.size > MAX_SEARCHED_CHANNELS
    ):
        return fit
    scaled = [(u[:6000] / fit.u_scale, y[:6000] / fit.y_scale) for u, y in records]
    longest = min(starts.MAX_DELAY, min(len(u) for u, _ in scaled) // 3)
    delays = tuple(starts.likely_delays(scaled, longest))
    if max(delays) < MAX_ORDER / 2:
        return fit
    late = _subspace(records, dt, replace(options, delays=delays), lowest, second)
    return min(fit, late, key=lambda each: each.order)


def _subspace(
    records: Records, dt: float, options: Options, lowest: int, progress: Progress | None
) -> Fit:
    if options.delays:
        first = max(options.delays)
        records = [(dead_time.shifted(u, options.delays)[first:], y[first:]) for u, y in records]
    us, ys = zip(*records, strict=True)
    fit = identify(
        us,
        ys,
        dt,
        order=options.order,
        horizon=options.horizon,
        method=options.method,
        detrend=options.detrend,
        scale=True,
        feedthrough=options.feedthrough is not False,
        min_order=max(lowest, options.integrators or 0),
        progress=progress,
    )
    return _delayed(fit, records, options)


def _delayed(fit: Fit, records: Records, options: Options) -> Fit:
    """A model of records whose inputs were shifted by the typed delays, behind those delays."""
    inputs = [u - fit.u0 for u, _ in records]
    return dead_time.added(fit, options.delays or (), inputs, [0] * len(inputs))


def _past_limits(records: Records, order: int) -> str:
    try:
        length = limits.longest(records, order)
    except InputError as error:
        return str(error)
    if length >= max(len(u) for u, _ in records):
        return ""
    return f"The limit for such a record is {length} samples, and --refine uses that many."


def _stretches(records: Records, delays: tuple[int, ...] | None) -> tuple[Records, list[int]]:
    """The stretches with no missing sample, and for each record the number of its last one."""
    found, owners = [], []
    for u, y in records:
        u = dead_time.shifted(u, delays) if delays else u
        ends = runs(np.isfinite(u.sum(axis=1) + y.sum(axis=1)))
        lengths = np.diff(ends).ravel()
        kept = ends[
            lengths >= min(max(60, lengths.max(initial=0) // 4), len(u) - max(delays or [0]))
        ]
        if not len(kept):
            raise InputError(
                "A record has no stretch of 60 samples without a missing one, and the subspace "
                "method needs that. Let the refinement use all the samples (--refine)."
            )
        found += [(u[start:stop], y[start:stop]) for start, stop in kept]
        owners.append(len(found) - 1)
    return found, owners


def _refine(
    stages: Stages,
    refiner: Refiner,
    filled: Records,
    tests: list[StepTest],
    soft: Region | PerMode | None,
    hard: Region | PerMode | None,
    options: Options,
) -> None:
    start, fits = refiner.start, stages.fits
    stages.closed = refiner.feedback
    stages.unexcited = options.feedback is not False and feedback.unexcited(refiner.data)
    searched = start.D.size <= MAX_SEARCHED_CHANNELS and start.order < MAX_ORDER
    plan = Plan(
        order=options.order or (None if searched else start.order),
        delays=options.delays,
        integrators=0 if options.gain else options.integrators,
        drift=options.drift,
        feedthrough=options.feedthrough,
        decimation=options.decimation,
        feedback=refiner.feedback,
        outliers=options.outliers,
    )
    lowest = 1 if searched else start.order
    found = refiner.search(refiner.data, plan, [start], lowest)
    fits["unconstrained"] = refiner.as_fit(found)

    added = [
        refiner.laid_out(u, y, True, group, test.dt / start.dt)
        for group, test in enumerate(tests, 1)
        for u, y in step_tests.pieces(test, options.confidence)
    ]
    if added:
        stages.longest = max(stages.longest, *(int(len(s) * s.ratio) for s in added))
        data, region = found.best.data + added, None if options.bind else soft
        joint = refiner.search(data, replace(plan, region=region), [*fits.values()], lowest)
        stages.disagrees = not agreement.holds(joint.best, plan, refiner.tick)
        if not stages.disagrees:
            found, fits["with the step test"] = joint, refiner.as_fit(joint)

    base = stages.last
    if hard is not None and not options.gain and _inside(base, hard):
        if base.region is None or not options.stable:
            fits["constrained"] = replace(base, region=hard)
    elif hard is not None or options.gain:
        # With a free order, spare poles could fill a group's region while the plant's stay outside.
        order = max(base.order, least_order(hard)) if isinstance(hard, PerMode) else plan.order
        plan = replace(plan, order=order, region=hard or base.region)
        given, moved = [start, base], None
        if hard is not None:
            moved = projection.project(
                start.compact.A, hard, options.solver, kappa=options.kappa, balance=False
            )
            given.append(replace(start.compact, A=moved.A))
        found = _with_gain(refiner, found.best.data, plan, given, lowest, options)
        fits["constrained"] = replace(refiner.as_fit(found), projection=moved)
    last, name = stages.last, [*fits][-1]
    if last.region is not None and last.projection is None:
        untouched = projection.Projection(
            last.compact.A, for_matrix_inside(last.compact.A), 0.0, projection.NO_SOLVER
        )
        fits[name] = replace(last, projection=untouched)
    stages.found = found


def _inside(fit: Fit, region: Region | PerMode) -> bool:
    poles = np.linalg.eigvals(fit.compact.A)
    if isinstance(region, Region):
        return region.admits(poles)
    return fit.order >= least_order(region) and region.holds(poles, region.assign(poles))


def _with_gain(
    refiner: Refiner, data: series.Data, plan: Plan, given: list[Fit], lowest: int, options: Options
) -> Found:
    """A typed gain is one more measurement, whose tolerance is two standard errors.

    A gain that the data still pull past its tolerance is held at that bound.
    """
    if not options.gain:
        return refiner.search(data, plan, given, lowest)
    unit, (gains, allowed) = refiner.y_unit[:, None] / refiner.u_unit, options.gain
    targets, errors, first = gains, allowed / 2, 1 + max(each.group for each in data)
    columns = np.flatnonzero(~np.isnan(gains).all(axis=0)).tolist()
    for _ in range(gains.size + 1):
        known = [
            series.steady(targets / unit, errors / unit, j, first + k)
            for k, j in enumerate(columns)
        ]
        found = refiner.search(data + known, plan, given, lowest)
        excess = refiner.as_fit(found).gain - gains
        if not (outside := np.abs(excess) > allowed).any():
            return found
        targets = np.where(outside, gains + 0.99 * np.sign(excess) * allowed, targets)
        errors = np.where(outside, 1e-5 * allowed, errors)
    raise InputError(
        "No model within the gain's tolerance was found. Check the gain's unit and sign, or widen "
        "--gain-tolerance."
    )
