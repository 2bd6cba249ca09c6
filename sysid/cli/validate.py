"""`sysid validate`: simulate new records with a saved model, and say how well it follows them."""

import json
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..model import Fit, channels
from ..prepare import prepared
from ..record import Record
from ..report import check, document
from ..report.document import Bullets
from ..storage import load_model
from ..support import formats
from ..support.atomic import write_text
from ..support.outputs import Outputs
from ..validation import validate
from . import reading
from .shell import CHECK_FAILED, DONE

_PAGE = "validation.html"


def main(options: Namespace) -> int:
    inputs = [options.model, *options.files]
    outputs = options.out and Outputs("sysid", options.out, [_PAGE], inputs, options.force)
    fit, notes = load_model(options.model), list[str]()
    options.progress("reading", 0.0)
    records = _records(options, fit, notes)
    names = options.files
    if len(names) != len(records):
        names = [f"record {k + 1}" for k in range(len(records))]
    checks = []
    for name, record in zip(names, records, strict=True):
        try:
            _check_alike(fit, record)
            checks.append(check.Check(name, record, validate(fit, record.u, record.y)))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    notes = reading.brief(notes, options.files)
    shown = check.summary(fit, checks) + [Bullets(notes)] * bool(notes)
    if outputs:
        options.progress("drawing the page", 0.5)
        from ..report import figures

        title = f"{Path(options.model).name} on {', '.join(Path(f).name for f in options.files)}"
        with outputs.writing() as draft:
            write_text(draft / _PAGE, document.html(title, shown + figures.of_checks(fit, checks)))
        shown.append(f"The plots are in {options.out / _PAGE}.")
    options.progress("", 1.0)
    content = check.as_json(fit, checks) | {"notes": notes}
    if options.json:
        print(json.dumps(formats.stamped("validation", content), indent=1))
        for warning in content["warnings"]:
            print(f"Warning: {warning}", file=sys.stderr)
    else:
        print(document.text(shown))
    if options.min_fit is not None and not check.mean_fits(checks).min() >= options.min_fit:
        print(f"sysid: An output's fit is below {options.min_fit:g} %.", file=sys.stderr)
        return CHECK_FAILED
    return DONE


def _records(options: Namespace, fit: Fit, notes: list[str]) -> list[Record]:
    """The columns have the model's names, unless -u and -y name others."""
    named = options.u and options.y
    options.u, options.y = options.u or list(fit.u_names), options.y or list(fit.y_names)
    try:
        found = reading.records(options, notes)
    except InputError as error:
        if named or not fit.u_names:
            raise
        raise InputError(
            f"{error} If its columns differ from the model's, give -u and -y."
        ) from None
    found = [record if record.dt else replace(record, dt=fit.dt) for record in found]
    ready = prepared(found, wrap=options.wrap)
    notes += [n for old, new in zip(found, ready, strict=True) for n in new.notes[len(old.notes) :]]
    return ready


def _check_alike(fit: Fit, record: Record) -> None:
    if abs(record.require_dt() / fit.dt - 1) > 0.01:
        raise InputError(
            f"It is sampled every {record.dt:.6g} s, but the model every {fit.dt:.6g} s. Resample "
            "the record to the model's period."
        )
    for side, kind in (("u", "input"), ("y", "output")):
        names, units = channels.names(fit, side), getattr(record, f"{side}_units")
        if len(units) != len(names):
            raise InputError(
                f"The model has {len(names)} {kind}(s), {', '.join(names)}, and -{side} names "
                f"{len(units)}. Name one column for each, in that order."
            )
        for name, own, unit in zip(names, channels.units(fit, side), units, strict=True):
            if own and unit and own != unit:
                raise InputError(
                    f"The model has {name} in {own}, and the record in {unit}. Convert the column, "
                    "or correct its heading."
                )
