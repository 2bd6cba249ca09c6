"""From records to a validated model, with the reasons to doubt it."""

import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import projection, regions
from ..errors import InputError, SysidWarning
from ..numerics.streaming import shares
from ..prepare import prepared
from ..priors import Priors
from ..projection import sdp
from ..record import Record
from ..refinement.search.pool import MAX_ORDER
from ..regions import PerMode, Region
from ..steps import StepPriors
from ..subspace.selection import least_order
from ..support import checks
from ..support.threads import one_thread
from ..support.types import Progress, Records
from . import advice, findings, judgement, refit, stages, step_tests
from .checking import validated
from .options import Options, delays_in_samples, known_gain
from .result import Estimate
from .split import checked, split


@one_thread()
def estimate(
    records: Record | Sequence[Record],
    *,
    steps: Record | Sequence[Record] = (),
    validation: Record | Sequence[Record] = (),
    holdout: float | None = None,
    order: int | None = None,
    horizon: int | None = None,
    method: str = "po-moesp",
    refine: bool | None = None,
    detrend: bool = True,
    delay: ArrayLike | None = None,
    integrators: int | None = None,
    drift: int | None = None,
    feedback: bool | None = None,
    feedthrough: bool | None = None,
    zeros: int | None = None,
    outliers: bool = True,
    decimation: int | None = None,
    stable: bool = False,
    priors: Priors | None = None,
    region: Region | PerMode | None = None,
    bind: str | None = None,
    confidence: float = 0.95,
    gain: ArrayLike | None = None,
    gain_tolerance: ArrayLike | None = None,
    solver: str = "auto",
    kappa: float = projection.KAPPA,
    progress: Progress | None = None,
) -> Estimate:
    """Find the best model of a plant that its records support, validate it, and judge it.

    This is all that `sysid identify` does. Whatever is None is found from the data. Each of the
    result's warnings is also issued as a `SysidWarning`.

    Args:
        records: one `Record` or several of one plant. NaN marks a missing sample.
        steps: step tests to fit together with the records. They may have another sampling period,
            and only some of the channels, under the records' names. Tests that contradict the
            records are set aside, or used for the poles alone, with a warning.
        validation: records to validate on, in place of a part of `records`.
        holdout: the share at the end of each record that is kept for validation. By default it is
            0.3. It is 0 if the input moves only a few times, if the records are short bursts, or
            if a loop or a plant that integrates needs all its samples.
        order: the number of the plant's states, without its dead time.
        horizon, method: of the subspace estimate, as in `identify`.
        refine: False stops after the subspace estimate and the projection. By default a record
            past the refinement's limits stops there too; True refines on its first part.
        detrend: estimate each record's operating point. Otherwise the data are deviations.
        delay: the dead time in seconds, for all inputs or for each. 0 allows none.
        integrators: how many poles are at exactly z = 1.
        drift: the degree of a polynomial drift of the outputs, from 0 for none to 3.
        feedback: whether a controller was acting.
        feedthrough: whether D is estimated. False makes it zero.
        zeros: the most zeros that the plant has in continuous time from each input. As many as
            its order, or more, leave them free. With several outputs, only that is allowed, and it
            takes 12 if the order is not given.
        outliers: leave out spikes in the outputs, and readings that are frozen.
        decimation: how many samples are averaged for the first guesses. By default several
            numbers are tried. The fit itself uses every sample.
        stable: keep all poles inside the unit circle.
        priors, region: hard bounds on the poles, as typed values or as a region.
        bind: "all" or "mode": whether `priors` bind all poles, which is their default, or the
            dominant mode. With `steps` it makes their bounds hard.
        confidence: of the bounds from step tests.
        gain, gain_tolerance: static gains that are known, (outputs, inputs) with NaN for the
            others, and how far the model's may differ. The default is 5 % of each.
        solver, kappa: of the projection into a region, as in `project`.
        progress: called as progress(stage, fraction), with one fraction that rises from 0 to 1.
    """
    records, validation = checked("records", records, 1), checked("validation", validation)
    steps, first = checked("steps", steps), records[0]
    dt, notes = _period([*records, *validation], bool(steps or priors or np.any(delay)))
    if holdout is not None and not 0 <= checks.real("holdout", holdout) <= 0.9:
        raise InputError(f"holdout must be a share from 0 to 0.9, not {holdout:g}.")
    given, raw = [(record.u, record.y) for record in records], [*records, *validation]
    ready = prepared(raw, outliers=outliers)
    mended = [n for old, new in zip(raw, ready, strict=True) for n in new.notes[len(old.notes) :]]
    records, validation = ready[: len(records)], ready[len(records) :]
    first = records[0]
    parts = split(records, validation, holdout)
    options = Options(
        order=order,
        horizon=horizon,
        method=method,
        refine=refine,
        detrend=detrend,
        delays=delays_in_samples(delay, dt, first.u.shape[1], min(len(u) for u, _ in parts.heads)),
        integrators=integrators,
        drift=drift,
        feedback=feedback,
        feedthrough=feedthrough,
        zeros=zeros,
        outliers=outliers,
        decimation=decimation,
        priors=priors,
        region=region,
        stable=stable,
        bind=bind,
        confidence=confidence,
        gain=known_gain(gain, gain_tolerance, (first.y.shape[1], first.u.shape[1])),
        solver=solver,
        kappa=kappa,
    )
    if zeros is not None and first.y.shape[1] > 1 and zeros < (order or MAX_ORDER):
        raise InputError(
            "The zeros can be limited only for a plant with one output. Leave out --zeros, or free "
            f"them with --zeros {order or MAX_ORDER}."
        )
    if solver != "auto":
        sdp.candidates(solver)  # Refuse an unlicensed MOSEK before any work.

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SysidWarning)
        tests = [step_tests.placed(step, first, dt) for step in steps]
        shown = step_tests.priors_of(tests, confidence) if tests else None
        soft, hard = _regions(shown, options, dt, first.u.shape[1] * first.y.shape[1])
        spare = holdout is None and parts.own and any(parts.cuts) and refine is not False
        first_run, second_run = shares(progress, [3, spare])

        def run(
            records: Records, progress: Progress | None, thorough: bool = False
        ) -> stages.Stages:
            return stages.run(records, dt, tests, soft, hard, options, progress, thorough)

        try:
            done = run(parts.heads, first_run)
        except InputError as error:
            kept = parts.own and parts.cuts[0] and "few" in str(error)
            raise InputError(
                f"{error}"
                + f" ({parts.description.capitalize()} is kept for validation.)" * bool(kept)
            ) from None
        candidates, measured = validated(done, parts, first, options.outliers)
        news = parts.note
        if spare and refit.would_gain(done, candidates[-1], measured):
            whole = split(records, validation, 0)
            again = refit.attempted(partial(run, whole.heads, second_run, thorough=True), done)
            news = refit.note(candidates[-1], parts, again is not None)
            if again:
                done, parts = again, whole
                candidates, measured = validated(done, parts, first, options.outliers)
    notes += [str(w.message) for w in caught if issubclass(w.category, SysidWarning)]

    free = next(c for c in candidates if c.name == "unconstrained")
    projected = not done.found and candidates[-1].name == stages.WITH_STEPS
    if projected and candidates[-1].score < candidates[-2].score - advice.NOTICEABLE:
        done.aside, candidates = tests, candidates[:-1]
    doubts = [warning for record in (*records, *validation, *steps) for warning in record.warnings]
    serious, slight = advice.about_the_steps(done, tests, free.fit, bool(bind and not priors))
    doubts += serious
    final = candidates[-1]
    if shown:  # Its warnings are about its bounds, which matter little once all of it is fitted.
        used = final.fit.refinement and final.fit.refinement.steps
        (notes if used else doubts).extend(shown.warnings)
    doubts += advice.about_the_prior(free, final, priors or (shown if bind else None), options.gain)
    doubts += judgement.doubts(done, final, measured)
    found = [*dict.fromkeys(mended), *findings.of(final.fit, done, given, options), news]
    found += slight
    if done.unrefined:
        found.append(f"The model is the subspace method's, and was not refined. {done.unrefined}")
    for doubt in doubts:
        warnings.warn(doubt, SysidWarning, stacklevel=3)
    if progress:
        progress("done", 1.0)
    return Estimate(
        warnings=tuple(doubts),
        findings=tuple(filter(None, found)),
        notes=tuple(dict.fromkeys(notes)),
        validated_on=parts.description,
        priors=priors or shown,
        candidates=tuple(candidates),
        measured=measured[0],
    )


def _period(records: list[Record], needed: bool) -> tuple[float, list[str]]:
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


def _regions(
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
