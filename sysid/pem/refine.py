"""`refine=True`: the best model of the start's order, checked against the start."""

import math
import sys
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from ..errors import InputError
from ..model import Fit
from ..model.refinement import KEPT_START, SIMULATION
from ..numerics.simulation import simulate
from ..prepare import feedback
from ..support.types import Array, Progress, Records
from . import limits, outputs, results, starts, traces
from .choice import Choice
from .constants import FLOOR
from .final import finished
from .finalists import Finalist
from .likelihood import predict
from .responses import GROWTH
from .selection import Tick, row
from .structure import Plan

PACE = 150
"""The progress bar has covered 63 % after this many models."""


def ticker(progress: Progress | None) -> Tick:
    """A search does not know its length, so its bar slows down as it goes."""
    count = 0

    def tick() -> None:
        nonlocal count
        count += 1
        if progress:
            progress("refinement", -math.expm1(-count / PACE))

    return tick


@traces.caching()
def refine(start: Fit, records: Records, progress: Progress | None = None) -> Fit:
    """Minimise the prediction error from `start`, with the poles in its region."""
    if len(records) != len(start.initial_states):
        raise InputError(
            f"The model came from {len(start.initial_states)} record(s), but {len(records)} were "
            "given. Refine it on the data that it came from."
        )
    limits.check(records, start.order)
    units, tick = results.Units.of(records, start.detrended), ticker(progress)
    data = [units.laid_out(u, y, start.detrended) for u, y in records]
    loop = feedback.detect(data)
    plan = Plan(
        lowest=start.order,
        highest=start.order,
        delays=(0,) * len(start.u0),
        integrators=0,
        drift=0,
        feedthrough=None if start.D.any() or start.refinement else False,
        at_once=loop.at_once,
        free_zeros=True,
        one_branch=True,
        feedback=loop.closed or None,
        region=start.region,
    )
    guess = units.spectrum(start)
    (choice,) = outputs.choices(data, plan, [guess], lambda _: None, "auto", False, tick).parts
    refined = _checked(choice, start, records, units, tick)
    if refined.refinement and refined.refinement.status == KEPT_START:
        # Omitting terms, or another valley, lost more than was gained. Go straight down instead.
        old = choice.chosen.row.candidate.with_disturbance(0, at_rest=False)
        for plant in starts.plant_of(*guess, plan, direct=True):
            if found := predict(replace(old, branches=plant), choice.chosen.data):
                straight = Finalist(row(found), [], found.data, choice.chosen.plan)
                refined = _checked(replace(choice, chosen=straight), start, records, units, tick)
    if progress:
        progress("refinement", 1.0)
    return refined


def _checked(choice: Choice, start: Fit, records: Records, units: results.Units, tick: Tick) -> Fit:
    """The model if it is inside its region and no worse than the start, or else the start."""
    closed = bool(choice.chosen.plan.feedback)
    refined = results.as_fit([finished(choice, tick)], start, units, closed)
    refined = replace(refined, dead_times=(), dead_time_errors=())
    assert refined.refinement
    # Under feedback the start's D is the controller's inverse, which would make it seem better.
    honest = replace(start, D=start.D * (not closed))
    report = replace(refined.refinement, start_cost=_cost(honest, refined, records, units.y))
    # A plant that grows fast cannot be simulated forwards. The search's own figure stands then.
    if max(len(u) for u, _ in records) * math.log(max(abs(refined.poles[0]), 1)) <= GROWTH:
        report = replace(report, cost=_cost(refined, refined, records, units.y))
    inside = start.region is None or start.region.admits(refined.poles)
    if inside and report.cost <= report.start_cost:
        return replace(refined, refinement=report)
    report = replace(
        report,
        cost=report.start_cost,
        status=KEPT_START,
        omitted=(),
        pole_errors=np.full((len(start.poles), 2), np.nan),
        on_boundary=results.touching(start.poles, start.region),
        deviations=report.deviations[:0],
    )
    return replace(start, refinement=report)


def _cost(fit: Fit, judge: Fit, records: Records, y_unit: Array) -> float:
    """The geometric mean of the outputs' mean squared errors, computed apart from the search.

    The noise model is that of `judge`, and `y_unit` is the size of each output, which sets the
    level of rounding. An operating point and the noise filters' states take their best values.
    """
    report, squares = judge.refinement, np.zeros(len(fit.C))
    assert report
    width = 1 if report.criterion == SIMULATION else report.noise_numerator.shape[1]
    states = (width - 1) * ("noise state" not in report.omitted)
    filters = [
        *zip(report.noise_denominator[:, :width], report.noise_numerator[:, :width], strict=True)
    ]
    with np.errstate(all="ignore"):
        for (u, y), state, offset in zip(records, fit.initial_states, fit.offsets, strict=True):
            misfits = y - fit.y0 - offset - simulate(fit.A, fit.B, fit.C, fit.D, u - fit.u0, state)
            for i, (d, c) in enumerate(filters):
                e = lfilter(d, c, misfits[:, i])
                free = [*np.eye(states, len(e))]
                free += [np.convolve(d, np.ones(len(e)))[: len(e)]] * fit.detrended
                if free:
                    Q = np.linalg.qr(lfilter([1.0], c, free).T)[0]
                    e -= Q @ (Q.T @ e)
                squares[i] += e @ e
        variances = np.maximum(squares / sum(len(u) for u, _ in records), FLOOR * y_unit**2)
        value = np.exp(np.log(variances).mean())
    return float(value) if np.isfinite(value) else sys.float_info.max
