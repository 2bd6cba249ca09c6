"""Dead time as states, so that A, B, C and D give a model's whole response.

The plant's n states come first. Each delayed input then has a line of states that hold its past
values, the newest first.
"""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..support.types import Array

if TYPE_CHECKING:
    from . import Fit


def added(
    fit: "Fit", delays: Sequence[int], inputs: Sequence[Array], times: Sequence[int]
) -> "Fit":
    """The model `fit` behind these delays.

    `inputs` are the records' less u0, and `fit.initial_states` hold at the samples `times`.
    """
    if not any(delays):
        return fit
    n, ends = fit.order, fit.order + np.cumsum(delays)
    A, B = np.eye(ends[-1], k=-1), np.zeros((ends[-1], len(delays)))
    C, D = np.zeros((len(fit.C), ends[-1])), fit.D.copy()
    A[:n], C[:, :n], B[:n] = 0, fit.C, fit.B
    A[:n, :n] = fit.A
    for j, (delay, end) in enumerate(zip(delays, ends, strict=True)):
        if delay:
            A[end - delay], B[end - delay, j] = 0, 1
            A[:n, end - 1], C[:, end - 1], B[:n, j], D[:, j] = fit.B[:, j], fit.D[:, j], 0, 0

    states = []
    for state, u, time in zip(fit.initial_states, inputs, times, strict=True):
        # Start from the first input held, and change that as little as will reach the state.
        start = np.r_[state, np.repeat(u[0], delays)]
        x, reach = start, np.eye(n, len(A))
        with np.errstate(all="ignore"):
            for k in range(time):
                x, reach = A @ x + B @ u[k], reach @ A
        if np.isfinite(reach).all() and np.isfinite(x).all():
            start = start + np.linalg.lstsq(reach, state - x[:n])[0]
        states.append(start)
    whole = {"A": A, "B": B, "C": C, "D": D, "initial_states": np.array(states)}
    return dataclasses.replace(fit, **whole, delay_samples=tuple(map(int, delays)))  # type: ignore[arg-type]


def removed(fit: "Fit") -> "Fit":
    """The plant alone."""
    if not any(fit.delay_samples):
        return fit
    n, late = fit.order, np.flatnonzero(fit.delay_samples)
    taps = n + np.cumsum(fit.delay_samples)[late] - 1
    B, D = fit.B[:n].copy(), fit.D.copy()
    B[:, late], D[:, late] = fit.A[:n, taps], fit.C[:, taps]
    plant = {"A": fit.A[:n, :n], "C": fit.C[:, :n], "initial_states": fit.initial_states[:, :n]}
    return dataclasses.replace(fit, **plant, B=B, D=D, delay_samples=())  # type: ignore[arg-type]


def shifted(u: Array, delays: Sequence[int]) -> Array:
    """The inputs as the plant gets them, with NaN for those from before the record."""
    late = u.copy()
    for j, delay in enumerate(delays):
        late[:, j] = np.r_[np.full(delay, np.nan), u[:, j]][: len(u)]
    return late
