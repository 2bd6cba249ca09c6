"""Bring signals with separate, even clocks onto one grid, with no output interpolated."""

import math
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...support.types import Array
from .grid import IGNORE_TIME, Uneven
from .samples import Sampled


def align(
    parts: Sequence[Sampled], inputs: Sequence[Sequence[bool]], keep: bool, notes: list[str]
) -> tuple[list[Array], float, float | None]:
    """Return each part's values on the common grid, and that grid's start and period.

    `inputs` tells which columns of each part are inputs. The grid is that of the slowest output,
    over the time that all parts cover.
    """
    if len(parts) == 1 or any(part.timing.origin is None for part in parts):
        return _row_by_row(parts, notes)
    with_outputs = [part for part, flags in zip(parts, inputs, strict=True) if not all(flags)]
    base = max(with_outputs or parts, key=lambda part: float(f"{part.timing.dt:.4g}"))
    dt, origin = base.timing.dt or 1.0, base.timing.origin or 0.0
    periods = [part.timing.dt or 1.0 for part in parts]
    starts = [(part.timing.origin or 0.0) - origin for part in parts]
    # Where the points of the common grid fall in each part, counted in that part's samples.
    grid = np.arange(len(base.values)) * dt
    places = [(grid - start) / period for start, period in zip(starts, periods, strict=True)]
    covered = np.ones(len(grid), bool)
    for part, at, flags, period in zip(parts, places, inputs, periods, strict=True):
        held = all(flags) and not _same(period, dt)
        covered &= (at > -1e-6) & (at < len(part.values) - 1e-6) if held else _within(at, part)
    if covered.sum() < 2:
        spans = [
            f"{part.label} from {start:.6g} to {start + period * (len(part.values) - 1):.6g} s"
            for part, start, period in zip(parts, starts, periods, strict=True)
        ]
        raise InputError(
            f"The signals share no stretch of time: {'; '.join(spans)}. Give their clocks one "
            f"origin or, if their rows belong together, {IGNORE_TIME}."
        )
    start = base.timing.start + float(grid[covered][0])
    notes.append(
        f"Aligned the signals by their own times on those of {base.label}, and kept the "
        f"{covered.sum():,} samples from {start:.6g} s that all of them cover."
    )
    values = [
        _resampled(part, at[covered], np.array(flags), dt, notes)
        for part, at, flags in zip(parts, places, inputs, strict=True)
    ]
    whole = not any(np.isnan(part.values).any() for part in parts)
    if whole and not keep and any(np.isnan(each).any() for each in values):
        raise Uneven("The outputs are not sampled at the same times.")
    return values, start, dt


def _same(period: float, dt: float) -> bool:
    return math.isclose(period, dt, rel_tol=0.01)


def _within(at: Array, part: Sampled) -> Array:
    return (at >= -0.5) & (at < len(part.values) - 0.5)


def _resampled(part: Sampled, at: Array, inputs: Array, dt: float, notes: list[str]) -> Array:
    """The nearest samples, but for inputs of another rate: those are held, then averaged."""
    period, count = part.timing.dt or 1.0, len(part.values)
    nearest = np.clip(np.floor(at + 0.5 - 1e-6), 0, count - 1).astype(int)
    values = part.values[nearest]
    held = inputs & (not _same(period, dt))
    for k in np.flatnonzero(held):
        end = np.minimum(at + dt / period, count)
        values[:, k] = held_mean(np.arange(count + 1), part.values[:, k], at, end, 1e-6)
    if held.any():
        notes.append(
            f"{part.label} has a period of {period:.6g} s. Each input was held until its next "
            f"sample, and averaged over each step of {dt:.6g} s."
        )
    shift = np.abs(at - nearest) * period
    values[np.ix_(shift > 0.51 * dt, ~held)] = np.nan
    if not held.all() and shift.max() > 0.01 * dt:
        notes.append(
            f"Took the nearest samples of {part.label}, which lie up to "
            f"{shift.max() / dt:.2g} of a step away."
        )
    return values


def held_mean(edges: Array, signal: Array, begin: Array, end: Array, slack: float) -> Array:
    """The mean from `begin` to `end` of a signal that holds between `edges`.

    It is NaN where any of it is missing. Places within `slack` of each other are the same.
    """

    def mean(values: Array) -> Array:
        total = np.r_[0, np.cumsum(values * np.diff(edges))]
        return (np.interp(end, edges, total) - np.interp(begin, edges, total)) / (end - begin)

    level = np.nanmean(signal) if np.isfinite(signal).any() else 0.0
    averaged = level + mean(np.nan_to_num(signal - level))
    # A step that lies within one sample has that sample's value, to the last bit.
    first = np.clip(np.searchsorted(edges, begin + slack, "right") - 1, 0, len(signal) - 1)
    averaged = np.where(end <= edges[first + 1] + slack, signal[first], averaged)
    return np.where(mean(np.isnan(signal)) > 10 * slack, np.nan, averaged)


def _row_by_row(
    parts: Sequence[Sampled], notes: list[str]
) -> tuple[list[Array], float, float | None]:
    if len({len(part.values) for part in parts}) > 1:
        listing = ", ".join(f"{part.label} has {len(part.values):,} samples" for part in parts)
        raise InputError(
            f"{listing}. Choose signals of one length, by their full names, or save a time with "
            "each."
        )
    timed = [part.timing for part in parts if part.timing.dt] or [parts[0].timing]
    if not all(_same(each.dt or 1.0, timed[0].dt or 1.0) for each in timed):
        raise InputError("The signals state different periods. Save a time with each of them.")
    if len(parts) > 1:
        notes.append("Not every signal has a time, so their rows were taken to belong together.")
    return [part.values for part in parts], timed[0].start, timed[0].dt
