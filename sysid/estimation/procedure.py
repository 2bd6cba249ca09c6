"""From records to a validated model, with the reasons to doubt it."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from .. import projection
from ..errors import InputError, SysidWarning
from ..pem.traces import caching
from ..prepare import Wrap, prepared, prepared_step
from ..prepare.given import listed
from ..priors import Priors
from ..record import Record, channel
from ..regions import PerMode, Region
from ..steps import placement
from ..support import checks
from ..support.threads import one_thread
from ..support.types import Progress
from . import arguments, checking, findings, judgement, stages
from .holdout import split
from .options import Options, delays_in_samples, known_gain, zeros_for
from .result import Estimate


@one_thread()
@caching()
def estimate(
    records: Record | Sequence[Record],
    *,
    steps: Record | Sequence[Record] = (),
    validation: Record | Sequence[Record] = (),
    step: Record | Sequence[Record] = (),
    validate: Record | Sequence[Record] = (),
    holdout: float | None = None,
    order: int | None = None,
    horizon: int | None = None,
    method: str = "po-moesp",
    refine: bool | None = None,
    focus: str = "auto",
    candidate: int | None = None,
    detrend: bool = True,
    delay: ArrayLike | None = None,
    integrators: int | None = None,
    drift: int | None = None,
    feedback: bool | None = None,
    feedthrough: bool | None = None,
    zeros: int | str | None = None,
    outliers: bool = True,
    markers: ArrayLike = (),
    wrap: Wrap = "auto",
    decimation: int | None = None,
    stable: bool = False,
    priors: Priors | None = None,
    overshoot: float | None = None,
    period: float | None = None,
    settling: float | None = None,
    rule: str = "exact",
    delta_zeta: float = 0.0,
    delta_wd: float = 0.0,
    delta_decay: float = 0.0,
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
        step, validate: the same two, under the names of their flags.
        holdout: the share at the end of each record that is kept for validation, and that the
            model never sees. By default the model is fitted to all samples. `validation_fit` is
            then that of the same structure, tuned without the last 30 %.
        order: the number of the plant's poles. All channels then share them.
        horizon, method: of the subspace estimate, as in `identify`.
        refine: False stops after the subspace estimate and the projection. By default a plant past
            the refinement's limits stops there too; with True that is an error.
        focus: "prediction" takes the model with the lowest criterion, and "simulation" the one that
            best simulates samples which it was not tuned to. "auto" takes the first if its
            residuals pass, and the second otherwise.
        candidate: the number of another model in `Estimate.visited`, to take that one.
        detrend: estimate each record's operating point. Otherwise the data are deviations.
        delay: the dead time in seconds, for all inputs or for each. 0 allows none.
        integrators: how many poles are at exactly z = 1.
        drift: the degree of a polynomial drift of the outputs, from 0 for none to 3.
        feedback: whether a controller was acting.
        feedthrough: whether D is estimated. False makes it zero.
        zeros: the continuous-time plant has at most so many zeros from each input. A limit needs a
            single output. "free" allows any number, and so does a number as high as the order.
        outliers: leave out spikes in the outputs, readings that are held or frozen, and the usual
            markers of a bad reading, such as −9999.
        markers: further numbers that stand for a bad reading.
        wrap: the full turn of outputs that wrap around, for all or for each: "auto", "none", "rad",
            "deg" or a number.
        decimation: how many samples are averaged for the first guesses. By default several
            numbers are tried. The fit itself uses every sample.
        stable: keep all poles inside the unit circle.
        priors, region: hard bounds on the poles, as typed values or as a region.
        overshoot, period, settling, rule, delta_zeta, delta_wd, delta_decay: these make `priors`,
            as in `Priors.from_response`.
        bind: "all" or "mode": whether `priors` bind all poles, which is their default, or the
            dominant mode. With `steps` it makes their bounds hard.
        confidence: of the bounds from step tests.
        gain, gain_tolerance: static gains that are known, (outputs, inputs) with NaN for the
            others, and how far the model's may differ. The default is 5 % of each.
        solver, kappa: of the projection into a region, as in `project`.
        progress: called as progress(stage, fraction), with one fraction that rises from 0 to 1.
    """
    records, progress = listed("records", records, 1), checks.progress(progress)
    steps = arguments.either("steps", steps, "step", step)
    validation = arguments.either("validation", validation, "validate", validate)
    margins = {"delta_zeta": delta_zeta, "delta_wd": delta_wd, "delta_decay": delta_decay}
    priors = arguments.typed(priors, (overshoot, period, settling), rule=rule, **margins)
    timed = bool(steps) or priors is not None or any(checks.numbers_in("delay", delay))
    dt, notes = arguments.period([*records, *validation], timed)
    if holdout is not None and not 0 <= checks.real("holdout", holdout) <= 0.9:
        raise InputError(f"holdout must be a share from 0 to 0.9, not {holdout:g}.")
    raw, outliers = [*records, *validation, *steps], checks.flag("outliers", outliers)
    ready = prepared([*records, *validation], outliers=outliers, markers=markers, wrap=wrap)
    steps = [
        prepared_step(s, ready[0], outliers=outliers, markers=markers, wrap=wrap) for s in steps
    ]
    pairs = zip(raw, [*ready, *steps], strict=True)
    mended = [note for old, new in pairs for note in new.notes[len(old.notes) :]]
    given, records, validation = records, ready[: len(records)], ready[len(records) :]
    first, parts = records[0], split(records, validation, holdout)
    m, p = first.u.shape[1], first.y.shape[1]
    options = Options(
        order=order,
        horizon=horizon,
        method=method,
        refine=checks.setting("refine", refine),
        focus=focus,
        candidate=candidate,
        detrend=checks.flag("detrend", detrend),
        delays=delays_in_samples(delay, dt, m, min(len(u) for u, _ in parts.fitted)),
        integrators=integrators,
        drift=drift,
        feedback=checks.setting("feedback", feedback),
        feedthrough=checks.setting("feedthrough", feedthrough),
        zeros=zeros_for(zeros, order, p),
        outliers=outliers,
        decimation=decimation,
        priors=priors,
        region=region,
        stable=checks.flag("stable", stable),
        bind=bind,
        confidence=confidence,
        gain=known_gain(gain, gain_tolerance, (p, m)),
        solver=solver,
        kappa=kappa,
    )
    tests = [placement.placed(test, first, dt) for test in steps]
    shown = placement.priors_of(tests, confidence) if tests else None
    soft, hard = arguments.pole_regions(shown, options, dt, m * p)
    names = tuple(channel(first, side, k)[0] for side, n in (("u", m), ("y", p)) for k in range(n))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SysidWarning)
        try:
            done = stages.run(parts.fitted, dt, names, tests, soft, hard, options, progress)
        except InputError as error:
            if parts.own and holdout:
                raise InputError(
                    f"{error} (Only {100 - 100 * holdout:g} % is fitted to.)"
                ) from None
            raise
        checked = checking.checked(done, parts, first, outliers)
    notes += [
        *done.notes,
        *(str(w.message) for w in caught if issubclass(w.category, SysidWarning)),
    ]

    verdict = judgement.of(done, checked, [*ready, *steps], tests, shown, options)
    fit = verdict.candidates[-1].fit
    found = [*mended, *findings.of(fit, done, given, delay, options), checked.parts.note]
    for doubt in verdict.doubts:
        warnings.warn(doubt.text, SysidWarning, stacklevel=4)
    if progress:
        progress("done", 1.0)
    return Estimate(
        warnings=tuple(doubt.text for doubt in verdict.doubts),
        codes=tuple(doubt.code for doubt in verdict.doubts),
        findings=tuple(dict.fromkeys(filter(None, [*found, *verdict.findings]))),
        notes=tuple(dict.fromkeys([*notes, *verdict.notes])),
        validated_on=checked.parts.description,
        twinned=checked.parts.twinned,
        priors=priors or shown,
        candidates=tuple(verdict.candidates),
        measured=checked.simulations.measured[0],
        visited=done.visited,
        records=tuple(replace(record, dt=dt) for record in records),
        left_out=done.left_out(records),
    )
