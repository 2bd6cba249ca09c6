"""A model's step and frequency response, over ranges that suit its poles."""

import numpy as np

from ..model import Fit
from ..model.dead_time import tapped
from ..numerics.simulation import frequency_response, simulate
from ..support.types import Array

MAX_STEP_SAMPLES = 20_000


def step_length(fit: Fit) -> int:
    """Samples until the slowest lag has settled, or an unstable mode has grown many times."""
    lags = np.abs(fit.time_constants[np.isfinite(fit.time_constants)]) / fit.dt
    samples = np.clip(6 * lags.max(initial=0), 30, MAX_STEP_SAMPLES)
    return int(samples) + int(tapped(fit).lags.max())


def step(fit: Fit, samples: int, column: int) -> Array:
    """(samples, outputs), for a unit step on one input."""
    plant = tapped(fit)
    u = (np.arange(samples)[:, None] >= plant.lags) & (plant.inputs == column)
    return simulate(plant.A, plant.B, plant.C, plant.D, 1.0 * u)


def lowest_frequency(fit: Fit) -> float:
    """A decade below the slowest pole, in rad/s."""
    slowest = np.abs(1 - fit.poles[fit.poles != 1]).min(initial=1)
    return float(np.clip(slowest / 10, 3e-5, np.pi / 100) / fit.dt)


def frequencies(fit: Fit, lowest: float) -> Array:
    """In rad/s, with a point on every resonance.

    They stop just short of the Nyquist frequency, where sampling often puts a zero.
    """
    peaks = np.abs(np.angle(fit.poles)) / fit.dt
    return np.union1d(np.geomspace(lowest, 0.95 * np.pi / fit.dt, 500), peaks[peaks > lowest])


def bode(fit: Fit, omega: Array) -> tuple[Array, Array]:
    """The magnitude and the unwrapped phase in radians, each (frequencies, outputs, inputs)."""
    plant, angles = tapped(fit), omega * fit.dt
    G = frequency_response(plant.A, plant.B, plant.C, plant.D, angles)
    # Each channel is unwrapped without its dead time, whose phase may turn between two points.
    sizes = np.abs(G).max(axis=0)[..., None] * np.eye(len(fit.u0))[plant.inputs]
    late = angles[:, None, None] * plant.lags[sizes.argmax(axis=1)]
    G = G @ plant.to_inputs(np.exp(1j * angles))
    return np.abs(G), np.unwrap(np.angle(G * np.exp(1j * late)), axis=0) - late
