"""`refine=True`: the best model of the start's order, checked against the start."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..model import Fit
from ..model.refinement import KEPT_START
from ..support.types import Progress, Records
from .criterion import cost
from .inference import uncertainty
from .likelihood import responses
from .model.structure import Plan
from .refiner import Found, Refiner


def refine(fit: Fit, records: Records, progress: Progress | None = None) -> Fit:
    """Minimise the prediction error from `fit`, with the poles in `fit.region`."""
    if len(records) != len(fit.initial_states):
        raise InputError(
            f"The model came from {len(fit.initial_states)} record(s), but {len(records)} were "
            "given. Refine it on the data that it came from."
        )
    refiner = Refiner(fit, records, progress)
    plan = Plan(
        order=fit.order,
        delays=(0,) * len(fit.u0),
        integrators=0,
        drift=0,
        feedthrough=None if fit.D.any() or fit.refinement else False,
        feedback=refiner.feedback,
        outliers=False,
        region=fit.region,
    )
    found = refiner.search(refiner.data, plan, [fit], lowest=fit.order)
    refined = _checked(refiner, found, records)
    if _kept(refined):  # Omitting terms, or another valley, lost more than was gained.
        refined = _checked(refiner, refiner.straight_down(found), records)
    if progress:
        progress("refinement", 1.0)
    return refined


def _kept(fit: Fit) -> bool:
    return fit.refinement is not None and fit.refinement.status == KEPT_START


def _checked(refiner: Refiner, found: Found, records: Records) -> Fit:
    """The model if it is inside its region and no worse than the start, or else the start."""
    start, refined, judge = refiner.start, refiner.as_fit(found), found.best.model.groups[0]
    assert refined.refinement
    # Under feedback the start's D is the controller's inverse, which would make it seem better.
    honest = replace(start, D=start.D * (not found.plan.feedback))
    report = replace(refined.refinement, start_cost=cost(honest, records, judge, refiner.y_unit))
    # A plant that grows fast cannot be simulated forwards. The search's own figure stands then.
    if not any(responses.grows(refined.poles, series) for series in refiner.data):
        report = replace(report, cost=cost(refined, records, judge, refiner.y_unit))
    inside = start.region is None or start.region.admits(refined.poles)
    if inside and report.cost <= report.start_cost:
        return replace(refined, refinement=report)
    report = replace(
        report,
        cost=report.start_cost,
        status=KEPT_START,
        omitted=(),
        pole_errors=np.full((start.order, 2), np.nan),
        on_boundary=uncertainty.touching(start.poles, start.region),
        deviations=report.deviations[:0],
    )
    return replace(start, refinement=report)
