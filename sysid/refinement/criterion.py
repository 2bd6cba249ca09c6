"""The criterion of any state-space model on whole records, computed apart from the search."""

import sys

import numpy as np
from scipy.signal import lfilter

from ..model import Fit
from ..numerics.simulation import simulate
from ..support.types import Array, Records
from .likelihood.predictor import FLOOR
from .model import noise
from .model.structure import Disturbance


def cost(fit: Fit, records: Records, judge: Disturbance, y_unit: Array) -> float:
    """The geometric mean of the outputs' mean squared prediction errors, in the data's units.

    The noise model is that of `judge`, and `y_unit` is the size of each output, which sets the
    level of rounding. An operating point and the noise filters' states take their best values.
    """
    squares = np.zeros(len(fit.C))
    with np.errstate(all="ignore"):
        for (u, y), state, offset in zip(records, fit.initial_states, fit.offsets, strict=True):
            misfits = y - fit.y0 - offset - simulate(fit.A, fit.B, fit.C, fit.D, u - fit.u0, state)
            for i, reflections in enumerate(judge.filters):
                d, c = (rows[0] for rows in noise.polynomials(reflections))
                e = lfilter(d, c, misfits[:, i])
                free = [*np.eye(judge.order * judge.transient, len(e))]
                free += [np.convolve(d, np.ones(len(e)))[: len(e)]] * fit.detrended
                if free:
                    Q = np.linalg.qr(lfilter([1.0], c, free).T)[0]
                    e -= Q @ (Q.T @ e)
                squares[i] += e @ e
        variances = np.maximum(squares / sum(len(u) for u, _ in records), FLOOR * y_unit**2)
        value = np.exp(np.log(variances).mean())
    return float(value) if np.isfinite(value) else sys.float_info.max
