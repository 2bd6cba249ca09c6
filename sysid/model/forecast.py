"""Simulation and k-step prediction in the data's units."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..numerics import simulation
from ..support import checks
from ..support.gaps import runs, with_gaps
from ..support.types import Array
from . import channels, dead_time
from .innovations import Innovations

if TYPE_CHECKING:
    from . import Fit

_SETTLING = 5000  # The samples from which a predictor's initial state is estimated.


def simulated(fit: "Fit", u: Any, x0: Any) -> Array:
    inputs = checks.signal("u", channels.picked(fit, "u", u))
    if inputs.shape[1] != len(fit.u0):
        raise InputError(
            f"The model has {len(fit.u0)} input(s), but u has {inputs.shape[1]}. Signals are "
            "(samples, channels)."
        )
    state = np.zeros(len(fit.A)) if x0 is None else np.ravel(checks.real_array("x0", x0))
    if len(state) != len(fit.A):
        raise InputError(f"x0 must have {len(fit.A)} values, one for each row of A.")
    plant, late = fit.compact, inputs - fit.u0
    for j, past in enumerate(np.split(state[fit.order :], np.cumsum(fit.delay_samples)[:-1])):
        late[:, j] = np.r_[past[::-1], late[:, j]][: len(late)]
    system = plant.A, plant.B, plant.C, plant.D
    return fit.y0 + simulation.simulate(*system, late, state[: fit.order])


def predicted(fit: "Fit", form: Innovations, u: Any, y: Any, steps: int) -> Array:
    """`form` is that of `fit.compact`."""
    from scipy.signal import convolve

    steps = checks.integer("steps", steps)
    given = channels.picked(fit, "u", u), channels.picked(fit, "y", y)
    inputs, outputs = with_gaps(*given, fit.D.T.shape)
    inputs, outputs = (
        dead_time.shifted(channels.mended(inputs), fit.delay_samples) - fit.u0,
        outputs - fit.y0,
    )
    found, least = np.full(outputs.shape, np.nan), 2 * len(form.A) + 1
    for part in (slice(*ends) for ends in runs(np.isfinite(inputs.sum(axis=1)))):
        w, v = inputs[part], outputs[part]
        if np.isfinite(v).any(axis=1).sum() < least:
            continue
        ahead = _one_step(form, w, v, _initial_state(form, w, v))
        # Looking further ahead gives up the corrections by the last steps − 1 innovations.
        if (lags := min(steps, len(v)) - 1) and form.K.any():
            e = np.where(np.isnan(v), 0, v - ahead)
            impulse = simulation.powers(form.C, form.A, lags) @ form.K
            for i, j in np.ndindex(impulse.shape[1:]):
                ahead[1:, i] -= convolve(e[:, j], impulse[:, i, j])[: len(v) - 1]
        found[part] = fit.y0 + ahead
    if np.isnan(found).all():
        raise InputError(
            f"Too few samples to predict from: at least {least} outputs after the dead time are "
            "needed to estimate the state. Give more of the past, or use simulate."
        )
    return found


def _initial_state(form: Innovations, u: Array, y: Array) -> Array:
    """That which makes the first innovations smallest."""
    span = np.flatnonzero(np.isfinite(y).any(axis=1))[:_SETTLING][-1] + 1
    u, y, n = u[:span], y[:span], len(form.A)
    seen, weights = np.isfinite(y), np.diagonal(form.covariance) ** -0.5
    errors = (y - _one_step(form, u, y, np.zeros(n))) * weights
    free = np.array([(_one_step(form, 0 * u, 0 * y, x) * weights)[seen] for x in np.eye(n)]).T
    size = np.linalg.norm(free, axis=0) + 1e-300
    return np.linalg.lstsq(free / size, errors[seen], rcond=1e-8)[0] / size


def _one_step(form: Innovations, u: Array, y: Array, x0: Array) -> Array:
    """ŷ from the outputs before each sample. One that is missing corrects nothing."""
    seen, direct = np.isfinite(y), u @ form.D.T
    x = np.vstack([x0, u @ form.B.T + np.where(seen, y - direct, 0) @ form.K.T])
    changes = np.flatnonzero((seen[1:] != seen[:-1]).any(axis=1)) + 1
    for start, stop in pairwise([0, *changes, len(y)]):
        simulation.accumulate((form.A - form.K * seen[start] @ form.C).T, x[start : stop + 1])
    return x[:-1] @ form.C.T + direct
