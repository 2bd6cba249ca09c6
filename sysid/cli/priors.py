"""`sysid priors`: what step tests say about the dominant mode."""

import json
import sys
from argparse import Namespace
from typing import Any

from ..errors import InputError
from ..report import document
from ..report.document import Block, Marked, Table
from ..steps import StepPriors
from ..support import formats
from ..support.outputs import Outputs
from . import reading
from .shell import DONE

_REPORTED = (
    *("zeta", "wd", "decay", "oscillates", "reliable", "confidence", "zeta_min", "wd_max"),
    *("decay_min", "delta_zeta", "delta_wd", "delta_decay", "wd_interval", "decay_interval"),
    *("overshoot", "period", "settling_time", "delay", "warnings", "notes"),
)


def main(options: Namespace) -> int:
    names = ("priors.json", "step.png", "step.pdf")
    outputs = options.out and Outputs("sysid", options.out, names, options.files, options.force)
    notes: list[str] = []
    tests = reading.records(options, notes)
    if tests[0].y.shape[1] > 1:
        raise InputError(f"There are {tests[0].y.shape[1]} outputs. Name one of them with -y.")
    for test in tests:
        reading.required_dt(", ".join(options.files), test)
    priors = reading.priors_from(options.files, tests, options.confidence)
    doubts = [warning for test in tests for warning in test.warnings]
    content = as_json(priors)
    content |= {"notes": [*notes, *priors.notes], "warnings": [*doubts, *priors.warnings]}
    shown = [*(Marked(f"Warning: {doubt}", "bad") for doubt in doubts), *blocks(priors), *notes]
    if outputs:
        from ..plots import drawing
        from .figures import step_test

        with outputs.writing() as draft, drawing.style():
            (label,) = reading.labels(tests[0].y_names, tests[0].y_units)
            drawing.save(step_test(priors, drawing.drawable(label, "output")), draft / "step")
            formats.save(draft / "priors.json", "priors", content)
        shown.append(f"priors.json, step.png and step.pdf are in {options.out}")
    if options.json:
        print(json.dumps(formats.stamped("priors", content), indent=1))
        for warning in content["warnings"]:
            print(f"Warning: {warning}", file=sys.stderr)
    else:
        print(document.text(shown))
    return DONE


def as_json(priors: StepPriors) -> dict[str, Any]:
    content = {name: getattr(priors, name) for name in _REPORTED}
    return content | {"edges": [vars(edge) for edge in priors.edges]}


def blocks(priors: StepPriors) -> list[Block]:
    def row(name: str, value: float, sign: str, bound: float, delta: float) -> tuple[object, ...]:
        says = 0 < bound < float("inf")
        return (
            name,
            float(value),
            f"{sign} {bound:.4g}" if says else "none",
            delta if says else None,
        )

    warnings: list[Block] = [Marked(f"Warning: {warning}", "bad") for warning in priors.warnings]
    if not priors.reliable:
        return [*warnings, "The test gives no estimate that can be trusted.", *priors.notes]
    rows = [row("decay rate ζ·wn (1/s)", priors.decay, "≥", priors.decay_min, priors.delta_decay)]
    if priors.oscillates:
        rows[:0] = [
            row("damping ratio ζ", priors.zeta, "≥", priors.zeta_min, priors.delta_zeta),
            row("frequency w_d (rad/s)", priors.wd, "≤", priors.wd_max, priors.delta_wd),
        ]
    edge, *others = priors.edges
    which = f"The first of {len(priors.edges)} steps" if others else "The step"
    shape = [
        f"{name} {value:.3g} {unit}"
        for name, value, unit in (
            ("overshoot", priors.overshoot, "%"),
            ("period", priors.period, "s"),
            ("settling time (1 %)", priors.settling_time, "s"),
            ("delay", priors.delay or None, "s"),
        )
        if value is not None
    ]
    return [
        *warnings,
        f"{which} is at {edge.time:.5g} s, from {edge.before:.4g} to "
        f"{edge.after:.4g}" + (f", with {', '.join(shape)}." if shape else "."),
        Table(
            ["dominant mode", "estimate", f"{100 * priors.confidence:g} % bound", "margin Δ"], rows
        ),
        *priors.notes,
    ]
