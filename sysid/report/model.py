"""An `Estimate` as a summary, as details, as a page and as JSON."""

import math
from dataclasses import asdict
from itertools import groupby
from typing import Any

import numpy as np

from ..estimation.result import Candidate, Estimate
from ..model import Fit
from ..model.statics import modes
from ..priors import Priors
from ..projection import NO_SOLVER
from ..steps import StepPriors
from ..support.words import percent
from ..validation import runs_backwards
from . import document, plant, step
from .document import Block, Bullets, Heading, Marked, Picture, Table

VISITED = 10
"""Rows of the table of models, for each set of outputs."""


def summary(result: Estimate, whole: bool = False) -> list[Block]:
    """The model, whether to trust it, and what was found on the way.

    `whole` is for a summary that `details` follows, which then has the notes.
    """
    shown = plant.described(result.fit, whole)
    shown.append(Marked(verdict(result), "fair" if result.warnings else "good"))
    shown += [Marked(f"Warning: {warning}", "bad") for warning in result.warnings]
    items = [*result.findings, *([] if whole else result.notes)]
    return [*shown, Bullets(items)] if items else shown


def verdict(result: Estimate) -> str:
    if abs(result.fit.poles[0]) > 1 and not result.validation_fit > 0:
        fits = "It is unstable, so a simulation cannot follow the data and has no fit."
    else:
        how = ", with the unstable modes run backwards," * runs_backwards(result.fit)
        fit, where = percent(result.validation_fit), result.validated_on
        fits = f"Its simulation{how} has a fit of {fit} on {where}"
        if result.twinned:
            fits = (
                f"It was fitted to all samples. The same structure, tuned without {where}, "
                f"simulates that part{how} with a fit of {fit}"
            )
        fits += " (100 % is exact; noise lowers it)."
    if result.warnings:
        return f"{fits} Do not rely on it before you have read what follows."
    if result.fit.refinement is None:
        return f"{fits} It was not refined, so it has no standard errors, and few checks were made."
    return f"{fits} No check found a reason to doubt it."


def details(result: Estimate, pictures: dict[str, list[Picture]] | None = None) -> list[Block]:
    first = result.candidates[0].fit
    values = ", ".join(f"{value:.3g}" for value in first.singular_values[: first.order + 4])
    sections: dict[str, list[Block]] = {
        "Data": [],
        "Validation": [_stages(result)],
        "Responses": [],
        "Models visited": _visited(result),
        "Prior": _prior(result),
        "Poles": [
            _poles(result.fit),
            f"The subspace estimate used {first.method} with a horizon of {first.horizon}. Its "
            f"leading singular values are {values}.",
        ],
        "Notes": [Bullets(result.notes)] if result.notes else [],
    }
    shown: list[Block] = []
    for name, content in sections.items():
        content = [*content, *(pictures or {}).get(name, [])]
        shown += [Heading(name), *content] if content else []
    return shown


def page(result: Estimate, title: str) -> str:
    from . import figures

    blocks = [*summary(result, whole=True), *details(result, figures.pictures(result))]
    return document.html(title, blocks)


def as_json(result: Estimate) -> dict[str, Any]:
    def described(candidate: Candidate) -> dict[str, Any]:
        return {
            "poles": candidate.fit.poles,
            "stable": abs(candidate.fit.poles[0]) < 1,
            "validation_fit": candidate.score,
            "validation_fits": candidate.fits,
        }

    fit, prior, refinement = result.fit, result.priors, result.fit.refinement
    own = "dt", "order", "horizon", "method", "gain", "gain_error", "delay", "time_constants"
    refined = "status", "pole_errors", "on_boundary", "feedback", "outliers", "drift", "steps"
    return {
        **{key: getattr(fit, key) for key in (*own, "zeros", "u0", "y0")},
        **described(result.candidates[-1]),
        "unconstrained": described(result.unconstrained),
        "validated_on": result.validated_on,
        "singular_values": fit.singular_values,
        "priors": step.as_json(prior) if isinstance(prior, StepPriors) else prior and vars(prior),
        "region": fit.region and str(fit.region),
        "solver": fit.projection and fit.projection.solver,
        "refinement": refinement and {key: getattr(refinement, key) for key in refined},
        "channels": [asdict(pair) for pair in fit.channels],
        "visited": [{k: v for k, v in vars(row).items() if k[0] != "_"} for row in result.visited],
        "warnings": result.warnings,
        "codes": result.codes,
        "notes": [*result.findings, *result.notes],
    }


def _prior(result: Estimate) -> list[Block]:
    fit, prior = result.fit, result.priors
    shown: list[Block] = []
    if isinstance(prior, StepPriors):
        shown = [block for block in step.blocks(prior) if not isinstance(block, Marked)]
    elif isinstance(prior, Priors):
        rows = [
            ("damping ratio ζ, at least", prior.zeta, prior.zeta_min),
            ("frequency w_d (rad/s), at most", prior.wd, prior.wd_max),
            ("decay rate ζ·wn (1/s), at least", prior.decay, prior.decay_min),
        ]
        shown = [Table(["typed", "estimate", "bound"], [row for row in rows if row[1]])]
    if fit.region is None:
        return shown
    solver = ""
    if fit.projection and fit.projection.solver != NO_SOLVER:
        failures = "".join(f" It was the fallback after {why}." for why in fit.projection.failures)
        solver = f" The solver that moved them there was {fit.projection.solver}.{failures}"
    return [*shown, f"In the terms of sysid.regions, the poles are held to: {fit.region}.{solver}"]


def _stages(result: Estimate) -> Table:
    """A row for each stage, of which the last is the model."""
    rows = []
    for candidate in result.candidates:
        fit = candidate.fit
        name = candidate.name + " (the model)" * (candidate is result.candidates[-1])
        fits = ", ".join(map(percent, candidate.fits[:6])) + ", …" * (len(candidate.fits) > 6)
        rows.append((name, len(fit.poles), fits, float(fit.gain[0, 0]), f"{abs(fit.poles[0]):.5f}"))
    gain = "first gain" if result.fit.D.size > 1 else "gain"
    return Table(["stage", "order", "validation fit", gain, "largest pole radius"], rows)


def _visited(result: Estimate) -> list[Block]:
    """The first rows for each set of outputs."""
    if not result.visited:
        return []
    groups = [[*rows] for _, rows in groupby(result.visited, lambda row: row.outputs)]
    shown = [row for rows in groups for k, row in enumerate(rows) if k < VISITED or row.chosen]
    judged = any(not math.isnan(row.held_out_fit) for row in shown)
    columns: dict[str, list[object]] = {
        "no.": [f"{row.number}" + " (chosen)" * row.chosen for row in shown],
        "outputs": [", ".join(row.outputs) for row in shown if len(result.fit.C) > 1],
        "order": [row.order for row in shown],
        "tuned to": [row.tuned_to for row in shown if judged],
        "criterion": [None if math.isnan(r.criterion) else f"{r.criterion:.1f}" for r in shown],
        "fit": [percent(row.fit) for row in shown],
        "held-out fit": [
            None if math.isnan(r.held_out_fit) else percent(r.held_out_fit) for r in shown if judged
        ],
        "structure": [row.structure for row in shown],
    }
    columns = {name: cells for name, cells in columns.items() if cells}
    text = (
        f"The search fitted {len(result.visited)} models, and these are the best. The criterion is "
        "Schwarz's, less that of the best model: under 2 is a tie, and over 10 is a clear loss. "
        "The fit is that of a simulation of the samples that they were tuned to."
        + judged
        * (
            " The held-out fit is on their last 30 %, after tuning without them. A record that "
            "cannot spare its end is simulated whole."
        )
        + " To take another model, run the same command with --candidate and its number."
    )
    return [text, Table([*columns], [*zip(*columns.values(), strict=True)])]


def _poles(fit: Fit) -> Table:
    rows: list[tuple[object, ...]] = []
    for i, (z, *mode) in enumerate(zip(fit.poles, *modes(fit), strict=True)):
        error: object = None
        if report := fit.refinement:
            held = report.on_boundary[i]
            error = "none: on the boundary" if held else float(np.hypot(*report.pole_errors[i]))
        if z.imag >= 0:
            rows.append(
                (f"{z.real:.5f}" + f" ± {z.imag:.5f}j" * bool(z.imag), *map(float, mode), error)
            )
    return Table(["pole", "ζ", "w_d (rad/s)", "decay (1/s)", "standard error"], rows)
