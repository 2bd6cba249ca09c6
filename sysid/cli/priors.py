"""`sysid priors`: what step tests say about the dominant mode."""

import json
import sys
from argparse import Namespace

from ..errors import InputError
from ..report import document
from ..report.document import Marked
from ..report.step import as_json, blocks
from ..support import formats
from ..support.outputs import Outputs
from . import reading
from .shell import DONE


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
        from ..report.figures import step_test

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
