"""Choose how the logs of one record go onto a grid: row by row if they can, or by their stamps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...prepare import markers
from ...support.types import Array
from ..blame import blaming, noting
from ..request import Request
from .alignment import align
from .channels import Channel, channels_of, usual_step
from .grid import Uneven
from .logs import Log
from .resampling import resampled
from .samples import LEFT_OUT, sample
from .timing import OtherPeriod, Stamps, in_seconds


@dataclass(frozen=True)
class Joined:
    values: Array  # (points of the grid, the columns of all logs)
    start: float
    dt: float | None
    notes: list[str]
    warnings: list[str]


def join(logs: Sequence[Log], request: Request) -> Joined:
    several, timed = len(logs) > 1, all(log.stamps for log in logs)
    if request.resample or (timed and any(_needs_its_stamps(log, several) for log in logs)):
        return _by_stamps(logs, request)
    try:
        return _row_by_row(logs, request)
    except (Uneven, OtherPeriod) as fault:
        # A dt that one even clock contradicts is more likely a mistake than a choice of grid.
        if not timed or (isinstance(fault, OtherPeriod) and not (several or logs[0].copies)):
            raise
    return _by_stamps(logs, request)


def _needs_its_stamps(log: Log, several: bool) -> bool:
    """Whether rows that would pass for an even log with gaps are something else."""
    assert log.stamps
    if any(column.tag >= 0 for column in log.columns):
        return True
    if not several:
        return False
    if any(markers.marks(values).any() for values in log.values.T):
        return True  # They must go before anything is averaged.
    steps = np.diff(log.stamps.t)
    changes = np.diff(log.values, axis=0).any(axis=1) | (steps == 0)
    odd = np.abs(steps - np.median(steps)) > np.median(steps) / 2
    return bool(all(log.inputs) and changes.mean() > 0.5 and odd.mean() > 0.1)


def _row_by_row(logs: Sequence[Log], request: Request) -> Joined:
    notes: list[str] = []
    parts = []
    for log in logs:
        with blaming(log.table.file), noting(log.table.file, notes) as told:
            parts.append(sample(log, request, told))
    if len(logs) > 1 and all(log.stamps for log in logs):
        for part in parts:
            if part.timing.warnings:  # Clocks that wander apart would shift the signals.
                raise Uneven(part.timing.warnings[0])
    values, start, dt = align(parts, [log.inputs for log in logs], request.keep_missing, notes)
    warnings = [warning for part in parts for warning in part.warnings]
    return Joined(values[0] if len(values) == 1 else np.hstack(values), start, dt, notes, warnings)


def _by_stamps(logs: Sequence[Log], request: Request) -> Joined:
    notes: list[str] = []
    channels: list[Channel] = []
    zero = start = None
    for log in logs:
        with blaming(log.table.file), noting(log.table.file, notes) as told:
            stamps = log.stamps or _stated(log, request)
            t, origin, first = in_seconds(log.table, stamps, usual_step(stamps.t), told)
            if zero is None:
                zero, start = origin, first
            later = origin - zero if logs[1:] else 0.0
            clock = stamps.column.label
            channels += channels_of(log, t + later, clock, request.keep_missing, told)
            if log.lacks:
                told.append(" ".join([*log.lacks, LEFT_OUT]))
    warnings: list[str] = []
    values, begin, dt = resampled(channels, request, notes, warnings)
    return Joined(values, 0.0 if start is None else start + begin, dt, notes, warnings)


def _stated(log: Log, request: Request) -> Stamps:
    """Stamps from the period that a file states in place of a time."""
    table = log.table
    if table.increment is None or request.ignore_time:
        raise InputError(
            f"There is no time by which to resample {log.label}. Name it with time (--time), or "
            "leave out resample (--resample)."
        )
    t = table.increment * np.arange(len(table.rows))
    return Stamps(log.columns[0], t, table.start, "s", 1.0)
