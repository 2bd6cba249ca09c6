"""One operating point for all records, from each one's offsets, ramps and initial state."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from ...support.types import Array
from ..likelihood.predictor import Prediction
from ..likelihood.terms import Terms, Trace, polynomials_of_time
from ..model.modes import state_matrices

_WANDERING = 20  # Noise wanders if a record lasts fewer than this many of its time constants.


class Levels(NamedTuple):
    """In the scaled units of the series.

    Attributes:
        u0: the inputs' mean or, with integrators, the nearest input that balances them.
        outputs: (records, outputs): each record's output at u0. Of a drift, the last value counts.
        states: (records, n): the states about that point, at the samples `times`.
        drifts: (records, outputs): how far each output drifts, from its lowest to its highest.
    """

    u0: Array
    outputs: Array
    states: Array
    times: list[int]
    drifts: Array


def about_one_point(found: Prediction) -> Levels:
    (A, C), B = state_matrices(found.model.modes), found.B
    own = [k for k, series in enumerate(found.data) if not series.group]
    data, (p, m) = [found.data[k] for k in own], found.D.shape
    times = [int(found.terms[k].determined.argmax()) for k in own]
    states = np.array(
        [
            found.terms[k].states(found.solutions[k])[:, 1 + t]
            for k, t in zip(own, times, strict=True)
        ]
    )
    if data[0].u_level is None:
        return Levels(np.zeros(m), np.zeros((len(own), p)), states, times, np.zeros((len(own), p)))

    starts = np.array([series.u_level for series in data])
    lengths = np.array([len(series) for series in data])
    u0 = lengths @ (starts + [series.u.mean(axis=1) for series in data]) / lengths.sum()
    held = np.concatenate([[mode.integrates] * mode.size for mode in found.model.modes])
    degree = max([mode.size for mode in found.model.modes if mode.integrates], default=0)
    trends = [found.solutions[k][found.terms[k].of_trend] for k in own]
    powers = np.array([_powers(trend, n, degree) for trend, n in zip(trends, lengths, strict=True)])

    # A constant input δ makes integrators rise as C (k I + k (k − 1) N / 2) B δ, with N = A − I.
    N, C_held, B_held = (A - np.eye(len(A)))[np.ix_(held, held)], C[:, held], B[held]
    if degree:
        rate = C_held @ np.linalg.matrix_power(N, degree - 1) @ B_held / math.factorial(degree)
        excess = lengths @ (powers[:, :, degree] + (u0 - starts) @ rate.T) / lengths.sum()
        u0 = u0 - np.linalg.lstsq(rate, excess, rcond=1e-6)[0]
    steps = u0 - starts
    rest = np.linalg.lstsq(np.eye(np.sum(~held)) - A[np.ix_(~held, ~held)], B[~held], rcond=1e-15)[
        0
    ]
    states[:, ~held] -= steps @ rest.T
    outputs = steps @ (C[:, ~held] @ rest + found.D).T + [series.y_level for series in data]

    drifts = np.zeros((len(own), p))
    for r, (k, series) in enumerate(zip(own, data, strict=True)):
        time, push = np.arange(len(series)), B_held @ steps[r]
        # What δ had done to the integrators by `times[r]` is taken out of their state.
        states[r, held] -= times[r] * push + times[r] * (times[r] - 1) / 2 * N @ push
        slow = trends[r] @ polynomials_of_time(trends[r].shape[1], len(series))
        slow += C_held @ (np.outer(push, time) + np.outer(N @ push, time * (time - 1) / 2))
        if degree == 2:  # A ramp that is left is a velocity at the start.
            speed = np.linalg.lstsq(C_held @ N, np.polyfit(time, slow.T, 1)[0], rcond=1e-9)[0]
            states[r, held] += speed + times[r] * N @ speed
            slow -= (C_held @ speed)[:, None] + np.outer(C_held @ N @ speed, time)
        outputs[r] += slow[:, -1] + _level(found.misfits[k], found.terms[k])
        drifts[r] = np.ptp(slow, axis=1)
        # An integrator's state and the offset say the same: keep the offset at the mean output.
        shift = np.linalg.lstsq(
            np.vstack([C_held, N]), np.r_[outputs[r] - series.y_level, 0 * push]
        )[0]
        states[r, held], outputs[r] = states[r, held] + shift, outputs[r] - C_held @ shift
    return Levels(u0, outputs, states, times, drifts)


def _powers(trend: Array, samples: int, degree: int) -> Array:
    """The coefficients of 1, k, … k^degree in each output's best such polynomial."""
    found = np.zeros((len(trend), degree + 1))
    for row, amounts in zip(found, trend, strict=True):
        coefficients = (
            Legendre(amounts[: degree + 1], [0, samples - 1]).convert(kind=Polynomial).coef
        )
        row[: len(coefficients)] = coefficients
    return found


def wanders(trace: Trace) -> bool:
    """Whether an output's noise is so slow that it acts as a drift."""
    slowest = np.abs(1 - np.roots(trace.polynomials[0][0])).min(initial=1)
    return bool(slowest * trace.rows.shape[1] < _WANDERING)


def _level(misfits: Array, terms: Terms) -> Array:
    """Each output's mean misfit; over the last third alone, if its noise wanders."""
    found = np.zeros(len(misfits))
    for trace in terms.traces:
        values = misfits[trace.output, terms.seen[trace.output]]
        found[trace.output] = values[-(len(values) // 3) * wanders(trace) :].mean()
    return found
