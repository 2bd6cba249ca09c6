"""Where an estimator's priors come from, when they are not the paper's printed ones.

The paper reads one step test by eye. `picked` does so by a fixed rule, which is ours. Of
the rules that we tried, its readings at 5 dB are spread most like the paper's printed ones.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from sysid import StepPriors
from sysid.priors import Priors, decay_from_settling, wd_from_period, zeta_from_overshoot
from sysid.support.types import Array

from .specification import Estimator, Transfer

SMOOTHING = 5
"""Samples in the moving average that stands for the eye. The paper asks for 6 to 10 in a period."""

SETTLED = 0.01
"""The paper's band round the steady state."""

QUANTITIES = {"zeta": "ζ", "wd": "w_d", "decay": "the decay rate"}


def true(plant: Transfer) -> Priors:
    """ζ and w_d of the slowest pair, if the plant rings, and the rate of its slowest pole."""
    poles = np.roots(plant.den)
    decay = max(0.0, float(-poles.real.max()))
    pairs = poles[poles.imag > 1e-4 * np.abs(poles)]  # Rounding splits a repeated real pole.
    if not pairs.size:
        return Priors(decay=decay)
    pole = pairs[pairs.real.argmax()]
    return Priors(float(-pole.real / abs(pole)) if pole.real < 0 else None, float(pole.imag), decay)


def picked(y: Array, dt: float) -> Priors:
    """Steps 2 and 3 of the paper's procedure, on the response `y` to a step from rest at t = 0.

    The steady state is the mean of the second half. The picks are made on a moving average: the
    first peak above the 1 % band round the steady state, the next valley below the steady state,
    and the last sample outside that band. The paper's rules then give ζ, w_d and the decay rate.
    What is not seen stays None. In noise the curve never settles, so the decay rate errs low.
    """
    from scipy import ndimage, signal

    if not (steady := y[len(y) // 2 :].mean()):
        return Priors()
    smooth = ndimage.uniform_filter1d(y / steady, SMOOTHING, mode="nearest")
    settling = dt * (1 + int(np.flatnonzero(np.abs(smooth - 1) > SETTLED).max(initial=0)))
    decay = decay_from_settling(settling, "paper")
    peaks = signal.find_peaks(smooth, height=1 + SETTLED)[0]
    if not peaks.size:
        return Priors(decay=decay)
    overshoot = 100 * float(smooth[peaks[0]] - 1)
    zeta = zeta_from_overshoot(overshoot, "paper") if overshoot < 100 else None
    valleys = signal.find_peaks(-smooth[peaks[0] :], height=-1)[0]
    return Priors(zeta, wd_from_period(2 * dt * valleys[0]) if valleys.size else None, decay)


def fitted(found: StepPriors) -> Priors:
    """The bounds of `step_priors`, which have their margins in them."""
    fields = {"decay": found.decay_min}
    if found.reliable and found.zeta_min > 0:
        fields["zeta"] = found.zeta_min
    if found.reliable and math.isfinite(found.wd_max):
        fields["wd"] = found.wd_max
    return Priors(**fields)


def given(estimator: Estimator, read: Priors, dt: float) -> tuple[Estimator, list[str]]:
    """The estimator with what was `read` in place of its own values, and a note on any lost bound.

    It takes only the quantities that it has, except that `step_priors` bounds all three.
    """
    fields: dict[str, Any] = {}
    notes = []
    for name, symbol in QUANTITIES.items():
        wanted = getattr(estimator, name) is not None
        fields[name] = getattr(read, name) if wanted or estimator.prior == "fitted" else None
        if wanted and fields[name] is None:
            notes.append(f"the step gave no bound on {symbol}")
    wd = fields["wd"]
    if wd and (wd * (1 + estimator.margin) + estimator.delta_wd) * dt > np.pi / 2:
        fields["wd"] = None
        notes.append("the bound on w_d was left out, since its cone is wider than π/2")
    fields |= {f"delta_{name}": 0.0 for name, value in fields.items() if value is None}
    if fields["zeta"] is fields["decay"] is None:
        fields["decay"] = 0.0  # Stability remains.
    return dataclasses.replace(estimator, prior=None, **fields), notes
