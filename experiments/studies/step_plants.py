"""Families of random plants for the coverage study, each with the truth about its linear part.

The nonlinear ones are integrated numerically, and share nothing with the models that are fitted.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from sysid.support.types import Array

_SUBSTEPS = 10


@dataclass(frozen=True, eq=False)
class Plant:
    """A plant's response to a unit step, without noise, from the edge on."""

    response: Array
    dt: float
    poles: Array  # in continuous time, of the plant without its friction or its limits
    gain: float  # NaN for one that integrates
    quantum: float = 0.0  # the step of its sensor
    past: Array | None = None  # the last samples before the edge, if it was not at rest

    @property
    def dominant(self) -> complex:
        """The slowest pole but for an integrator's, on or above the real axis."""
        pole = max(self.poles[self.poles != 0], key=np.real)
        return complex(pole.real, abs(pole.imag))


def linear(num: Sequence[float] | Array, den: Sequence[float] | Array, dt: float, n: int) -> Plant:
    """n samples of a transfer function whose poles, but for an integrator, are distinct."""
    poles, t = np.roots(den).astype(complex), dt * np.arange(n)
    response = np.zeros(n)
    moving = poles[poles != 0]
    if len(moving) < len(poles):
        response = np.polyval(num, 0) / den[-2] * t
    residues = np.polyval(num, moving) / (moving * np.polyval(np.polyder(den), moving))
    response = response + (np.expm1(np.outer(t, moving)) @ residues).real
    return Plant(response, dt, poles, num[-1] / den[-1] if den[-1] else np.nan)


def random_linear(rng: Generator) -> Plant:
    """A dominant pair (three times in four) or lag, up to two faster lags, and perhaps a zero."""
    w = 10 ** rng.uniform(-2, 3)
    poles = _pair(w, rng.uniform(0.05, 0.7)) if rng.random() < 0.75 else [complex(-w)]
    duration = rng.uniform(6, 12) / -poles[0].real
    poles += list(-w * rng.uniform(2, 10, rng.integers(3)))
    zeros = [w * rng.choice([-1, 1]) * rng.uniform(2, 10)] if rng.random() < 0.3 else []
    num, den = np.atleast_1d(np.poly(zeros)), np.poly(poles).real
    gain = rng.choice([-1, 1]) * 10 ** rng.uniform(-2, 2) * den[-1] / num[-1]
    dt = min(duration / _count(rng, 150, 600), 0.5 / w)
    return linear(gain * num, den, dt, int(duration / dt))


def unsettled(rng: Generator) -> Plant:
    """One or two lags, recorded for only a half to two time constants."""
    poles = [-1.0, *-rng.uniform(3, 20, rng.integers(2))]
    return _of_poles(poles, rng.uniform(0.5, 2), _count(rng, 100, 300))


def kicked(rng: Generator) -> Plant:
    """A smooth ringing, sampled very fast, with a small, quick jolt at the edge."""
    zeta = rng.uniform(0.08, 0.35)
    plant = _of_poles(_pair(1, zeta), rng.uniform(4, 7) / zeta, _count(rng, 500, 700))
    t = plant.dt * np.arange(len(plant.response))
    jolt = rng.uniform(0.03, 0.1) * np.exp(-rng.uniform(2, 5) * t) * np.sin(rng.uniform(6, 15) * t)
    return replace(plant, response=plant.response + np.clip(jolt, -0.02, 1))


def two_modes(rng: Generator) -> Plant:
    """A plain ringing and a faint, faster one, through an encoder with 15 to 60 counts a step."""
    return _modes(rng, [rng.uniform(2.5, 4)])


def three_modes(rng: Generator) -> Plant:
    """As `two_modes`, with a third mode."""
    return _modes(rng, [rng.uniform(2, 3), rng.uniform(4, 6)])


def rate_limited(rng: Generator) -> Plant:
    """A lag that takes 2 to 10 time constants to rise, as its input or its own slope is limited."""
    rise, n = rng.uniform(2, 10), _count(rng, 80, 300)
    dt = (rise + 6) * rng.uniform(1.5, 3) / n
    if rng.random() < 0.5:
        response = _integrated(lambda t, x, _: (min(t / rise, 1) - x, 0), dt, n)
    else:
        response = _integrated(lambda t, x, _: (min(1 - x, 1 / rise), 0), dt, n)
    return Plant(response, dt, np.array([-1 + 0j]), 1.0)


def saturated_servo(rng: Generator) -> Plant:
    """A position loop, with ζ from 0.3 to 1.2, whose speed command saturates for most of a step."""
    zeta, limit, n = rng.uniform(0.3, 1.2), rng.uniform(0.1, 0.3), _count(rng, 150, 400)
    poles = np.array(_pair(1, zeta))
    dt = (2 * zeta / limit + rng.uniform(7, 12) / -poles.real.max()) / n
    response = _integrated(lambda t, x, v: (v, min(1 - x, limit) - 2 * zeta * v), dt, n)
    return Plant(response, dt, poles, 1.0)


def dry_friction(rng: Generator) -> Plant:
    """A spring and a mass, with Coulomb friction of 1 to 8 % of the step."""
    return _rubbing(rng, stiction=1.0, lag=1e-9)


def stiction(rng: Generator) -> Plant:
    """As `dry_friction`, but driven through a lag, and with more friction at rest."""
    return _rubbing(rng, stiction=rng.uniform(1.2, 2), lag=rng.uniform(0.1, 0.5))


def pendulum(rng: Generator) -> Plant:
    """A pendulum that a torque lifts by 10° to 35°. The truth is that at its new angle."""
    angle, zeta, n = np.radians(rng.uniform(10, 35)), rng.uniform(0.08, 0.3), _count(rng, 200, 500)
    dt = rng.uniform(5, 9) / zeta / n
    response = _integrated(lambda t, x, v: (v, np.sin(angle) - np.sin(x) - 2 * zeta * v), dt, n)
    return Plant(response / angle, dt, np.roots([1, 2 * zeta, np.cos(angle)]), 1.0)


def air_drag(rng: Generator) -> Plant:
    """A spring and a mass with a drag in the square of the speed, which damps large swings more."""
    zeta, drag, n = rng.uniform(0.05, 0.2), rng.uniform(0.05, 0.3), _count(rng, 200, 500)
    dt = rng.uniform(5, 9) / zeta / n
    response = _integrated(lambda t, x, v: (v, 1 - x - (2 * zeta + drag * abs(v)) * v), dt, n)
    return Plant(response, dt, np.array(_pair(1, zeta)), 1.0)


def stiffening(rng: Generator) -> Plant:
    """A spring that is 10 to 50 % stiffer at its new length. The truth is that at this length."""
    zeta, cubic, n = rng.uniform(0.06, 0.3), rng.uniform(0.1, 0.5) / 3, _count(rng, 200, 500)
    dt = rng.uniform(5, 9) / zeta / n
    response = _integrated(lambda t, x, v: (v, 1 - x + cubic * (1 - x**3) - 2 * zeta * v), dt, n)
    return Plant(response, dt, np.roots([1, 2 * zeta, 1 + 3 * cubic]), 1.0)


def limited_torque(rng: Generator) -> Plant:
    """A position loop, with ζ from 0.25 to 0.8, whose torque is cut to 30 to 70 % at the start."""
    zeta, limit, n = rng.uniform(0.25, 0.8), rng.uniform(0.3, 0.7), _count(rng, 150, 400)
    dt = (3 + rng.uniform(7, 12) / zeta) / n
    response = _integrated(lambda t, x, v: (v, np.clip(1 - x - 2 * zeta * v, -limit, limit)), dt, n)
    return Plant(response, dt, np.array(_pair(1, zeta)), 1.0)


def orifice(rng: Generator) -> Plant:
    """A tank that drains with the root of its level, which rises by 10 to 60 %, read coarsely."""
    rise, n = rng.uniform(0.1, 0.6), _count(rng, 150, 400)
    dt, top = rng.uniform(6, 10) / n, np.sqrt(1 + rise)
    response = _integrated(
        lambda t, x, _: (2 * top * (top - np.sqrt(1 + rise * x)) / rise, 0), dt, n
    )
    return Plant(response, dt, np.array([-1 + 0j]), 1.0, 1 / rng.uniform(30, 100))


def sloshing(rng: Generator) -> Plant:
    """A ringing with a damping in the cube of the speed, through a sensor with 40 to 150 counts."""
    zeta, drag, n = rng.uniform(0.05, 0.2), rng.uniform(0.05, 0.4), _count(rng, 200, 500)
    dt = rng.uniform(5, 9) / zeta / n
    response = _integrated(lambda t, x, v: (v, 1 - x - (2 * zeta + drag * v**2) * v), dt, n)
    return Plant(response, dt, np.array(_pair(1, zeta)), 1.0, 1 / rng.uniform(40, 150))


def light_damping(rng: Generator) -> Plant:
    """A ringing of 8 to 40 cycles, of which 15 to 60 % is left at the end."""
    duration = 2 * np.pi * rng.uniform(8, 40)
    poles = _pair(1, rng.uniform(0.5, 1.9) / duration)
    return _of_poles(poles, duration, int(duration * rng.uniform(1.5, 2.5)))


def not_at_rest(rng: Generator) -> Plant:
    """A ringing or a lag that still moves from an earlier step, of 0.3 to 1.5 times the size."""
    n, duration = _count(rng, 200, 500), rng.uniform(4, 8)
    poles = [-1 + 1j * rng.uniform(3, 20)] if rng.random() < 0.7 else [complex(-1)]
    poles += [pole.conjugate() for pole in poles if pole.imag]
    ago = int(n * rng.uniform(0.25, 0.5))
    plant = _of_poles(poles, duration * (n + ago) / n, n + ago)
    left = rng.choice([-1, 1]) * rng.uniform(0.3, 1.5) * (plant.response - 1)
    return replace(plant, response=plant.response[:n] + left[ago:], past=left[:ago])


def integrator(rng: Generator) -> Plant:
    """An integrator and a lag, recorded for 5 to 20 time constants."""
    n = _count(rng, 150, 400)
    return linear([1], [1, 1, 0], rng.uniform(5, 20) / n, n)


def flexible_drive(rng: Generator) -> Plant:
    """An integrator and a pair with ζ from 0.15 to 0.5, after a delay."""
    zeta, n = rng.uniform(0.15, 0.5), _count(rng, 200, 400)
    plant = linear([1], [1, 2 * zeta, 1, 0], rng.uniform(5, 8) / zeta / n, n)
    return replace(plant, response=np.append(np.zeros(rng.integers(20)), plant.response))


def heated_rod(rng: Generator) -> Plant:
    """The far end of a rod, as its first six lags, through a sensor with 10 to 40 counts a step."""
    poles = list(-((2.0 * np.arange(6) + 1) ** 2))
    plant = _of_poles(poles, rng.uniform(5, 10), _count(rng, 150, 400))
    return replace(plant, quantum=1 / rng.uniform(10, 40))


def disturbed(rng: Generator) -> Plant:
    """A ringing or a lag, and later a passing load of 15 to 40 % of the step."""
    poles = _pair(1, rng.uniform(0.15, 0.5)) if rng.random() < 0.5 else [complex(-1)]
    plant = _of_poles(poles, rng.uniform(10, 14) / -poles[0].real, n := _count(rng, 200, 400))
    bump = np.exp(-(((np.arange(n) / n - rng.uniform(0.3, 0.6)) / rng.uniform(0.02, 0.06)) ** 2))
    size = rng.choice([-1, 1]) * rng.uniform(0.15, 0.4)
    return replace(plant, response=plant.response + size * bump)


def _count(rng: Generator, low: int, high: int) -> int:
    return int(rng.integers(low, high))


def _pair(w: float, zeta: float) -> list[complex]:
    return list(np.roots([1, 2 * zeta * w, w**2]).astype(complex))


def _of_poles(poles: Sequence[complex], duration: float, n: int) -> Plant:
    den = np.poly(poles).real
    return linear(den[-1:], den, duration / n, n)


def _modes(rng: Generator, frequencies: list[float]) -> Plant:
    zeta, n = rng.uniform(0.08, 0.25), _count(rng, 300, 600)
    duration = rng.uniform(6, 10) / zeta
    parts = [_of_poles(_pair(1, zeta), duration, n)]
    parts += [_of_poles(_pair(w, zeta * rng.uniform(1.2, 4) / w), duration, n) for w in frequencies]
    shares = np.append(1, rng.uniform(0.03, 0.2, len(frequencies)) * rng.choice([-1, 1]))
    response, poles = shares @ [p.response for p in parts], np.concatenate([p.poles for p in parts])
    return Plant(response, parts[0].dt, poles, shares.sum(), 1 / rng.uniform(15, 60))


def _rubbing(rng: Generator, stiction: float, lag: float) -> Plant:
    zeta, friction, n = rng.uniform(0.03, 0.15), rng.uniform(0.01, 0.08), _count(rng, 250, 500)
    dt = rng.uniform(1.3, 2) * np.log1p(np.pi * zeta / 2 / friction) / zeta / n
    h = dt / _SUBSTEPS

    def slopes(t: float, x: float, v: float) -> tuple[float, float]:
        force = 1 - np.exp(-t / lag) - x - 2 * zeta * v
        holding = friction * (stiction if abs(v) < 1e-12 else 1)
        free = v / h + force  # what friction would need to stop it within one step
        return v, (-v / h if abs(free) <= holding else force - np.copysign(friction, free))

    return Plant(_integrated(slopes, dt, n), dt, np.array(_pair(1, zeta)), 1.0)


def _integrated(
    slopes: Callable[[float, float, float], tuple[float, float]], dt: float, n: int
) -> Array:
    """x at n times, for (x', v') = slopes(t, x, v) from rest, by the symplectic Euler method."""
    x, v, h, path = 0.0, 0.0, dt / _SUBSTEPS, []
    for i in range(n * _SUBSTEPS):
        path.append(x)
        v += h * slopes(i * h, x, v)[1]
        x += h * slopes(i * h, x, v)[0]
    return np.array(path[::_SUBSTEPS])
