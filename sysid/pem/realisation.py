"""The fitted branches as one state-space model, about one operating point for all records."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..model.dead_time import Tapped
from ..support.types import Array
from .likelihood import Prediction
from .plant import Plant
from .traces import Regression, Trace

FEW_CONSTANTS = 20
"""Noise acts as a drift if a record lasts fewer than this many of its time constants."""

Part = tuple[list[int], Prediction]
"""Some of the outputs, and their model."""


class Realisation(NamedTuple):
    """In the scaled units of the series.

    Attributes:
        places: for each part and branch, the rows and columns of its [[A, B], [C, D]] in `plant`'s.
        u0: the inputs' mean or, with integrators, the nearest input that balances them.
        levels: (records, outputs): each record's output at u0. Of a drift, the last value counts.
        states: (records, n): the states about that point, at the samples `times`.
        drifts: (records, outputs): how far each output drifts, from its lowest to its highest.
    """

    plant: Tapped
    places: list[list[tuple[Array, Array]]]
    u0: Array
    levels: Array
    states: Array
    times: list[int]
    drifts: Array


def realised(parts: Sequence[Part]) -> Realisation:
    plant, places = stacked([(outputs, found.plant) for outputs, found in parts])
    own = [[each for each in found.regressions if not each.series.group] for _, found in parts]
    records, p, m = [*zip(*own, strict=True)], len(plant.C), plant.inputs.max() + 1
    times = [max(each.start for each in record) for record in records]
    states = np.array(
        [
            np.concatenate(
                [_state(f, each, time) for (_, f), each in zip(parts, record, strict=True)]
            )
            for record, time in zip(records, times, strict=True)
        ]
    )
    data, zeros = [record[0].series for record in records], np.zeros((len(records), p))
    if data[0].u_level is None:
        return Realisation(plant, places, np.zeros(m), zeros, states, times, zeros)

    # A series is about its own first input. Moving it to u0 adds the response to a constant δ,
    # which is steady but for the integrators: they rise as (k I + k (k − 1) N / 2) B δ, N = A − I.
    modes = [mode for _, f in parts for branch in f.candidate.branches for mode in branch.modes]
    held = np.repeat([mode.integrates for mode in modes], [mode.size for mode in modes]).astype(
        bool
    )
    merged, N = np.eye(m)[plant.inputs], (plant.A - np.eye(len(held)))[np.ix_(held, held)]
    B, C = plant.B @ merged, plant.C[:, held]
    steady = np.linalg.lstsq(
        np.eye(np.sum(~held)) - plant.A[np.ix_(~held, ~held)], B[~held], rcond=1e-15
    )[0]
    gain = plant.C[:, ~held] @ steady + plant.D @ merged

    def rise(k: Array) -> Array:
        return k[..., None, None] * B[held] + (k * (k - 1) / 2)[..., None, None] * (N @ B[held])

    shares = np.linspace(0, 1, 33)
    trends, ends = np.zeros((len(records), len(shares), p)), np.zeros((len(records), p))
    for r, record in enumerate(records):
        for (outputs, found), each in zip(parts, record, strict=True):
            ends[r, outputs] = each.series.y_level
            for trace in each.traces:
                amounts = found.solution[each.of_trend[trace.output]]
                trends[r, :, outputs[trace.output]] = legendre.legval(2 * shares - 1, amounts)
                ends[r, outputs[trace.output]] += _level(trace, found.solution)

    lengths, firsts = np.array([len(s) for s in data]), np.array([s.u_level for s in data])
    u0 = lengths @ (firsts + [series.u.mean(axis=1) for series in data]) / lengths.sum()
    grids = [shares * (length - 1) for length in lengths]
    # A ramp that a double integrator leaves is a speed at the start, and no imbalance.
    speeds = [(k[:, None, None] * (C @ N)).reshape(k.size * p, -1) for k in grids]
    if held.any():
        rows = []
        for k, speed, trend, first in zip(grids, speeds, trends, firsts, strict=True):
            effect = (C @ rise(k)).reshape(-1, m)
            both = np.c_[effect, trend.ravel() + effect @ (u0 - first)]
            idle = np.c_[np.tile(np.eye(p), (len(k), 1)), speed]
            rows.append(both - idle @ np.linalg.lstsq(idle, both)[0])
        both = np.vstack(rows)
        u0 = u0 - np.linalg.lstsq(both[:, :-1], both[:, -1], rcond=1e-6)[0]

    levels, drifts = zeros.copy(), zeros.copy()
    for r, (k, time, step) in enumerate(zip(grids, times, u0 - firsts, strict=True)):
        slow = trends[r] + C @ rise(k) @ step
        idle = np.c_[np.tile(np.eye(p), (len(k), 1)), speeds[r]]
        speed = np.linalg.lstsq(idle, slow.ravel())[0][p:]
        slow -= C @ speed + (speeds[r] @ speed).reshape(-1, p)
        excess, drifts[r] = gain @ step + slow[-1], np.ptp(slow, axis=0)
        # An integrator's state and the offset say the same: keep the offset at the mean output.
        shift = np.linalg.lstsq(np.vstack([C, N]), np.r_[excess, np.zeros(len(N))])[0]
        states[r, ~held] -= steady @ step
        states[r, held] += speed + time * N @ speed + shift - rise(np.array(time)) @ step
        levels[r] = ends[r] + excess - C @ shift
    return Realisation(plant, places, u0, levels, states, times, drifts)


def stacked(
    parts: Sequence[tuple[list[int], Plant]],
) -> tuple[Tapped, list[list[tuple[Array, Array]]]]:
    """The plants of some outputs each, as one; and the `places` of `Realisation`."""
    sampled = [plant.sampled() for _, plant in parts]
    used = {
        tap
        for part in sampled
        for b in part
        for tap in zip(b.branch.inputs, b.shifts.tolist(), strict=True)
    }
    m, p = parts[0][1].shape[1], sum(len(outputs) for outputs, _ in parts)
    taps = [min((tap for tap in used if tap[0] == j), default=(j, 0)) for j in range(m)]
    taps += sorted(used - {*taps})
    n, start = sum(each.branch.order for part in sampled for each in part), 0
    system, places = np.zeros((n + p, n + len(taps))), []
    for (outputs, _), part in zip(parts, sampled, strict=True):
        own = []
        for each in part:
            states = np.arange(start, start := start + each.branch.order)
            columns = [taps.index(tap) for tap in zip(each.branch.inputs, each.shifts, strict=True)]
            own.append((np.r_[states, np.add(n, outputs)], np.r_[states, np.add(n, columns)]))
            system[np.ix_(*own[-1])] = each.system()
        places.append(own)
    (A, B), (C, D) = (np.hsplit(half, [n]) for half in np.vsplit(system, [n]))
    return Tapped(A, B, C, D, *np.transpose(taps)), places


def _state(found: Prediction, regression: Regression, time: int) -> Array:
    """Each mode's is (r₀ I + r₁ (A − a I)) B, summed over the drives, for its two signals r."""
    states = [np.zeros(0)]
    for k, (each, response) in enumerate(
        zip(found.plant.sampled(), regression.responses, strict=True)
    ):
        n, start = each.branch.order, 0
        B = np.vstack([each.system()[:n, n:].T, regression.values(k, found.solution)[1]])
        r = response.signals[:, :, 1 + time]
        for mode in each.branch.modes:
            x = r[:, start] @ B[:, start : start + mode.size]
            if mode.size == 2:
                x += r[:, start + 1] @ B[:, [start + 1, start]] * [1, mode.block[1]]
            states.append(x)
            start += mode.size
    return np.concatenate(states)


def wanders(trace: Trace) -> bool:
    """Whether an output's noise is so slow that it acts as a drift."""
    slowest = np.abs(1 - np.roots(trace.d[0])).min(initial=1)
    return bool(slowest * trace.samples.count < FEW_CONSTANTS)


def _level(trace: Trace, solution: Array) -> float:
    """An output's mean misfit; over the last third alone, if its noise wanders."""
    misfit = trace.misfit(solution)
    return float(misfit[-(len(misfit) // 3) * wanders(trace) :].mean())
