"""`sysid priors`: what step tests say about the dominant mode."""

import json
import sys
import warnings
from argparse import Namespace

import numpy as np

from ..errors import InputError, SysidWarning
from ..record import Record
from ..report import document
from ..report.document import Bullets, Marked
from ..report.step import as_json, blocks
from ..steps import StepPriors, step_priors
from ..support import formats
from ..support.outputs import Outputs
from . import reading
from .shell import DONE


def main(options: Namespace) -> int:
    names = ("priors.json", "step.png", "step.pdf")
    outputs = options.out and Outputs("sysid", options.out, names, options.files, options.force)
    notes: list[str] = []
    options.progress("reading", 0.0)
    tests = reading.records(options, notes)
    notes = reading.brief(notes, options.files)
    if tests[0].y.shape[1] > 1:
        raise InputError(f"There are {tests[0].y.shape[1]} outputs. Name one of them with -y.")
    for test in tests:
        reading.required_dt(", ".join(options.files), test)
    options.progress("fitting the step", 0.2)
    priors = _found(", ".join(options.files), tests, options.confidence)
    doubts = [warning for test in tests for warning in test.warnings]
    content = as_json(priors)
    content |= {"notes": [*notes, *priors.notes], "warnings": [*doubts, *priors.warnings]}
    content["codes"] = [*("step-file" for _ in doubts), *priors.codes]
    shown = [*(Marked(f"Warning: {doubt}", "bad") for doubt in doubts), *blocks(priors)]
    shown += [Bullets(notes)] if notes else []
    if outputs:
        options.progress("drawing", 0.8)
        from ..plots import drawing
        from ..report.figures import step_test

        with outputs.writing() as draft, drawing.style():
            (name,), (unit,) = tests[0].y_names, tests[0].y_units
            drawing.save(step_test(priors, f"{name} ({unit})" if unit else name), draft / "step")
            formats.save(draft / "priors.json", "priors", content)
        shown.append(f"priors.json, step.png and step.pdf are in {options.out}.")
    options.progress("", 1.0)
    if options.json:
        print(json.dumps(formats.stamped("priors", content), indent=1))
        for warning in content["warnings"]:
            print(f"Warning: {warning}", file=sys.stderr)
    else:
        print(document.text(shown))
    return DONE


def _found(source: str, tests: list[Record], confidence: float) -> StepPriors:
    """Of several inputs, the one that moves is the step's."""
    inputs = []
    for test in tests:
        ranges = np.nanmax(test.u, axis=0) - np.nanmin(test.u, axis=0)
        moving = np.flatnonzero(ranges) if len(ranges) > 1 else range(len(ranges))
        if len(moving) > 1:
            raise InputError(f"{source}: several inputs move. Name the one that steps with -u.")
        inputs += [test.u[:, column] for column in moving]
    with warnings.catch_warnings(action="ignore", category=SysidWarning):  # The result keeps them.
        try:
            t, y = [test.t for test in tests], [test.y for test in tests]
            return step_priors(t, y, inputs if len(inputs) == len(tests) else None, confidence)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
