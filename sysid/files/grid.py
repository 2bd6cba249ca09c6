"""Fit an even grid t₀ + k·dt to time stamps, or say where they leave it."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..support.types import Array

IGNORE_TIME = "give time (--time) as 'none' and dt (--dt)"


@dataclass(frozen=True)
class Grid:
    dt: float
    tolerance: float  # how far the stamps leave dt open
    notes: tuple[str, ...]
    doubled: bool = False  # the first two stamps are equal, and the grid starts a step before them


def rises_evenly(t: Array) -> bool:
    """Whether `t` looks like a clock, were it one with a few gaps."""
    steps = np.diff(t[:10_000])
    steps = steps[np.isfinite(steps)]
    if len(steps) < 2 or (step := np.median(steps)) <= 0:
        return False
    return bool(np.mean(np.abs(steps - step) <= 0.51 * step) >= 0.9)


def fit_grid(t: Array, rows: Array, label: str) -> Grid:
    """Fit the grid to stamps `t` by least squares.

    Stamps may be rounded, even so coarsely that they repeat, and may jitter by less than half a
    step. The first may be doubled, which is how loggers write the input before and after a step.
    """
    steps = np.diff(t)
    if (steps < 0).any():
        row = rows[np.argmax(steps < 0) + 1]
        raise InputError(
            f"Time runs backwards at row {row} of {label}. Sort the rows by time or, if a new "
            f"test starts there, choose one with rows (--rows), such as {row}:."
        )
    if not steps.any():
        raise InputError(f"Time stands still in {label}. Choose another column, or {IGNORE_TIME}.")
    dt, residual = _line(t)
    spread = float(np.ptp(residual))
    if not _is_rounded(steps, dt, spread):
        if steps[0] == 0 and steps[1] > 0:
            grid = fit_grid(t[1:], rows[1:], label)
            note = (
                f"Rows {rows[0]} and {rows[1]} have the same time. "
                f"Took row {rows[0]} as the sample before row {rows[1]}."
            )
            return Grid(grid.dt, grid.tolerance, (note, *grid.notes), doubled=True)
        _check_even(steps, dt, residual, rows, label)
    tolerance = max(spread, 4 * float(np.spacing(np.abs(t).max()))) / len(steps) + 1e-12 * dt
    note = (
        "The time stamps are rounded or jitter: they lie up to "
        f"{np.abs(residual).max() / dt:.2g} of a step from an even grid, which was used."
    )
    return Grid(dt, tolerance, (note,) if spread > 2e-3 * dt else ())


def _line(t: Array) -> tuple[float, Array]:
    k = np.arange(len(t)) - (len(t) - 1) / 2
    centred = t - t[0]
    centred -= centred.mean()
    slope = float(np.sum(k * centred) / np.sum(k * k))
    return slope, centred - slope * k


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


def _check_even(steps: Array, dt: float, residual: Array, rows: Array, label: str) -> None:
    positive = steps[steps > 0]
    median = np.quantile(positive, 0.5, method="lower")
    usual = positive[np.abs(positive - median) < 0.6 * median].mean()
    odd = np.flatnonzero(np.abs(steps - usual) > 0.5 * usual)
    skips = np.ptp(positive) > 0.5 * median and np.allclose(
        steps, median * np.rint(steps / median), atol=0
    )
    if len(steps) >= 10 and np.ptp(residual) < 0.8 * dt and steps.all() and not skips:
        return  # Every stamp is nearest to its own point of the grid.
    if odd.size:
        k = odd[0]
        edges = np.concatenate([[-1], odd, [len(steps)]])
        longest = np.argmax(np.diff(edges))
        stretch = f"{rows[edges[longest] + 1]}:{rows[edges[longest + 1]]}"
        what = "has a gap" if steps[k] > usual else "is uneven" if steps[k] else "repeats"
        raise InputError(
            f"Time {what} at row {rows[k + 1]} of {label}: the step is {steps[k]:.6g} where "
            f"{usual:.6g} is usual ({odd.size:,} such step(s) in all). Resample the data, or give "
            f"rows (--rows) as {stretch}. If only the stamps are wrong, {IGNORE_TIME}."
        )
    if np.abs(residual).max() > dt * max(1, 0.005 * len(steps)):
        bend = np.argmax(np.abs(np.cumsum(steps - steps.mean()))) + 1
        raise InputError(
            f"The sampling period changes near row {rows[bend]} of {label}, from "
            f"{steps[:bend].mean():.6g} to {steps[bend:].mean():.6g}. "
            "Resample the data, or choose one part with rows (--rows)."
        )


def simplest(dt: float, tolerance: float) -> float:
    """Return the period within `tolerance` of `dt` that, or whose rate, has the fewest digits."""
    for digits in range(15):
        for candidate in (float(f"{dt:.{digits}e}"), 1 / float(f"{1 / dt:.{digits}e}")):
            if abs(candidate - dt) <= tolerance:
                return candidate
    return dt
