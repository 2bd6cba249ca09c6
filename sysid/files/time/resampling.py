"""Put signals on one even grid by their stamps, however those are spaced.

An input is held from each stamp to the next, and averaged over each step of the grid. An output
runs straight between two readings that follow each other, and is missing in a gap.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...support.types import Array
from .. import limits
from ..blame import blaming
from ..request import Request
from ..tables.cells import KEEP
from .alignment import held_mean
from .channels import OUTAGE, Channel, usual_step
from .grid import simplest
from .samples import check_size, sparse

_GAP = 2
"""An output has a gap where a step is over this many usual ones."""
_FINER = 1.5
"""On a grid that is this much finer than an output's readings, each gives only one point."""
_ROUNDING = 0.05
"""How far the default period may be from the usual step, to be a round number."""
_EXACT = 1e-3
"""Of a step: a stamp this near to a point of the grid is on it."""


def resampled(
    channels: Sequence[Channel], request: Request, notes: list[str], warnings: list[str]
) -> tuple[Array, float, float]:
    """Return the values, (points, channels), and the grid's start and period."""
    outputs = [each for each in channels if not each.is_input] or list(channels)
    rhythms = [_rhythm(each.t) for each in outputs]
    periods = [period for period, _ in rhythms]
    if math.isinf(min(periods)):
        raise InputError("There are fewer than two samples. Save one sample a row.")
    # That of the slowest output, unless a rare analysis would waste the others.
    slowest = max(period for period in periods if period <= OUTAGE * min(periods))
    base, dt = outputs[periods.index(slowest)], request.dt or slowest
    spans = [(c.t[0], _end(c, slowest) if c.is_input else c.t[-1]) for c in channels]
    grid = _grid(channels, spans, base, dt)
    notes.append(
        f"Put the signals by their time stamps on a grid of {dt:.6g} s, over the "
        f"{len(grid):,} samples that all of them cover. Inputs were held between their stamps, and "
        "outputs taken as straight between neighbouring readings. For another grid, give dt (--dt)."
    )
    values = np.empty((len(grid), len(channels)))
    for k, channel in enumerate(channels):
        if channel.is_input:
            gaps = _outages(channel, slowest)
            values[:, k] = _input(channel, gaps, grid, dt)
        else:
            period, longest = _rhythm(channel.t)
            gaps = np.diff(channel.t) > longest
            values[:, k] = _output(channel, gaps, period, grid, dt)
            if _FINER * dt < period:
                notes.append(f"The points between the readings of {channel.label} are missing.")
        gaps &= (channel.t[1:] > grid[0]) & (channel.t[:-1] < grid[-1])
        if gaps.any() and np.isnan(values[:, k]).any():
            with blaming(channel.file):
                notes.append(_about_gaps(channel, gaps, request.keep_missing))
            lost = np.diff(np.clip(channel.t, grid[0], grid[-1]))[gaps].sum()
            warnings += sparse(channel.label, lost / (grid[-1] - grid[0]))
    return values, float(grid[0]), dt


def _rhythm(t: Array) -> tuple[float, float]:
    """The period that suits readings at the times `t`, and the longest step that is no gap."""
    steps = np.diff(t)
    if not steps.size:
        return math.inf, math.inf
    counts = np.rint(steps / steps.min())
    if np.mean(counts == 1) >= 0.25:  # They may lie on an even grid, with points left out.
        counts = np.rint(steps / steps[counts == 1].mean())
        tick = float(t[-1] - t[0]) / counts.sum()
        if np.abs(np.cumsum(steps - tick * counts)).max() <= _ROUNDING * tick:
            return simplest(tick, _EXACT * tick / counts.sum()), 1.5 * tick
    usual = usual_step(t)
    coarse, fine = float(f"{usual:.1g}"), float(f"{usual:.2g}")
    return coarse if abs(coarse - usual) <= _ROUNDING * usual else fine, _GAP * usual


def _is_logged_all_the_time(channel: Channel, period: float) -> bool:
    """Whether a long silence of an input is an outage. If it is logged on change, it is rest."""
    if channel.on_change or len(channel.t) < OUTAGE:
        return False
    steps, usual = np.diff(channel.t), usual_step(channel.t)
    repeats = np.mean(np.diff(channel.values) == 0) > 0.5
    return bool(repeats or (usual <= _GAP * period and np.mean(steps > _GAP * usual) < 0.25))


def _end(channel: Channel, period: float) -> float:
    if _is_logged_all_the_time(channel, period):
        return float(channel.t[-1] + (1 - 2 * _EXACT) * usual_step(channel.t))
    return math.inf


def _outages(channel: Channel, period: float) -> Array:
    long = np.diff(channel.t) > OUTAGE * usual_step(channel.t)
    return long & _is_logged_all_the_time(channel, period)


def _grid(
    channels: Sequence[Channel], spans: list[tuple[float, float]], base: Channel, dt: float
) -> Array:
    """Even times from a reading of `base` on, within all the `spans`."""
    begin = max(first for first, _ in spans)
    end = min(base.t[-1], *(last for _, last in spans))
    inside = np.flatnonzero((base.t >= begin - _EXACT * dt) & (base.t <= end + _EXACT * dt))
    if inside.size < 2:
        listed = "; ".join(f"{c.label} from {c.t[0]:.6g} to {c.t[-1]:.6g} s" for c in channels)
        raise InputError(
            f"The signals share no stretch of time: {listed}. Give their clocks one origin."
        )
    t, rows = base.t[inside], base.rows[inside]
    with blaming(base.file):
        period = usual_step(t)
        check_size(np.diff(t) / period - 1, rows)
    count = (end - t[0]) / dt + _EXACT
    if not 1 <= count <= limits.most_points(round((end - t[0]) / period)):
        raise InputError(
            f"A dt of {dt:.6g} s gives {count + 1:,.0f} sample(s), where {base.label} has one "
            f"about every {period:.3g} s. Check dt (--dt) and time_unit (--time-unit)."
        )
    limits.check_shape(int(count) + 1, len(channels))
    return t[0] + dt * np.arange(int(count) + 1)


def _input(channel: Channel, outages: Array, grid: Array, dt: float) -> Array:
    at = np.flatnonzero(outages)
    t = np.insert(channel.t, at + 1, channel.t[at] + usual_step(channel.t))
    values = np.insert(channel.values, at + 1, np.nan)
    new = np.r_[True, np.diff(values) != 0]  # A level that lasts a whole step stays exact.
    edges = np.clip(np.r_[(t[new] - grid[0]) / dt, np.inf], -1, len(grid) + 1)
    points = np.arange(len(grid))
    return held_mean(edges, values[new], points, points + 1, _EXACT)


def _output(channel: Channel, gaps: Array, period: float, grid: Array, dt: float) -> Array:
    t, readings = channel.t, channel.values
    before = np.clip(np.searchsorted(t, grid, "right") - 1, 0, len(t) - 2)
    share = (grid - t[before]) / (t[before + 1] - t[before])
    nearest = before + (share > 0.5)
    away, moves = np.abs(grid - t[nearest]), np.diff(readings)[before]
    values = np.where(gaps[before], np.nan, readings[before] + share * moves)
    # Halfway across a spike, or an angle's wrap, lies no value that the output ever had.
    seen = readings[np.isfinite(readings)]
    jumps = np.isfinite(values) & (np.abs(moves) > np.ptp(seen) / 2 if seen.size else False)
    beside = np.isnan(values) & (away <= min(dt / 2, period / 4))
    values = np.where(
        jumps | beside | (away <= _EXACT * min(dt, period)), readings[nearest], values
    )
    if _FINER * dt < period:
        values[away > dt / 2] = np.nan
    return values


def _about_gaps(channel: Channel, gaps: Array, keep: bool) -> str:
    steps = np.diff(channel.t)
    longest = np.argmax(steps * gaps)
    told = (
        f"Time has a gap at row {channel.rows[longest + 1]} of {channel.label}: the step is "
        f"{steps[longest]:.6g} s where {usual_step(channel.t):.3g} s is usual ({gaps.sum():,} such "
        "step(s) in all)."
    )
    if not keep:
        raise InputError(f"{told} {KEEP}")
    return f"{told} What is missing was left out, not filled in."
