"""Fit an even grid t₀ + k·dt to time stamps, find the gaps in it, or say where they leave it."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...support.types import Array
from ..tables.cells import KEEP

IGNORE_TIME = "give time (--time) as 'none' and dt (--dt)"
CROWDED = 0.02  # the share of the stamps that may be left out for lying too close to another


class Uneven(InputError):
    """The rows are no even samples, though their stamps may be right."""


@dataclass(frozen=True)
class Grid:
    dt: float
    tolerance: float  # how far the stamps leave dt open
    places: Array  # the k of each stamp, or -1 if it is left out; a k that none has is lost
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    doubled: bool = False  # the first two stamps are equal, and the grid starts a step before them


def rises_evenly(t: Array) -> bool:
    """Whether `t` looks like a clock, were it one with a few gaps."""
    steps = np.diff(t[:10_000])
    steps = steps[np.isfinite(steps)]
    if len(steps) < 2 or (step := np.median(steps)) <= 0:
        return False
    return bool(np.mean(np.abs(steps - step) <= 0.51 * step) >= 0.9)


def check_rising(t: Array, rows: Array, label: str) -> None:
    steps = np.diff(t)
    if (steps < 0).any():
        row = rows[np.argmax(steps < 0) + 1]
        raise InputError(
            f"Time runs backwards at row {row} of {label}. Sort the rows by time or, if a new "
            f"test starts there, choose one with rows (--rows), such as {row}:."
        )


def fit_grid(t: Array, rows: Array, label: str, keep_gaps: bool = False) -> Grid:
    """Fit the grid to stamps `t` by least squares.

    Stamps may be rounded, even so coarsely that they repeat, and may jitter by less than half a
    step. The first may be doubled, which is how loggers write the input before and after a step.
    """
    check_rising(t, rows, label)
    steps = np.diff(t)
    if not steps.any():
        raise InputError(f"Time stands still in {label}. Choose another column, or {IGNORE_TIME}.")
    if grid := _fitted(t, np.zeros(len(steps), bool), rows, label):
        return grid
    # Very long steps are tried first, as jitter and rounding can stretch a step by over a half.
    usual = _usual(steps)
    tries = (steps > longest * usual for longest in (2.5, 1.5))
    gapped = next(filter(None, (_fitted(t, gaps, rows, label) for gaps in tries)), None)
    if gapped and keep_gaps:
        return gapped
    if steps[0] == 0 and steps[1] > 0:
        grid = fit_grid(t[1:], rows[1:], label, keep_gaps)
        note = (
            f"Rows {rows[0]} and {rows[1]} have the same time. "
            f"Took row {rows[0]} as the sample before row {rows[1]}."
        )
        places = np.r_[0, grid.places + (grid.places >= 0)]
        return replace(grid, places=places, notes=(note, *grid.notes), doubled=True)
    # A late stamp or a repeated row crowds its neighbour. Which is right is unknown, so both go.
    short = steps < 0.5 * usual
    crowded = np.r_[short, False] | np.r_[False, short]
    if keep_gaps and not crowded[0] and 0 < crowded.mean() <= CROWDED:
        grid = fit_grid(t[~crowded], rows[~crowded], label, keep_gaps)
        places = np.full(len(t), -1)
        places[~crowded] = grid.places
        return replace(grid, places=places)
    if gapped:
        raise InputError(f"{_fault(steps, rows, label)} {KEEP}")
    raise Uneven(_fault(steps, rows, label))


def _usual(steps: Array) -> float:
    positive = steps[steps > 0]
    median = np.quantile(positive, 0.5, method="lower")
    return float(positive[np.abs(positive - median) < 0.6 * median].mean())


def _fitted(t: Array, gaps: Array, rows: Array, label: str) -> Grid | None:
    """The grid, if the stretches between the steps marked as `gaps` share one period.

    Each stretch may have its own phase, since a logger that stalls seldom resumes on the beat.
    """
    steps = np.diff(t)[~gaps]
    if not steps.any():
        return None
    starts = np.r_[0, np.flatnonzero(gaps) + 1]
    sizes = np.diff(starts, append=len(t))
    dt, residual, phases = _lines(t, starts, sizes)
    spread = float(np.ptp(residual))
    rounded = _is_rounded(steps, dt, spread)
    if not rounded and not _is_even(steps, dt, residual):
        return None

    places, notes, warnings = np.arange(len(t)), [], []
    tolerance = max(spread, 4 * float(np.spacing(np.abs(t).max()))) / (sizes.max() - 1)
    if gaps.any():
        lost = (phases - phases[0]) / dt
        off_beat = np.abs(np.diff(lost) - np.rint(np.diff(lost))) > 0.3
        if off_beat.sum() > max(5, 0.02 * len(t)) or lost[-1] > 2**53:
            return None  # These are no stalls: the period itself varies.
        places += np.repeat(np.maximum.accumulate(np.rint(lost)), sizes).astype(int)
        if off_beat.any():
            notes.append("Samples that resume between two points of the grid went to the nearer.")
    farthest = np.abs(residual).max() / dt
    if farthest > 0.5 and not rounded:
        warnings.append(
            f"The time stamps in {label} wander up to {farthest:.2g} steps from an even grid, near "
            f"row {rows[np.argmax(np.abs(residual))]}, so the sampling period is not constant. The "
            "samples were taken as evenly spaced; if the stamps are right, give resample "
            "(--resample)."
        )
    elif spread > 2e-3 * dt:
        notes.append(
            "The time stamps are rounded or jitter: they lie up to "
            f"{farthest:.2g} of a step from an even grid, which was used."
        )
    return Grid(dt, tolerance + 1e-12 * dt, places, tuple(notes), tuple(warnings))


def _lines(t: Array, starts: Array, sizes: Array) -> tuple[float, Array, Array]:
    """Parallel lines through the stretches: their slope, the residuals, and each one's offset."""
    middles = starts + (sizes - 1) / 2
    k = np.arange(len(t)) - np.repeat(middles, sizes)
    centred = t - t[0]
    means = np.add.reduceat(centred, starts) / sizes
    centred -= np.repeat(means, sizes)
    slope = float(np.sum(k * centred) / np.sum(k * k))
    return slope, centred - slope * k, means - slope * middles


def _is_rounded(steps: Array, dt: float, spread: float) -> bool:
    """Whether the stamps are an even grid rounded to about a step or more.

    Such stamps take two kinds of step in a regular pattern. One lost or doubled sample would
    fit too, so the rarer kind has to recur.
    """
    tick = steps[steps > 0].min()
    ticks = np.round(steps / tick)
    rarer = min(np.count_nonzero(ticks == ticks.min()), np.count_nonzero(ticks > ticks.min()))
    if rarer < 4 or ticks.max() > ticks.min() + 1 or np.abs(steps / tick - ticks).max() > 0.05:
        return False
    if ticks.min() == 1:  # The double steps could also be samples lost at regular intervals.
        is_decimal = abs(np.log10(tick) - np.round(np.log10(tick))) < 0.01
        if not is_decimal or np.mean(ticks == 2) < 0.15:
            return False
    return bool(spread <= 1.05 * tick + (dt if tick > 2 * dt else 0))


def _is_even(steps: Array, dt: float, residual: Array) -> bool:
    positive = steps[steps > 0]
    median = np.quantile(positive, 0.5, method="lower")
    skips = np.ptp(positive) > 0.5 * median and np.allclose(
        steps, median * np.rint(steps / median), atol=0
    )
    if len(steps) >= 10 and np.ptp(residual) < 0.8 * dt and steps.all() and not skips:
        return True  # Every stamp is nearest to its own point of the grid.
    usual = _usual(steps)
    steady = np.abs(residual).max() <= dt * max(1, 0.005 * len(steps))
    return bool(steady and np.abs(steps - usual).max() <= 0.5 * usual)


def _fault(steps: Array, rows: Array, label: str) -> str:
    usual = _usual(steps)
    odd = np.flatnonzero(np.abs(steps - usual) > 0.5 * usual)
    if not odd.size:
        bend = np.argmax(np.abs(np.cumsum(steps - steps.mean()))) + 1
        return (
            f"The sampling period changes near row {rows[bend]} of {label}, from "
            f"{steps[:bend].mean():.6g} to {steps[bend:].mean():.6g}. "
            "Choose one part with rows (--rows)."
        )
    k = odd[0]
    edges = np.concatenate([[-1], odd, [len(steps)]])
    longest = np.argmax(np.diff(edges))
    stretch = f"{rows[edges[longest] + 1]}:{rows[edges[longest + 1]]}"
    what = "has a gap" if steps[k] > usual else "is uneven" if steps[k] else "repeats"
    return (
        f"Time {what} at row {rows[k + 1]} of {label}: the step is {steps[k]:.6g} where "
        f"{usual:.6g} is usual ({odd.size:,} such step(s) in all). The longest even stretch has "
        f"the rows (--rows) {stretch}. If only the stamps are wrong, {IGNORE_TIME}."
    )


def simplest(dt: float, tolerance: float) -> float:
    """Return the period within `tolerance` of `dt` that, or whose rate, has the fewest digits."""
    for digits in range(15):
        for candidate in (float(f"{dt:.{digits}e}"), 1 / float(f"{1 / dt:.{digits}e}")):
            if abs(candidate - dt) <= tolerance:
                return candidate
    return dt
