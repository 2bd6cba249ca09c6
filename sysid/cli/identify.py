"""`sysid identify`: the paper's seven steps on a user's files."""

import dataclasses
import json
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from .. import regions
from ..errors import InputError, SysidWarning
from ..files import Record
from ..fit import Fit
from ..identification import constrain, identify
from ..priors import Priors
from ..projection import sdp
from ..report import document
from ..steps import StepPriors
from ..storage import save_model
from ..support import formats
from ..support.atomic import write_text
from ..support.types import Array, Progress
from ..validation import validate
from . import diagnosis, reading, report
from .outcome import Candidate, Outcome
from .shell import DONE

ESTIMATION_SHARE = 0.7

Pairs = list[tuple[Array, Array]]


def main(options: Namespace) -> int:
    if options.solver != "auto":
        sdp.candidates(options.solver)  # Refuse an unlicensed MOSEK before any work.
    if options.out and options.out.is_file():
        raise InputError(f"{options.out} is a file. Give --out a folder.")
    with warnings.catch_warnings(record=True) as caught, _progress() as progress:
        warnings.simplefilter("always", SysidWarning)
        outcome = _work(options, progress)
    outcome.notes.extend(dict.fromkeys(str(warning.message) for warning in caught))

    where = "Nothing was saved: add --out DIR for the model and a page of plots."
    if options.out:
        page = report.page(outcome, "Model of " + ", ".join(Path(f).name for f in options.files))
        for name in ("model.json", "model.mat"):
            save_model(outcome.final.fit, options.out / name)
        write_text(options.out / "report.html", page)
        where = f"In {options.out}: model.json and model.mat ({outcome.final.name}), report.html"
    if options.json:
        print(json.dumps(formats.stamped("identification", report.as_json(outcome)), indent=1))
        for warning in diagnosis.warnings(outcome):
            print(f"Warning: {warning}", file=sys.stderr)
    else:
        print(document.text([*report.blocks(outcome), where]))
    return DONE


def _work(options: Namespace, progress: Progress) -> Outcome:
    notes: list[str] = []
    records = [reading.read(path, options.u, options.y, options, notes) for path in options.files]
    second = []
    if options.validate:
        second = [reading.read(options.validate, options.u, options.y, options, notes, rows=None)]
    dt = reading.common_dt([*options.files, *[options.validate] * len(second)], records + second)
    if dt is None:
        if options.step or options.period or options.settling:
            reading.required_dt(options.files[0], records[0])
        notes.append("No sampling period is known (--dt), so each sample is counted as one second.")
        dt = 1.0
    priors, step_label = _priors(options, dt, notes)
    region = _region(options, priors, dt)

    cuts = [len(r.y) if second else int(ESTIMATION_SHARE * len(r.y)) for r in records]
    us, ys = ([getattr(r, key)[:cut] for r, cut in zip(records, cuts, strict=True)] for key in "uy")
    free = _unconstrained(options, records[0], us, ys, dt, region, progress)
    if suggested := [f"the {key}" for key in ("order", "horizon") if not getattr(options, key)]:
        notes.append(
            f"The data suggested {' and '.join(suggested)}; --order and --horizon set them."
        )

    fits = {"unconstrained": free}
    settings = {"solver": options.solver, "kappa": options.kappa, "progress": progress}
    if region is not None:
        fits["constrained"] = constrain(free, us, ys, region, **settings)
    if options.refine:
        fits["refined"] = constrain(free, us, ys, region, refine=True, **settings)
    held_out = [(r.u, r.y) for r in second] or _tails(records, cuts, free)
    candidates = [
        Candidate(name, fit, [validate(fit, u, y) for u, y in held_out])
        for name, fit in fits.items()
    ]
    source = options.validate or "the last 30 % of " + (
        "each record" if records[1:] else "the record"
    )
    return Outcome(candidates, priors, step_label, held_out[0][1], source, notes)


def _priors(
    options: Namespace, dt: float, notes: list[str]
) -> tuple[StepPriors | Priors | None, str]:
    if options.step:
        tests = [reading.read_step(path, options, dt, notes) for path in options.step]
        (label,) = reading.labels(tests[0].y_names, tests[0].y_units)
        return reading.priors_from(options.step, tests, options.confidence), label
    typed = options.overshoot, options.period, options.settling
    if not any(typed):
        return None, ""
    margins = {key: getattr(options, key) for key in ("delta_zeta", "delta_wd", "delta_decay")}
    return Priors.from_response(*typed, rule=options.rule, **margins), ""


def _region(
    options: Namespace, priors: StepPriors | Priors | None, dt: float
) -> regions.Region | regions.PerMode | None:
    if priors is None:
        return regions.stable() if options.stable else None
    if isinstance(priors, StepPriors):
        return priors.region(dt) if options.bind == "all" else priors.mode_region(dt)
    region = priors.region(dt)
    return regions.per_mode(region) if options.bind == "mode" else region


def _unconstrained(
    options: Namespace,
    first: Record,
    us: list[Array],
    ys: list[Array],
    dt: float,
    region: regions.Region | regions.PerMode | None,
    progress: Progress,
) -> Fit:
    settings = {"method": options.method, "detrend": not options.no_detrend, "scale": True}
    settings |= {"horizon": options.horizon, "progress": progress}
    try:
        fit = identify(us, ys, dt, order=options.order, **settings)
        if not options.order and fit.order == 1 and _needs_a_pair(region):
            fit = identify(us, ys, dt, order=2, **settings)
    except InputError as error:
        share = "" if options.validate else " (The first 70 % of the data are used for estimation.)"
        raise InputError(f"{error}{share}") from None
    names = {key: getattr(first, key) for key in ("u_names", "y_names", "u_units", "y_units")}
    return dataclasses.replace(fit, **names)


def _needs_a_pair(region: regions.Region | regions.PerMode | None) -> bool:
    return isinstance(region, regions.PerMode) and region.groups[0].count == 2


def _tails(records: list[Record], cuts: list[int], fit: Fit) -> Pairs:
    """The held-out part of each record, moved from that record's operating point to the model's."""

    def tail(signal: Array, cut: int, level: Array) -> Array:
        return signal[cut:] + (level - signal[:cut].mean(axis=0)) * fit.detrended

    return [
        (tail(r.u, k, fit.u0), tail(r.y, k, fit.y0)) for r, k in zip(records, cuts, strict=True)
    ]


@contextmanager
def _progress() -> Iterator[Progress]:
    """A bar that appears only once the passes over the data have taken half a second."""
    layout = "{desc}{percentage:3.0f}%|{bar}| {elapsed}"
    bars: list[tqdm] = []

    def report_progress(stage: str, fraction: float) -> None:
        if not bars:
            bars.append(tqdm(total=1, delay=0.5, leave=False, miniters=0, bar_format=layout))
        bars[0].set_description(stage, refresh=False)
        bars[0].n = bars[0].last_print_n = fraction
        bars[0].update(0)

    try:
        yield report_progress
    finally:
        for bar in bars:
            bar.close()
