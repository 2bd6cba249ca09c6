"""From step tests to priors: steps 1 to 4 of the paper's procedure, with no picking by eye."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, SysidWarning
from ..record import Record
from ..support import checks
from ..support.threads import one_thread
from . import findings
from .bounds import FAR_SLOWER, Bounds, bounds
from .clean import without_hum, without_spikes
from .edges import Step, change_point, find_steps
from .features import Features
from .fitting import fit
from .noise import Noise
from .records import Recording, as_records
from .response import MOSTLY_MISSING, Analysis, analyse, combine
from .result import StepPriors

_COMPARED = 8  # the most steps that are also fitted one by one
_DISSENT = 0.999  # With bounds this sure, eight steps that agree seldom seem not to.


@one_thread()
def step_priors(
    t: ArrayLike | Sequence[ArrayLike] | Record | Sequence[Record],
    y: ArrayLike | Sequence[ArrayLike] | None = None,
    u: ArrayLike | Sequence[ArrayLike | None] | None = None,
    confidence: float = 0.95,
) -> StepPriors:
    """Estimate the dominant mode of a plant from step tests, with bounds on it.

    Args:
        t, y: the time and the output, each (samples,) or (samples, 1), or lists of such arrays for
            several tests. A test may hold several steps. Rates come back in the unit of `t`. NaN in
            `y` or `u` marks a missing sample. A `Record` or a list of them stands for all three,
            and a Series with a time index for `t` and `y`. Dates and durations count in seconds.
        u: the input. Without it the edges are found from `y`. In heavy noise it helps, as do
            samples from before the edge.
        confidence: from 0.5 to 0.999, the probability with which the bounds hold together.

    Raises:
        InputError: there are fewer than 12 samples after the edge, `y` is constant, or `u` is not
            made of steps.

    Each warning of the result is also issued as a `SysidWarning`. What the result holds depends on
    what the test shows:

    | the test shows | the result has | warning's code |
    |---|---|---|
    | clear ringing | bounds on ζ, w_d and the decay; a slower lag behind it sets `decay_min` | |
    | no ringing | a bound on the decay rate only | |
    | ringing that has not died out | all three bounds, if two cycles show its decay | |
    | a plant that was not at rest before the edge | the figures of a step from rest | |
    | an integrator | regions that admit a pole at 1; any lag behind it in `decay_interval` | |
    | ringing that could be noise | one-sided bounds that hold for lags too | `step-faint-ringing` |
    | a response barely above the noise | bounds | `step-faint-response` |
    | too much noise to show that it has settled | bounds | `step-may-creep` |
    | dry friction | estimates for this step, and bounds for the plant without | `step-friction` |
    | drag, which damps large swings more | bounds that also hold for small swings | `step-drag` |
    | a rise that is mostly a ramp | the mode after the ramp | `step-rate-limit` |
    | three ringings of like size | bounds | `step-many-modes` |
    | a shape that the fit misses by 4 to 8 % of the step | bounds | `step-misfit` |
    | steps that disagree | bounds widened to hold each of up to eight | `step-disagreement` |
    | a shape that the fit misses by more | stability only | `step-no-fit` |
    | no step above the noise | stability only | `step-no-response` |
    | under three time constants | stability only | `step-not-settled` |
    | a rise within one sample | stability only | `step-too-fast` |
    | an integrator with no lag behind it | the closed unit disc | `step-bare-integrator` |

    Unless the ringing is clear, `decay_min` also allows for any mode of 15 % of the step that the
    noise could have hidden. In heavy noise that leaves little more than stability.

    **The rules in detail.** The order of the fit grows to about eight while the evidence does. The
    noise has a broad spectrum with at most one resonance. It may be three times as loud as the
    record is before the edge or at its end, or 2 % of the range. Modes under 2 % of the step are
    ignored, and no pair rings unless the fitted curve turns back or pauses. Two pairs that die
    before they can beat count as one, with bounds that hold both. A ringing dominates unless it
    dies five times as fast as the slowest mode and is under twice its size. Of several, the
    longest-lasting strong one does. Each bound is a quantile at (1 − `confidence`)/4, after the
    standard deviations have been raised by 15 %. For the error of the model itself, 2.5 % on wn
    and 10 % on ζ are added.
    """
    if not 0.5 <= checks.real("confidence", confidence) <= 0.999:
        raise InputError(
            f"confidence must lie between 0.5 and 0.999, not {confidence:g}. Write 95 % as 0.95."
        )
    steps, repairs = _prepare(as_records(t, y, u))
    analysis = analyse(combine(steps), confidence)
    found, dt, features = analysis.bounds, analysis.response.dt, Features(analysis)

    problems = findings.problems(found, dt)
    if found.usable and (dissenters := _dissenters(analysis, confidence)):
        found = _widen(found, dissenters)
        problems["step-disagreement"] = (
            "The steps disagree about the dominant mode, so the bounds were widened to hold them "
            "all. The plant may be nonlinear: test it with small steps at one operating point."
        )
    notes = findings.notes(found, dt) if found.usable else []
    if (used := len(analysis.response.steps)) > 1:
        notes.append(f"{used} steps were lined up at their edges and averaged.")
    if used < len(steps):
        notes.append(f"Left out for being much shorter than the rest: {len(steps) - used} step(s).")
    for problem in problems.values():
        warnings.warn(problem, SysidWarning, stacklevel=3)  # The caller, past one_thread.

    rings = found.usable and found.oscillates
    wd = decay = (0.0, math.inf)
    decay_min = decay_floor = 0.0
    if found.usable:
        decay = (found.decay[0] / dt, math.inf if found.sticks else found.decay[1] / dt)
        hidden = found.hidden if found.faint or not rings else math.inf
        decay_min = min(found.slowest_min, found.decay[0], hidden) / dt
        if found.faint:
            decay = (decay_min, math.inf)
        if not (found.creeps or found.integrates):
            decay_floor = min(decay_min, found.hidden / dt) / FAR_SLOWER
    if rings:
        wd = (0.0 if found.faint else found.wd[0] / dt, found.wd[1] / dt)
    levels = found.usable and not found.integrates
    gain, gain_error = (features.gain() if levels else None) or (None, None)
    return StepPriors(
        zeta=-found.pole.real / abs(found.pole),
        wd=found.pole.imag / dt,
        decay=-found.pole.real / dt,
        oscillates=found.oscillates,
        reliable=found.usable,
        confidence=float(confidence),
        zeta_min=found.zeta_min if rings else 0.0,
        wd_max=wd[1],
        decay_min=0.0 if found.integrates else decay_min,
        wd_interval=wd,
        decay_interval=decay,
        overshoot=features.overshoot() if levels else None,
        settling_time=features.settling_time() if levels else None,
        delay=features.delay(),
        edges=features.edges(),
        warnings=tuple(problems.values()),
        codes=tuple(problems),
        notes=tuple(notes + repairs),
        trace=features.trace(),
        integrates=found.integrates and found.follows,
        gain=gain,
        gain_error=gain_error,
        decay_floor=decay_floor,
    )


def _prepare(records: list[Recording]) -> tuple[list[Step], list[str]]:
    """All the steps, and a sentence on each kind of repair that was made to them."""
    steps, spikes, hum = [], 0, []
    for test, record in enumerate(records):
        y, measured = record.y.copy(), ~record.missing
        y[measured], count = without_spikes(y[measured])
        spikes += count
        for step in find_steps(replace(record, y=y), test):
            edge = int(0.6 * change_point(step.y)) if step.edge is None else step.edge
            y, w = without_hum(step.y, edge)
            steps.append(replace(step, y=y))
            hum += [w / step.dt] if w else []
    repairs = []
    if any(record.resampled for record in records):
        repairs.append("The times are uneven, so the samples were interpolated onto an even grid.")
    if blanks := sum(record.blanks for record in records):
        repairs.append(f"Missing samples (NaN) were left out of the fit: {blanks}.")
    if spikes:
        repairs.append(f"Lone spikes were replaced by the mean of their neighbours: {spikes}.")
    if hum:
        repairs.append(f"A steady hum of angular frequency {hum[0]:.3g} was subtracted.")
    return steps, repairs


def _dissenters(analysis: Analysis, confidence: float) -> list[Bounds]:
    """The bounds of those steps that, fitted alone, clearly contradict the average."""
    rows, pooled = analysis.response.rows, analysis.bounds
    if len(rows) == 1:
        return []
    dissenters = []
    for i in np.unique(np.linspace(0, len(rows) - 1, _COMPARED).astype(int)):
        samples = analysis.response.samples(i)
        if samples.missing.mean() > MOSTLY_MISSING:
            continue
        alone = [fit(pooled.fit.model, Noise(samples, pooled.fit.noise.weights))]
        wide = bounds(alone, _DISSENT)
        pairs = [(wide.decay, -pooled.pole.real), (wide.wd, pooled.pole.imag)]
        pairs = pairs[: 1 + (wide.oscillates and pooled.oscillates)]
        if wide.usable and any(not low <= value <= high for (low, high), value in pairs):
            dissenters.append(bounds(alone, confidence))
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
