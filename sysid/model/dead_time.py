"""Dead time as states, so that A, B, C and D give a model's whole response.

A delay line is a row of states that hold an input's past values, the newest first. The plant's
states come first. Then each input has a line for its `stagger`, by which its dead time to some
outputs exceeds that to others. Last, each has a line for the dead time that all outputs share.
"""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..support.types import Array

if TYPE_CHECKING:
    from . import Fit


class Tapped(NamedTuple):
    """A plant whose B and D have a column for each tap: input `inputs[k]` after `lags[k]` samples.

    The first taps are the inputs in their order, each with its shortest dead time.
    """

    A: Array
    B: Array
    C: Array
    D: Array
    inputs: Array
    lags: Array

    def signals(self, u: Array) -> Array:
        """What the taps carry, with NaN for values from before the record."""
        return shifted(u[:, self.inputs], self.lags)

    def to_inputs(self, z: Array) -> Array:
        """The taps' responses to the inputs, (points, taps, inputs)."""
        return (z[:, None] ** -self.lags)[..., None] * np.eye(self.inputs.max() + 1)[self.inputs]


def tapped(fit: "Fit") -> Tapped:
    """The model with none of its dead time in states."""
    plant, (rows, columns, inputs, lags) = fit.compact, _taps(fit)
    system = np.block([[plant.A, plant.B], [plant.C, plant.D]])[np.ix_(rows, columns)]
    n = len(rows) - len(fit.C)
    (A, B), (C, D) = (np.hsplit(part, [n]) for part in np.vsplit(system, [n]))
    return Tapped(
        A, B, C, D, inputs, lags + np.array(fit.delay_samples or [0] * len(fit.u0))[inputs]
    )


def trimmed(fit: "Fit", changes: Array) -> Array:
    """Changes of the compact model's [[A, B], [C, D]], as changes of those of `tapped`."""
    rows, columns, _, _ = _taps(fit)
    return changes[:, rows[:, None], columns] if fit.stagger and changes.size else changes


def spread(fit: "Fit", plant: Tapped, changes: Array) -> Array:
    """The reverse of `trimmed`, for the `plant` that the model was made of.

    A tap that came out as all zeros is not kept.
    """
    kept, n = tapped(fit), len(plant.A)
    taps = [*zip(plant.inputs.tolist(), plant.lags.tolist(), strict=True)]
    changes = changes[
        ..., [*range(n), *(n + taps.index(t) for t in zip(kept.inputs, kept.lags, strict=True))]
    ]
    if not (fit.stagger and changes.size):
        return changes
    (rows, columns, _, _), (p, m) = _taps(fit), fit.D.shape
    whole = np.zeros((len(changes), fit.order + p, fit.order + m))
    whole[:, rows[:, None], columns] = changes
    return whole


def _taps(fit: "Fit") -> tuple[Array, Array, Array, Array]:
    """The rows and columns of the compact model that `tapped` keeps, and each tap's place."""
    (p, m), plant, lengths = fit.D.shape, fit.compact, fit.stagger or (0,) * len(fit.u0)
    n = fit.order - sum(lengths)
    used = np.flatnonzero(plant.A[:n, n:].any(axis=0) | plant.C[:, n:].any(axis=0))
    inputs = np.repeat(np.arange(m), lengths)
    lags = 1 + np.concatenate([np.arange(length) for length in lengths])
    return (
        np.r_[:n, fit.order : fit.order + p],
        np.r_[:n, fit.order : fit.order + m, n + used],
        np.r_[:m, inputs[used]],
        np.r_[np.zeros(m, int), lags[used]],
    )


def as_states(
    plant: Tapped, states: Array, inputs: Sequence[Array], times: Sequence[int]
) -> dict[str, Any]:
    """The fields of a `Fit` for a plant with taps.

    `inputs` are the records' less u0, and the plant's `states` hold at the samples `times`.
    """
    (A, B, C, D), shared, stagger = in_lines(plant)
    starts = []
    for state, u, time in zip(states, inputs, times, strict=True):
        x, before = _start(plant, state, u, time)
        lines = [before[j, d : d + s] for j, (d, s) in enumerate(zip(shared, stagger, strict=True))]
        starts.append(np.concatenate([x, *lines, *(before[j, :d] for j, d in enumerate(shared))]))
    lengths = {"delay_samples": shared, "stagger": stagger}
    fields = {key: tuple(x.tolist()) * bool(x.any()) for key, x in lengths.items()}
    return {"A": A, "B": B, "C": C, "D": D, "initial_states": np.array(starts), **fields}


def in_lines(plant: Tapped) -> tuple[tuple[Array, Array, Array, Array], Array, Array]:
    """A, B, C and D as a `Fit` has them, with its `delay_samples` and its `stagger`."""
    m = plant.inputs.max() + 1
    shared = plant.lags[:m]
    compact, stagger = _lined(plant._replace(lags=plant.lags - shared[plant.inputs]))
    return _lined(Tapped(*compact, np.arange(m), shared))[0], shared, stagger


def _lined(plant: Tapped) -> tuple[tuple[Array, Array, Array, Array], Array]:
    """A, B, C and D with a delay line for each input, and the lines' lengths."""
    n, p, m = len(plant.A), len(plant.C), plant.inputs.max() + 1
    lengths = np.array([plant.lags[plant.inputs == j].max() for j in range(m)])
    firsts, size = n + np.cumsum(lengths) - lengths, n + lengths.sum()
    system = np.zeros((size + p, size + m))
    system[:n, :n], system[size:, :n] = plant.A, plant.C
    for j in np.flatnonzero(lengths):
        line = firsts[j] + np.arange(lengths[j])
        system[line, np.r_[size + j, line[:-1]]] = 1
    columns = np.where(plant.lags, firsts[plant.inputs] + plant.lags - 1, size + plant.inputs)
    system[:n, columns], system[size:, columns] = plant.B, plant.D
    (A, B), (C, D) = (np.hsplit(part, [size]) for part in np.vsplit(system, [size]))
    return (A.copy(), B.copy(), C.copy(), D.copy()), lengths


def _start(plant: Tapped, state: Array, u: Array, time: int) -> tuple[Array, Array]:
    """An initial state, and each input's values before the record, that lead to this state.

    They differ as little as will do from that state, and from the first input held.
    """
    n, longest = len(state), plant.lags.max()
    before = np.repeat(u[0][:, None], longest, axis=1)
    taps = plant.signals(u[:time])
    x, power, reach = np.zeros(n), np.eye(n), np.zeros((n, *before.shape))
    with np.errstate(all="ignore"):
        for k in reversed(range(time)):
            unknown, pushes = plant.lags > k, power @ plant.B
            x += pushes @ np.where(unknown, u[0, plant.inputs], taps[k])
            reach[:, plant.inputs[unknown], plant.lags[unknown] - k - 1] += pushes[:, unknown]
            power = power @ plant.A
        effects, missed = np.c_[power, reach.reshape(n, -1)], state - x - power @ state
    if not (np.isfinite(effects).all() and np.isfinite(missed).all()):
        return state, before
    change = np.linalg.lstsq(effects, missed)[0]
    return state + change[:n], before + change[n:].reshape(before.shape)


def added(
    fit: "Fit", delays: Sequence[int], inputs: Sequence[Array], times: Sequence[int]
) -> "Fit":
    """The model `fit` behind these delays, with `inputs` and `times` as in `as_states`."""
    if not any(delays):
        return fit
    plant = Tapped(fit.A, fit.B, fit.C, fit.D, np.arange(len(delays)), np.array(delays))
    return dataclasses.replace(fit, **as_states(plant, fit.initial_states, inputs, times))


def by_taps(fit: "Fit") -> "Fit":
    """The model of `tapped`, with an input for each tap and no account of its dead times."""
    taps = tapped(fit)
    return dataclasses.replace(
        fit,
        A=taps.A,
        B=taps.B,
        C=taps.C,
        D=taps.D,
        initial_states=fit.initial_states[:, : len(taps.A)],
        u0=fit.u0[taps.inputs],
        u_scale=fit.u_scale[taps.inputs],
        delay_samples=(),
        stagger=(),
        dead_times=(),
        dead_time_errors=(),
    )


def by_inputs(plant: "Fit", like: "Fit", inputs: Sequence[Array]) -> "Fit":
    """The reverse of `by_taps`, for a plant whose states hold where all taps are first known."""
    taps, m = tapped(like), len(like.u0)
    u0 = plant.u0[:m]
    steady = np.linalg.lstsq(
        np.eye(len(plant.A)) - plant.A, plant.B @ (u0[taps.inputs] - plant.u0)
    )[0]
    y0 = plant.y0 + plant.C @ steady + plant.D @ (u0[taps.inputs] - plant.u0)
    moved = taps._replace(A=plant.A, B=plant.B, C=plant.C, D=plant.D)
    times = [taps.lags.max()] * len(inputs)
    fields = as_states(moved, plant.initial_states - steady, [u - u0 for u in inputs], times)
    # A pair that had no effect has been fitted one, behind its input's dead time.
    fields["dead_times"] = tuple(
        tuple(d if x is None else x for x, d in zip(row, like.delay.tolist(), strict=True))
        for row in like.dead_times
    )
    fit = dataclasses.replace(plant, **fields, u0=u0, y0=y0, u_scale=like.u_scale)
    if fit.refinement:
        report = dataclasses.replace(
            fit.refinement, deviations=spread(fit, moved, fit.refinement.deviations)
        )
        fit = dataclasses.replace(fit, refinement=report)
    return fit


def removed(fit: "Fit") -> "Fit":
    """The model without the dead time that all outputs share."""
    if not any(fit.delay_samples):
        return fit
    n, late = fit.order, np.flatnonzero(fit.delay_samples)
    taps = n + np.cumsum(fit.delay_samples)[late] - 1
    B, D = fit.B[:n].copy(), fit.D.copy()
    B[:, late], D[:, late] = fit.A[:n, taps], fit.C[:, taps]
    plant = {"A": fit.A[:n, :n], "C": fit.C[:, :n], "initial_states": fit.initial_states[:, :n]}
    left = tuple(
        tuple(None if x is None else x - d for x, d in zip(row, fit.delay.tolist(), strict=True))
        for row in fit.dead_times
    )
    return dataclasses.replace(fit, **plant, B=B, D=D, delay_samples=(), dead_times=left)  # type: ignore[arg-type]


def shifted(u: Array, delays: Sequence[int] | Array) -> Array:
    """The inputs as the plant gets them, with NaN for those from before the record."""
    late = u.copy()
    for j, delay in enumerate(delays):
        late[:, j] = np.r_[np.full(delay, np.nan), u[:, j]][: len(u)]
    return late
