"""From step tests to priors: steps 1 to 4 of the paper's procedure, with no picking by eye."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, SysidWarning
from ..support import checks
from ..support.threads import one_thread
from .bounds import HIDDEN_MODE, Bounds, bounds
from .clean import without_hum, without_spikes
from .edges import Step, find_steps
from .features import Features
from .model import fit
from .records import Record, as_records
from .response import Analysis, analyse, combine, unit
from .result import StepPriors
from .search import change_point

_COMPARED = 8  # the most steps that are also fitted one by one


@one_thread()
def step_priors(
    t: ArrayLike | Sequence[ArrayLike],
    y: ArrayLike | Sequence[ArrayLike],
    u: ArrayLike | Sequence[ArrayLike | None] | None = None,
    confidence: float = 0.95,
) -> StepPriors:
    """Estimate the dominant mode of a plant from step tests, with bounds on it.

    `t`, `y` and `u` have the shape (samples,) or (samples, 1), or are lists of such arrays for
    several tests. A test may hold several steps. Without `u`, the edges are found from `y`.
    `confidence`, from 0.5 to 0.999, is the probability with which the bounds hold together.

    Sums of damped modes are fitted beside a model of the noise, and the bounds are quantiles over
    all the fits, weighted by their evidence. A response that has not settled, or that cannot be
    told from noise, gives a `SysidWarning` and a result whose regions ask only for stability.
    """
    if not 0.5 <= checks.real("confidence", confidence) <= 0.999:
        raise InputError(
            f"confidence must lie between 0.5 and 0.999, not {confidence:g}. Write 95 % as 0.95."
        )
    steps, repairs = _prepare(as_records(t, y, u))
    analysis = analyse(combine(steps), confidence)
    found, dt, features = analysis.bounds, analysis.response.dt, Features(analysis)

    problems = _problems(found, dt)
    if found.usable and (dissenters := _dissenters(analysis, confidence)):
        found = _widen(found, dissenters)
        problems.append(
            "The steps disagree about the dominant mode, so the bounds were widened to hold them "
            "all. The plant may be nonlinear: test it with small steps at one operating point."
        )
    notes = _notes(found, dt) if found.usable else []
    if (used := len(analysis.response.steps)) > 1:
        notes.append(f"{used} steps were lined up at their edges and averaged.")
    if used < len(steps):
        notes.append(f"Left out for being much shorter than the rest: {len(steps) - used} step(s).")
    for problem in problems:
        warnings.warn(problem, SysidWarning, stacklevel=3)  # The caller, past one_thread.

    rings = found.usable and found.oscillates
    wd = decay = (0.0, math.inf)
    decay_min = 0.0
    if found.usable:
        hidden = found.hidden if found.faint or not rings else math.inf
        decay_min = min(found.slowest_min, found.decay[0], hidden) / dt
        decay = (decay_min, math.inf) if found.faint else (found.decay[0] / dt, found.decay[1] / dt)
    if rings:
        wd = (0.0 if found.faint else found.wd[0] / dt, found.wd[1] / dt)
    return StepPriors(
        zeta=-found.pole.real / abs(found.pole),
        wd=found.pole.imag / dt,
        decay=-found.pole.real / dt,
        oscillates=found.oscillates,
        reliable=found.usable,
        confidence=float(confidence),
        zeta_min=found.zeta_min if rings else 0.0,
        wd_max=wd[1],
        decay_min=decay_min,
        wd_interval=wd,
        decay_interval=decay,
        overshoot=features.overshoot() if found.usable else None,
        settling_time=features.settling_time() if found.usable else None,
        delay=features.delay(),
        edges=features.edges(),
        warnings=tuple(problems),
        notes=tuple(notes + repairs),
        trace=features.trace(),
    )


def _prepare(records: list[Record]) -> tuple[list[Step], list[str]]:
    """All the steps, and a sentence on each kind of repair that was made to them."""
    steps, spikes, hum = [], 0, []
    for test, record in enumerate(records):
        y, count = without_spikes(record.y)
        spikes += count
        for step in find_steps(replace(record, y=y), test):
            edge = int(0.6 * change_point(step.y)) if step.edge is None else step.edge
            y, w = without_hum(step.y, edge)
            steps.append(replace(step, y=y))
            hum += [w / step.dt] if w else []
    repairs = []
    if any(record.resampled for record in records):
        repairs.append("The times are uneven, so the samples were interpolated onto an even grid.")
    if spikes:
        repairs.append(f"Lone spikes were replaced by the mean of their neighbours: {spikes}.")
    if hum:
        repairs.append(f"A steady hum of angular frequency {hum[0]:.3g} was subtracted.")
    return steps, repairs


def _problems(found: Bounds, dt: float) -> list[str]:
    outcome = "so the region asks only for stability."
    if not found.seen:
        return [
            f"No step response stands out from the noise, {outcome} Use a larger step, repeat "
            "the test, or include the input and some samples from before the edge."
        ]
    if not found.settled:
        return [
            f"The response has not settled by the end of the record, {outcome} If the plant is "
            f"stable, record for about {5 * dt / found.slowest:.2g} after the edge, in t's units."
        ]
    if not found.resolved:
        return [f"The response is over within one sample, {outcome} Sample faster."]
    if found.faint:
        return [
            "The ringing is faint and could be noise, so it is bounded from one side only. "
            "Use a larger step or repeat the test before relying on it."
        ]
    return []


def _notes(found: Bounds, dt: float) -> list[str]:
    notes = []
    if not found.oscillates:
        notes.append("The response does not oscillate, so it gives a settling region only.")
        if found.hidden < found.slowest_min:
            notes.append(
                f"The noise could hide a ringing of {100 * HIDDEN_MODE:.0f} % of the step, and the "
                "settling bound allows for that. A larger or repeated step would tighten it."
            )
    elif found.slowest < -found.pole.real:
        notes.append(
            f"A slower mode, of decay rate {found.slowest / dt:.3g}, sets the settling bound."
        )
    if found.oscillates and found.faster:
        notes.append(
            f"A faster mode rings at about {found.faster / dt:.3g}, outside the bound on w_d. "
            "To let a model keep it, bind the dominant mode alone."
        )
    return notes


def _dissenters(analysis: Analysis, confidence: float) -> list[Bounds]:
    """The bounds of those steps that, fitted alone, clearly contradict the average."""
    rows, pooled = analysis.response.rows, analysis.bounds
    if len(rows) == 1:
        return []
    dissenters = []
    for i in np.unique(np.linspace(0, len(rows) - 1, _COMPARED).astype(int)):
        row, step = rows[i], analysis.response.steps[i]
        alone = [fit(unit(row), pooled.fit.model, pooled.fit.noise)]
        grid = step.quantum / (np.ptp(row) or 1.0)
        wide = bounds(alone, len(row), 0.999, grid)
        pairs = [(wide.decay, -pooled.pole.real), (wide.wd, pooled.pole.imag)]
        pairs = pairs[: 1 + (wide.oscillates and pooled.oscillates)]
        if wide.usable and any(not low <= value <= high for (low, high), value in pairs):
            dissenters.append(bounds(alone, len(row), confidence, grid))
    return dissenters


def _widen(found: Bounds, others: list[Bounds]) -> Bounds:
    every = [found, *others]
    return replace(
        found,
        zeta_min=min(each.zeta_min for each in every),
        wd=(min(each.wd[0] for each in every), max(each.wd[1] for each in every)),
        decay=(min(each.decay[0] for each in every), max(each.decay[1] for each in every)),
        slowest_min=min(each.slowest_min for each in every),
    )
