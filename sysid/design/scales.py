"""The time scales of a plant, which set the band, the sampling period and the length of a test."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..model import Fit, statics
from ..model.dead_time import Tapped, tapped
from ..support.types import Array

_SETTLING = 3
"""Time constants after which a response is within 5 % of its end."""
_AT_ONCE = 1e-6
"""A pole this near to z = 0 is a delay, and no mode."""


@dataclass(frozen=True, eq=False)
class Mode:
    """A pole z of the sampled plant, with eigenvectors for which left · right = 1."""

    z: complex
    left: Array
    right: Array


@dataclass(frozen=True, eq=False)
class Scales:
    """Rates are in rad/s, and times in seconds.

    Attributes:
        dominant: the mode with the most energy in the step responses, or None if there is none.
        slowest, fastest: the natural frequencies of the modes, integrators aside.
        bandwidth: the highest frequency at which an output's response is within 3 dB of its peak.
        settling: the dead time and three time constants of the dominant mode.
        peaks: each output's largest response to the inputs at their amplitudes, (outputs,).
    """

    dominant: Mode | None
    slowest: float
    fastest: float
    bandwidth: float
    settling: float
    peaks: Array


def of(fit: Fit, amplitude: Array, duration: float) -> Scales:
    plant, nyquist = tapped(fit), np.pi / fit.dt
    poles = fit.poles[_is_mode(fit.poles)]
    dead_time = fit.dt * plant.lags.max()
    rates = np.minimum(np.abs(np.log(poles)) / fit.dt, nyquist)
    if not len(rates):  # An integrator or a delay alone has no pace, so the test sets one.
        rates = np.array([min(_SETTLING * 10 / duration, nyquist)])
    omega = np.union1d(np.geomspace(rates.min() / 10, rates.max(), 200), rates)
    G = statics.response(fit.compact, np.exp(1j * omega * fit.dt))[0]
    size = np.abs(G * amplitude).max(axis=2) * without_integrators(fit, omega)[:, None]
    peaks = np.maximum(size.max(axis=0), np.finfo(float).tiny)
    strong = omega[(size / peaks).max(axis=1) >= 2**-0.5]
    dominant = _dominant(plant, amplitude[plant.inputs] / peaks[:, None])
    lag = fit.dt / -np.log(abs(dominant.z)) if dominant else fit.dt
    bandwidth = strong.max(initial=rates.min())
    return Scales(dominant, rates.min(), rates.max(), bandwidth, dead_time + _SETTLING * lag, peaks)


def without_integrators(fit: Fit, omega: Array) -> Array:
    """The factor that turns the response of an integrating plant into that of its rate."""
    return np.abs(np.exp(1j * omega * fit.dt) - 1) ** statics.chain(fit)


def _is_mode(z: Array) -> Array:
    return (np.abs(z) > _AT_ONCE) & (np.abs(z) < 1 - 1e-9)


def _dominant(plant: Tapped, weights: Array) -> Mode | None:
    """A mode adds r zᵏ to a step response, and so an energy of |r|² / (1 − |z|²)."""
    poles, lefts, rights = linalg.eig(plant.A, left=True)
    best, most = None, 0.0
    for k in np.flatnonzero(_is_mode(poles) & (poles.imag >= 0)):
        z, left, right = poles[k], lefts[:, k].conj(), rights[:, k]
        left = left / (left @ right or np.finfo(float).eps)
        residue = np.outer(plant.C @ right, left @ plant.B) / (z - 1)
        energy = np.sum(np.abs(residue * weights) ** 2) / (1 - abs(z) ** 2) * (2 if z.imag else 1)
        if energy > most:
            best, most = Mode(complex(z), left, right), energy
    return best
