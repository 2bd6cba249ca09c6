"""The criterion of any state-space model on whole records, computed apart from the search."""

import sys

import numpy as np
from scipy.signal import lfilter

from ..fit import Fit
from ..numerics.simulation import simulate
from ..support.types import Array, Records
from .predictor import FLOOR, Prediction

_CHUNK = 1 << 15  # Far longer than a transient of the noise filter lasts.


def cost(fit: Fit, records: Records, judge: Prediction, y_unit: Array) -> float:
    """The geometric mean of the outputs' mean squared prediction errors, in the data's units.

    The noise model is that of `judge`. `records` are divided by the scales of `fit`, and `y_unit`
    is the size of each output in the data's units, which sets the level of rounding.
    """
    n, p = fit.order, len(fit.C)
    B, D = fit.B * fit.u_scale, fit.D * fit.u_scale
    transients = "noise state" not in judge.model.omitted
    squares = np.zeros(p)
    with np.errstate(over="ignore", invalid="ignore"):
        for (u, y), state in zip(records, fit.initial_states, strict=True):
            memory = np.zeros((p, judge.model.noise_order))
            for start in range(0, len(u), _CHUNK):
                us, ys = u[start : start + _CHUNK], y[start : start + _CHUNK]
                x = simulate(fit.A, B, np.eye(n), np.zeros_like(B), us, state)
                state = fit.A @ x[-1] + B @ us[-1]
                misfits = ys * fit.y_scale - x @ fit.C.T - us @ D.T
                for i, (d, c) in enumerate(judge.filters):
                    e = misfits[:, i]
                    if memory.size:
                        e, memory[i] = lfilter(d[0], c[0], e, zi=memory[i])
                        if transients and start == 0:
                            e = _without_transient(e, c[0])
                    squares[i] += e @ e
        variances = np.maximum(squares / sum(len(u) for u, _ in records), FLOOR * y_unit**2)
        value = np.exp(np.log(variances).mean())
    return float(value) if np.isfinite(value) else sys.float_info.max


def _without_transient(e: Array, numerator: Array) -> Array:
    free = np.linalg.qr(lfilter([1.0], numerator, np.eye(len(numerator) - 1, len(e))).T)[0]
    return e - free @ (free.T @ e)
