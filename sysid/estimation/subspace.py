"""Subspace models of records that may have gaps and a dead time."""

import contextlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..identification import constrain, identify
from ..model import Fit, dead_time
from ..pem import scans
from ..pem.constants import FIRST_SAMPLES, MAX_CHANNELS, MAX_DELAY, MAX_ORDER
from ..prepare import series
from ..prepare.split import cuts_at
from ..regions import PerMode, Region
from ..subspace import moesp
from ..support.gaps import bridged, runs
from ..support.types import Array, Progress, Records
from .options import Options

HORIZON = 20
"""Of a subspace model that is only shown beside the refined one."""
LEAST_STRETCH = 60
"""Samples in a row that a subspace model needs, if the record has gaps."""
REST = 100
"""Samples before a step that are enough for any horizon that is suggested."""


@dataclass(frozen=True, eq=False)
class Subspace:
    """The subspace model with these options, and of at least the order `lowest`.

    A `rough` one is only a start, so lines across the records' gaps do no harm. Otherwise it is
    made from the long stretches without a gap.
    """

    records: Records
    dt: float
    options: Options
    lowest: int
    rough: bool
    region: Region | PerMode | None = None
    free: "Subspace | None" = None
    progress: Progress | None = None

    @cached_property
    def _stretches(self) -> tuple[Records, list[int]]:
        records = self.records
        if self.rough:
            records = [_with_rest(_lines(u), _lines(y)) for u, y in records]
        return stretches(records, self.options.delays)

    @cached_property
    def _compact(self) -> Fit:
        options, (us, ys) = self.options, zip(*self._stretches[0], strict=True)
        if self.free:
            settings = {"solver": options.solver, "kappa": options.kappa}
            return constrain(self.free._compact, us, ys, self.region, **settings)  # type: ignore[arg-type]
        return identify(
            us,
            ys,
            self.dt,
            order=options.order,
            horizon=options.horizon,
            method=options.method,
            detrend=options.detrend,
            scale=True,
            feedthrough=options.feedthrough is not False,
            min_order=self.lowest,
            progress=self.progress,
        )

    @cached_property
    def fit(self) -> Fit:
        inputs = [u - self._compact.u0 for u, _ in self._stretches[0]]
        return dead_time.added(self._compact, self.options.delays or (), inputs, [0] * len(inputs))

    @property
    def offsets(self) -> Array:
        """Of each record, from its last stretch."""
        return self.fit.offsets[self._stretches[1]]

    def twin(self, cuts: list[int]) -> Fit:
        """With the same order and horizon, from each record before its cut."""
        heads = [(u[:cut], y[:cut]) for (u, y), cut in zip(self.records, cuts, strict=True)]
        free = replace(self.sized(self.fit.order, self.fit.horizon), records=heads)
        model = free.within(self.region) if self.region else free
        return replace(model.fit, offsets=model.offsets)

    def of_share(self, share: float) -> Fit:
        return (
            self.fit
            if share == 1
            else self.twin(cuts_at([len(u) for u, _ in self.records], 1 - share))
        )

    def within(self, region: Region | PerMode) -> "Subspace":
        """With its poles moved by the paper's semidefinite program."""
        return replace(self, region=region, free=self)

    def sized(self, order: int, horizon: int) -> "Subspace":
        options = replace(self.options, order=order, horizon=horizon)
        return replace(self, options=options, region=None, free=None, progress=None)

    def smallest(self) -> "Subspace":
        """It is quick to make, and fails with the cause if the records can give no model."""
        m, p = (signal.shape[1] for signal in self.records[0])
        order = self.options.order or self.lowest
        shortest = max(2, moesp.shortest_horizon(self.options.method, order, m, p))
        return self.sized(order, self.options.horizon or shortest)

    def beside(self, order: int, delays: tuple[int, ...]) -> "Subspace":
        """At a refined model's order and dead times, or as near to them as the records allow."""
        order, options = self.options.order or max(order, self.lowest), self.options
        late = replace(self, options=replace(options, delays=delays))
        for horizon in (
            [options.horizon] if options.horizon else (max(HORIZON, 2 * order), order + 1)
        ):
            with contextlib.suppress(InputError):
                if (model := late.sized(order, horizon)).fit:
                    return model
        return self.smallest()

    @cached_property
    def suggested(self) -> "Subspace":
        """At its own order; and behind a dead time, if it would spend many states on one."""
        fit, options = self.fit, self.options
        if fit.order < MAX_ORDER or options.order or options.delays or fit.D.size > MAX_CHANNELS:
            return self
        heads = [(u[:FIRST_SAMPLES], y[:FIRST_SAMPLES]) for u, y in self._stretches[0]]
        scaled = [(u / fit.u_scale, y / fit.y_scale) for u, y in heads]
        longest = min(MAX_DELAY, min(len(u) for u, _ in scaled) // 3)
        delays = tuple(scans.likely_delays(scaled, longest))
        if max(delays) < MAX_ORDER / 2:
            return self
        late = replace(self, options=replace(options, delays=delays))
        return late if late.fit.order < MAX_ORDER else self


def _lines(signal: Array) -> Array:
    return signal if np.isfinite(signal).all() else bridged(signal.T, np.isfinite(signal.T)).T


def _with_rest(u: Array, y: Array) -> tuple[Array, Array]:
    """A step in the first samples excites nothing, unless the rest before it is there."""
    rest, squares = min(len(u) // 4, REST), np.diff(u, axis=0) ** 2
    early = squares[:rest].sum(axis=0) > squares[rest:].sum(axis=0)
    if not early.any() or series.moves([u.T]).max() >= series.LEAST_MOVES:
        return u, y
    return np.pad(u, ((rest, 0), (0, 0)), "edge"), np.pad(y, ((rest, 0), (0, 0)), "edge")


def stretches(records: Records, delays: tuple[int, ...] | None) -> tuple[Records, list[int]]:
    """The stretches with no missing sample, and for each record the number of its last one."""
    found, owners = [], []
    for u, y in records:
        u = dead_time.shifted(u, delays) if delays else u
        ends = runs(np.isfinite(u.sum(axis=1) + y.sum(axis=1)))
        lengths = np.diff(ends).ravel()
        least = min(max(LEAST_STRETCH, lengths.max(initial=0) // 4), len(u) - max(delays or [0]))
        if not len(kept := ends[lengths >= least]):
            raise InputError(
                f"A record has no stretch of {LEAST_STRETCH} samples without a missing one, and "
                "the subspace method needs that. Let the refinement use all the samples (--refine)."
            )
        found += [(u[start:stop], y[start:stop]) for start, stop in kept]
        owners.append(len(found) - 1)
    return found, owners
