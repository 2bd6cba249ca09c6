"""What `sysid identify` shows: the same tables in the terminal and on the page, and the JSON."""

from typing import Any

import numpy as np

from ..fit import Fit
from ..priors import Priors
from ..projection import NO_SOLVER
from ..report import document
from ..report.document import Block, Heading, Marked, Picture, Table
from ..steps import StepPriors
from . import diagnosis, priors, responses
from .outcome import Candidate, Outcome, modes


def blocks(outcome: Outcome, pictures: dict[str, list[Picture]] | None = None) -> list[Block]:
    fit = outcome.final.fit
    values = ", ".join(f"{value:.3g}" for value in fit.singular_values[: fit.order + 4])
    sections: dict[str, list[Block]] = {
        "Prior": _prior(outcome),
        "Validation": [_comparison(outcome)],
        "Poles": [_poles(outcome.candidates), f"The leading singular values are {values}."],
        "Responses": [],
        "Notes": list(outcome.notes),
    }
    shown: list[Block] = [Marked(diagnosis.verdict(outcome), "note")]
    shown += [Marked(f"Warning: {warning}", "bad") for warning in diagnosis.warnings(outcome)]
    for name, content in sections.items():
        content = [*content, *(pictures or {}).get(name, [])]
        shown += [Heading(name), *content] if content else []
    return shown


def page(outcome: Outcome, title: str) -> str:
    from . import figures

    return document.html(title, blocks(outcome, figures.pictures(outcome)))


def as_json(outcome: Outcome) -> dict[str, Any]:
    def described(candidate: Candidate) -> dict[str, Any]:
        return {
            "poles": candidate.fit.poles,
            "stable": abs(candidate.fit.poles[0]) < 1,
            "validation_fit": candidate.score,
            "validation_fits": candidate.fits,
        }

    fit, prior, refinement = outcome.final.fit, outcome.priors, outcome.final.fit.refinement
    return {
        **{key: getattr(fit, key) for key in ("dt", "order", "horizon", "method")},
        **described(outcome.final),
        "unconstrained": described(outcome.candidates[0]),
        "validated_on": outcome.validated_on,
        "singular_values": fit.singular_values,
        "priors": priors.as_json(prior) if isinstance(prior, StepPriors) else prior and vars(prior),
        "region": fit.region and str(fit.region),
        "solver": fit.projection and fit.projection.solver,
        "refinement": refinement
        and {key: getattr(refinement, key) for key in ("status", "pole_errors", "on_boundary")},
        "warnings": diagnosis.warnings(outcome),
        "notes": outcome.notes,
    }


def _prior(outcome: Outcome) -> list[Block]:
    fit, prior = outcome.final.fit, outcome.priors
    if fit.region is None or fit.projection is None:
        return []
    shown: list[Block] = []
    if isinstance(prior, StepPriors):
        shown = [block for block in priors.blocks(prior) if not isinstance(block, Marked)]
    elif isinstance(prior, Priors):
        rows = [
            ("damping ratio ζ, at least", prior.zeta, prior.zeta_min),
            ("frequency w_d (rad/s), at most", prior.wd, prior.wd_max),
            ("decay rate ζ·wn (1/s), at least", prior.decay, prior.decay_min),
        ]
        shown = [Table(["typed", "estimate", "bound"], [row for row in rows if row[1]])]
    failures = "".join(f" It was the fallback after {why}." for why in fit.projection.failures)
    solver = (
        "No solver was needed"
        if fit.projection.solver == NO_SOLVER
        else f"Solver: {fit.projection.solver}"
    )
    return [*shown, f"Region: {fit.region}. {solver}.{failures}"]


def _comparison(outcome: Outcome) -> Table:
    first = outcome.final.fit
    pair = f", {first.u_names[0]} to {first.y_names[0]}" * (first.D.size > 1)
    rows: dict[str, list[object]] = {}
    for candidate in outcome.candidates:
        check = candidate.checks[0]
        fits = zip(candidate.fit.y_names, candidate.fits, strict=True)
        outside = np.abs(check.cross_correlation) > check.cross_bound
        usable = np.isfinite(check.cross_correlation).all()
        entries = [
            *((f"fit of {name}", diagnosis.percent(value)) for name, value in fits),
            ("largest pole radius", f"{abs(candidate.fit.poles[0]):.6f}"),
            *((name + pair, value) for name, value in responses.features(candidate.fit).items()),
            (
                "residual: autocorrelation at lag 1",
                float(check.autocorrelation[1:2].max(initial=-1)),
            ),
            (
                "residual: correlations with u past the bound",
                f"{outside.mean():.0%}" if usable else None,
            ),
        ]
        for place, (name, value) in enumerate(entries):
            rows.setdefault(str(place), [name]).append(value)
    return Table(["", *(candidate.name for candidate in outcome.candidates)], list(rows.values()))


def _poles(candidates: list[Candidate]) -> Table:
    refined = candidates[-1].fit.refinement is not None
    rows = []
    for candidate in candidates:
        for i, (z, *mode) in enumerate(
            zip(candidate.fit.poles, *modes(candidate.fit), strict=True)
        ):
            if z.imag >= 0:
                pole = f"{z.real:.5f}" + f" ± {z.imag:.5f}j" * bool(z.imag)
                rows.append(
                    (candidate.name, pole, *map(float, mode), *[_error(candidate.fit, i)] * refined)
                )
    header = ["model", "pole", "ζ", "w_d (rad/s)", "decay (1/s)", *["standard error"] * refined]
    return Table(header, rows)


def _error(fit: Fit, pole: int) -> object:
    if fit.refinement is None:
        return None
    on_boundary = fit.refinement.on_boundary[pole]
    return (
        "none: on the boundary"
        if on_boundary
        else float(np.hypot(*fit.refinement.pole_errors[pole]))
    )
