"""The diagnostics, run on what the stages made."""

from typing import NamedTuple

from .. import diagnostics
from ..diagnostics import Doubt, priors, step_tests
from ..record import Record
from ..steps import StepPriors
from ..steps.placement import StepTest
from .checking import Checked
from .options import Options
from .result import Candidate
from .stages import FREE, WITH_STEPS, Stages


class Verdict(NamedTuple):
    """`candidates` are without a last stage that a step test's bounds only made worse."""

    candidates: list[Candidate]
    doubts: list[Doubt]
    findings: list[str]
    notes: list[str]


def of(
    done: Stages,
    checked: Checked,
    records: list[Record],
    tests: list[StepTest],
    shown: StepPriors | None,
    options: Options,
) -> Verdict:
    """`records` are all that were given, and `shown` is what the step tests show on their own."""
    candidates, aside = checked.candidates, done.joint.aside
    projected = not done.finals and done.last == WITH_STEPS
    if projected and candidates[-1].score < candidates[-2].score - priors.NOTICEABLE:
        aside, candidates = tuple(tests), candidates[:-1]
    free, final = next(c for c in candidates if c.name == FREE), candidates[-1]

    doubts = [Doubt("record", warning) for record in records for warning in record.warnings]
    bound = bool(options.bind and not options.priors)
    serious, findings = step_tests.compared(tests, aside, done.joint.poles_only, free.fit, bound)
    doubts += serious
    notes: list[str] = []
    # A step test's own warnings are about its bounds, which matter little once all of it is fitted.
    if shown and final.fit.refinement and final.fit.refinement.steps:
        notes += shown.warnings
    elif shown:
        doubts += map(Doubt, shown.codes, shown.warnings)
    if final is not free and (final.name != WITH_STEPS or not done.finals):
        typed = options.priors or (shown if bound else None)
        doubts += priors.doubts(free.fit, final.fit, (free.score, final.score), typed, options.gain)
    evidence = diagnostics.Evidence(
        final.fit, done.finals, checked.parts.fitted, checked.simulations, options.feedback
    )
    if done.unrefined:
        findings.append(
            f"The model is the subspace method's, and was not refined. {done.unrefined}"
        )
    return Verdict(candidates, [*doubts, *diagnostics.doubts(evidence)], findings, notes)
