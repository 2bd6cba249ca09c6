"""`sysid design`: plan the next test from a step test or a saved model, and write its input."""

import json
import sys
import warnings
from argparse import Namespace
from dataclasses import replace

from ..design import Design, design_input
from ..errors import InputError, SysidWarning
from ..model import Fit
from ..record import Record
from ..report import design as shown
from ..report import document
from ..storage import load_model
from ..support import formats
from ..support.atomic import atomic, write_text
from ..support.outputs import Outputs
from . import reading
from .shell import DONE

_FILES = "input.csv", "design.json", "design.png"


def main(options: Namespace) -> int:
    sources = options.files or [options.model]
    outputs = options.out and Outputs("sysid", options.out, _FILES, sources, options.force)
    design = _designed(options)
    advice = "Nothing was saved. Add --out DIR for the input as a file."
    if outputs:
        options.progress("writing", 0.8)
        from ..plots import drawing
        from ..report import figures

        with outputs.writing() as draft, drawing.style():
            write_text(draft / "input.csv", shown.as_csv(design))
            formats.save(draft / "design.json", "design", shown.as_json(design))
            with atomic(draft / "design.png") as stream:
                stream.write(drawing.png(figures.of_design(design)))
        advice = (
            f"Next, add {options.out / 'input.csv'} to the steady input, play it, and give the log "
            "to sysid identify. design.png shows what to expect."
        )
    options.progress("", 1.0)
    if options.json:
        print(json.dumps(formats.stamped("design", shown.as_json(design)), indent=1))
        for warning in design.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    else:
        print(document.text([*shown.summary(design), advice]))
    return DONE


def _designed(options: Namespace) -> Design:
    notes: list[str] = []
    options.progress("reading", 0.0)
    plant: Fit | list[Record]
    if options.files:
        plant = reading.records(options, notes)
        for test in plant:
            reading.required_dt(", ".join(options.files), test)
    elif options.u or options.y or options.dt:
        raise InputError(
            "-u, -y and --dt describe the file of --step, and a model needs none. The new test's "
            "sampling period is --sample-time."
        )
    else:
        plant = load_model(options.model)
    options.progress("planning", 0.2)
    with warnings.catch_warnings(action="ignore", category=SysidWarning):  # The result keeps them.
        design = design_input(
            plant,
            options.duration,
            options.amplitude,
            signal=options.signal,
            dt=options.sample_time,
            accuracy=options.accuracy,
        )
    return replace(design, notes=(*reading.brief(notes, options.files), *design.notes))
