"""The subspace stage: a model of records that may have gaps and a dead time."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..identification import identify
from ..model import Fit, dead_time
from ..numerics.streaming import shares
from ..refinement.model import series
from ..refinement.search import starts
from ..refinement.search.pool import MAX_ORDER
from ..support.gaps import bridged, runs
from ..support.types import Array, Progress, Records
from .options import Options

MAX_SEARCHED_CHANNELS = 18
"""Of inputs times outputs. With more, the order is the subspace method's."""


def lines(signal: Array) -> Array:
    return signal if np.isfinite(signal).all() else bridged(signal.T, np.isfinite(signal.T)).T


def start(
    records: Records, dt: float, options: Options, lowest: int, progress: Progress | None
) -> Fit:
    """The subspace model; behind a dead time, if it would spend many states on one."""
    first, second = shares(progress, [1, 1])
    if series.moves([u.T for u, _ in records]).max() < series.LEAST_MOVES:
        # A step in the first samples excites nothing, unless the rest before it is in the record.
        records = [(_with_rest(u), _with_rest(y)) for u, y in records]
    fit = identified(records, dt, options, lowest, first)
    if (
        fit.order < MAX_ORDER
        or options.order
        or options.delays
        or fit.D.size > MAX_SEARCHED_CHANNELS
    ):
        return fit
    scaled = [(u[:6000] / fit.u_scale, y[:6000] / fit.y_scale) for u, y in records]
    longest = min(starts.MAX_DELAY, min(len(u) for u, _ in scaled) // 3)
    delays = tuple(starts.likely_delays(scaled, longest))
    if max(delays) < MAX_ORDER / 2:
        return fit
    late = identified(records, dt, replace(options, delays=delays), lowest, second)
    return min(fit, late, key=lambda each: each.order)


def _with_rest(signal: Array) -> Array:
    return np.pad(signal, ((min(len(signal) // 4, 100), 0), (0, 0)), "edge")


def identified(
    records: Records, dt: float, options: Options, lowest: int, progress: Progress | None
) -> Fit:
    if options.delays:
        first = max(options.delays)
        records = [(dead_time.shifted(u, options.delays)[first:], y[first:]) for u, y in records]
    us, ys = zip(*records, strict=True)
    fit = identify(
        us,
        ys,
        dt,
        order=options.order,
        horizon=options.horizon,
        method=options.method,
        detrend=options.detrend,
        scale=True,
        feedthrough=options.feedthrough is not False,
        min_order=max(lowest, options.integrators or 0),
        progress=progress,
    )
    return delayed(fit, records, options)


def delayed(fit: Fit, records: Records, options: Options) -> Fit:
    """A model of records whose inputs were shifted by the typed delays, behind those delays."""
    inputs = [u - fit.u0 for u, _ in records]
    return dead_time.added(fit, options.delays or (), inputs, [0] * len(inputs))


def stretches(records: Records, delays: tuple[int, ...] | None) -> tuple[Records, list[int]]:
    """The stretches with no missing sample, and for each record the number of its last one."""
    found, owners = [], []
    for u, y in records:
        u = dead_time.shifted(u, delays) if delays else u
        ends = runs(np.isfinite(u.sum(axis=1) + y.sum(axis=1)))
        lengths = np.diff(ends).ravel()
        kept = ends[
            lengths >= min(max(60, lengths.max(initial=0) // 4), len(u) - max(delays or [0]))
        ]
        if not len(kept):
            raise InputError(
                "A record has no stretch of 60 samples without a missing one, and the subspace "
                "method needs that. Let the refinement use all the samples (--refine)."
            )
        found += [(u[start:stop], y[start:stop]) for start, stop in kept]
        owners.append(len(found) - 1)
    return found, owners
