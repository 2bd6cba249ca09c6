"""A model's step and frequency response, over ranges that suit its poles."""

import numpy as np

from ..fit import Fit
from ..numerics.simulation import frequency_response, simulate
from ..support.types import Array
from .outcome import modes

MAX_STEP_SAMPLES = 20_000


def step_length(fit: Fit) -> int:
    """Samples until the slowest mode has settled, or has grown a hundredfold."""
    rate = abs(modes(fit)[2][0]) * fit.dt
    return int(np.clip(6 / max(rate, 1e-9), 30, MAX_STEP_SAMPLES))


def step(fit: Fit, samples: int, column: int) -> Array:
    """(samples, outputs), for a unit step on one input."""
    return simulate(fit.A, fit.B[:, [column]], fit.C, fit.D[:, [column]], np.ones((samples, 1)))


def frequencies(fits: list[Fit]) -> Array:
    """In rad/s, up to the Nyquist frequency, with a point on every resonance."""
    nyquist = np.pi / fits[0].dt
    _, wd, decay = np.concatenate([modes(fit) for fit in fits], axis=1)
    lowest = np.clip(np.hypot(wd, decay).min() / 10, nyquist * 1e-5, nyquist / 100)
    return np.union1d(np.geomspace(lowest, nyquist, 500), wd[wd > lowest])


def bode(fit: Fit, omega: Array) -> Array:
    return frequency_response(fit.A, fit.B, fit.C, fit.D, omega * fit.dt)


def features(fit: Fit) -> dict[str, float | None]:
    """The first channel's step and Bode plot in four numbers, which need a stable model."""
    names = "static gain", "step: overshoot (%)", "step: settling time (s)", "Bode: peak at (rad/s)"
    if abs(fit.poles[0]) >= 1:
        return dict.fromkeys(names)
    omega = np.r_[0, frequencies([fit])]
    G = bode(fit, omega)[:, 0, 0]
    gain, peak = float(G[0].real), float(omega[np.abs(G).argmax()])
    if gain == 0:
        return dict(zip(names, (gain, None, None, peak), strict=True))
    y = step(fit, min(3 * step_length(fit), MAX_STEP_SAMPLES), 0)[:, 0] / gain
    unsettled = int(np.flatnonzero(np.abs(y - 1) > 0.01).max(initial=-1)) + 1
    settling = unsettled * fit.dt if unsettled < len(y) else None
    overshoot = round(100 * max(float(y.max()) - 1, 0), 1)
    return dict(zip(names, (gain, overshoot, settling, peak), strict=True))
