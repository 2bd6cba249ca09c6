"""`sysid identify`: read the files, call `estimate`, and print and save what it returns."""

import json
import sys
import warnings
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..errors import SysidWarning
from ..estimation import Estimate, estimate
from ..projection import sdp
from ..report import document, model
from ..storage import save_model
from ..support import formats
from ..support.atomic import write_text
from ..support.outputs import Outputs
from ..support.types import Progress
from . import reading
from .shell import DONE

_FILES = "model.json", "model.mat", "report.html"
_KEYWORDS = (
    *("holdout", "order", "horizon", "method", "refine", "delay", "integrators", "drift"),
    *("feedback", "feedthrough", "zeros", "outliers", "decimation", "stable", "bind"),
    *("confidence", "gain", "gain_tolerance", "solver", "kappa", "focus", "candidate"),
    *("overshoot", "period", "settling", "rule", "delta_zeta", "delta_wd", "delta_decay"),
    *("markers", "wrap"),
)


def main(options: Namespace) -> int:
    if options.solver != "auto":
        sdp.candidates(options.solver)  # Refuse an unlicensed MOSEK before any work.
    outputs = options.out and Outputs("sysid", options.out, _FILES, _inputs(options), options.force)
    progress = options.progress
    result = _estimated(options, progress)
    advice = "Nothing was saved. Add --out DIR for the model and a page of plots."
    if outputs:
        progress("drawing the page", 0.9)
        page = result.page("Model of " + ", ".join(Path(name).name for name in options.files))
        with outputs.writing() as draft:
            for name in _FILES[:2]:
                save_model(result.fit, draft / name)
            write_text(draft / "report.html", page)
        advice = (
            f"Next, look at the plots in {options.out / 'report.html'}. The model is beside it, in "
            "model.json for sysid.load_model and in model.mat for MATLAB and Octave."
        )
    progress("", 1.0)
    if options.json:
        print(json.dumps(formats.stamped("identification", model.as_json(result)), indent=1))
        for warning in result.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    elif options.details:
        print(document.text([*model.summary(result, whole=True), *model.details(result), advice]))
    else:
        print(document.text([*model.summary(result), advice]))
    return DONE


def _inputs(options: Namespace) -> list[str]:
    return [*options.files, *options.step, *options.validate]


def _estimated(options: Namespace, progress: Progress) -> Estimate:
    notes: list[str] = []
    progress("reading", 0.0)
    records = reading.records(options, notes)
    validation = reading.validation_records(options, notes)
    dt = next((record.dt for record in [*records, *validation] if record.dt), None)
    if dt is None and (options.step or options.period or options.settling):
        reading.required_dt(options.files[0], records[0])
    steps = reading.step_records(options, dt, notes) if dt and options.step else []
    with warnings.catch_warnings(action="ignore", category=SysidWarning):  # The result keeps them.
        result = estimate(
            records,
            steps=steps,
            validation=validation,
            detrend=not options.no_detrend,
            progress=lambda stage, fraction: progress(stage, 0.9 * fraction),
            **{key: getattr(options, key) for key in _KEYWORDS},
        )
    source = ", ".join(options.validate) or result.validated_on
    return replace(
        result, notes=(*reading.brief(notes, _inputs(options)), *result.notes), validated_on=source
    )
