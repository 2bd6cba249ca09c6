"""First guesses: a lag and a dead time for each input, and subspace models at several rates.

A subspace method sees the modes whose time constants are near its horizon, so oversampled records
and plants with both slow and fast modes need several rates.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..prepare.series import Data
from ..prepare.thinning import block_means
from ..subspace import predictor
from ..support.gaps import bridged
from ..support.types import Array, Records
from . import modes, moves, noise, scans
from .constants import RATE_STRIDE, STARTS
from .criterion import charge
from .likelihood import Prediction, longest_delay, predict
from .structure import Branch, Candidate, Disturbance, Plan

HORIZON = 12
LEAST_BLOCKS, MOST_BLOCKS = 60, 4000
"""That a subspace guess is made from."""
ORDERS = 1, 2, 3, 4, 6, 8, 10, 12
"""Of the subspace guesses. The search finds those in between."""
MILD = np.array([-0.9, 0.0])
"""A noise filter for screening, which keeps a drift or a load from spoiling the guesses."""

Plant = tuple[Branch, ...]


def starts(data: Data, plan: Plan, given: Sequence[Plant] = ()) -> list[Candidate]:
    """The few guesses that predict best, each with a noise model of its own.

    `given` are the caller's plants, which compete with the others.
    """

    def screened(plants: Iterable[Plant]) -> list[tuple[float, Prediction]]:
        """The plants get larger, so they are given up after two that are no better."""
        scored: list[tuple[float, Prediction]] = []
        for plant in plants:
            candidate = with_disturbances(plant, data, plan)
            if plan.admits(candidate) and (found := predict(candidate, data)):
                scored.append((_promise(found, plan), found))
            if np.argmin([score for score, _ in scored] or [0]) < len(scored) - 2:
                break
        return scored

    scored, lags = [each for plant in given for each in screened([plant])], []
    for group in sorted({series.group for series in data if series.variance is None}):
        members = [series for series in data if series.group == group]
        if any(series.u.any() for series in members) and plan.lowest <= ORDERS[-1]:
            lags += screened(_lags(members, plan))
            scored += [each for plants in _subspace(members, plan) for each in screened(plants)]
    # With several inputs the lags are far from tuned, and would seldom be among the best.
    sure = sorted(lags, key=lambda each: each[0])[: len(data[0].u) > 1]
    ranked = sorted([each for each in scored + lags if each not in sure], key=lambda each: each[0])
    chosen = sorted([*sure, *ranked][:STARTS], key=lambda each: each[0])
    best = [_without_idle_feedthrough(*each, plan) for each in chosen]
    return [each.candidate if plan.white else moves.with_noise(each, 0, 1) for each in best]


def _without_idle_feedthrough(promise: float, found: Prediction, plan: Plan) -> Prediction:
    """Guesses are screened with a feedthrough, since no poles make up for one that is missing."""
    for k, branch in enumerate(found.candidate.branches):
        if branch.feedthrough and not plan.feedthrough:
            proper = found.candidate.with_branch(k, replace(branch, zeros=branch.order - 1))
            if (other := predict(proper, found.data)) and _promise(other, plan) < promise:
                return other
    return found


def with_disturbances(plant: Plant, data: Data, plan: Plan) -> Candidate:
    """Step tests are first taken to start at rest, with white noise.

    So are records with a few steps, or the initial state could stand for an early one.
    """
    white = (MILD[:0],) * len(data[0].y)
    resting = all(series.steady_before for series in data if not series.group)
    groups = [Disturbance(white if plan.white else (MILD,) * len(white), plan.drift or 0, resting)]
    for group in range(1, 1 + max(series.group for series in data)):
        stepped = any(series.u.any() for series in data if series.group == group)
        groups.append(Disturbance(white, at_rest=stepped))
    return Candidate(plant, tuple(groups)).reaching()


def _promise(found: Prediction, plan: Plan) -> float:
    """About what the criterion would be with a fitting noise model."""
    total = found.deviance + charge(found)
    if plan.white or found.exact:
        return total
    misfits = found.centred()
    for channel, values in found.offered.items():
        if channel not in found.known:
            variance = noise.autoregression(found.of_channel(misfits, channel), 3)[1]
            total += values * min(math.log(variance / found.variances[channel] + 1e-300), 0)
    return total


def plant_of(
    poles: Array, shapes: Array, delays: Sequence[float], plan: Plan, direct: bool = False
) -> Iterator[Plant]:
    """One branch for all inputs, with these poles, free zeros and, if `direct`, a feedthrough."""
    delays = plan.delays or delays
    tuned = tuple(plan.delays is None and delay > 0 for delay in delays)
    bare = Branch(
        tuple(range(len(delays))), (), len(poles) - 1 + direct, tuple(map(float, delays)), tuned
    )
    for branch in moves.with_poles(bare, poles, shapes, plan, plan.integrators or 0):
        yield (branch,)


def _lags(data: Data, plan: Plan) -> Iterator[Plant]:
    """Each input in turn gets the lag and the dead time that best explain what the others leave."""
    series = max(data, key=len)
    m, longest = len(series.u), int(longest_delay(data) / series.ratio)
    if len(series.y) > 1 or (plan.one_branch and m > 1):
        return
    y = bridged(series.y, series.seen)[0]
    for whitening in ([1.0], [1.0, -0.95]):
        responses, branches = np.zeros((m, len(y))), {}
        for j in [*range(m), *range(m - 1)]:
            left = y - responses.sum(axis=0) + responses[j]
            branches[j], responses[j] = moves.scanned(
                series, j, left, np.array(whitening), longest, plan
            )
        yield tuple(branch for each in branches.values() for branch in each)


def _subspace(data: Data, plan: Plan) -> Iterator[Iterator[Plant]]:
    """For each rate, the plants by their order."""
    whole, ratio = [(s.u, bridged(s.y, s.seen)) for s in data], data[0].ratio
    block = max(int((plan.decimation or 1) / ratio), 1)
    while True:
        records = [
            tuple(block_means(x, block)[:, :MOST_BLOCKS].T for x in pair)
            for pair in whole
            if pair[0].shape[1] >= block
        ]
        if records:
            yield _at_one_rate(records, block * ratio, plan, longest_delay(data))  # type: ignore[arg-type]
        block *= RATE_STRIDE
        if plan.decimation or sum(len(series) // block for series in data) < LEAST_BLOCKS:
            return


def _at_one_rate(records: Records, period: float, plan: Plan, longest: float) -> Iterator[Plant]:
    """`period` is that of the records, in the model's samples."""
    m, p = (signal.shape[1] for signal in records[0])
    shortest, count = min(len(u) for u, _ in records), sum(len(u) for u, _ in records)
    if plan.delays is None:
        shifts = scans.likely_delays(records, min(int(longest / period), shortest // 2))
    else:
        shifts = [int(delay / period) for delay in plan.delays]
    s = min(max(HORIZON, 2 * plan.lowest // p), count // (4 * (m + p)), shortest // 3)
    if s < 1 or (first := max(shifts)) >= shortest:
        return
    shifted = [
        (np.column_stack([u[first - d : len(u) - d, j] for j, d in enumerate(shifts)]), y[first:])
        for u, y in records
    ]
    orders = sorted({min(max(n, plan.lowest), plan.highest) for n in ORDERS})
    for A, C in predictor.state_matrices(shifted, s, orders, plan.may_feed_through):
        poles, shapes = modes.spectrum_of(A, C)
        if period != 1:
            poles = np.where(poles.imag, poles, np.abs(poles)) ** (1 / period)
        yield from plant_of(poles, shapes, [period * shift for shift in shifts], plan, True)
