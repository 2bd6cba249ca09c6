"""Logs of random plants, each with one kind of trouble or two. Nothing here uses the estimator."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

from sysid.support.types import Array

from .families import Family

NOISE, LOAD = 0.03, 0.15
"""Of the noise-free output's standard deviation: the sensor's noise, and a loop's drifting load."""
LOAD_POLE = 0.995
STRONG, STRONG_POLE = 0.45, 0.99
"""The same for a strong load, which acts on the output at once, and not through the plant."""

_MARGIN = 1, 2  # A loop is stable at these multiples of its controller's gain.

KINDS = (
    *("operating point", "from rest", "short bursts", "dead time", "integrator", "drift"),
    *("feedback", "unstable, under feedback", "missing values", "stalls", "outliers"),
    *("oversampled", "one step", "a few bumps", "two by two"),
    *("dead time + feedback", "dead time + integrator", "dead time + one step"),
    *("drift + outliers", "oversampled + stalls", "two by two + dead time"),
    *("two by two + feedback", "feedback + strong load", "dead time + feedback + strong load"),
)


System = tuple[Array, Array, Array]


class Part(NamedTuple):
    """One output's plant in continuous time, counted in units of tau, and each input's gain."""

    num: Array
    den: Array
    gains: Array

    def sampled(self, tau: float) -> System:
        A, B, C, *_ = signal.cont2discrete(signal.tf2ss(self.num, self.den), 1 / tau)
        return A, B * self.gains, C


@dataclass
class Log:
    """Records (u, y), and the truth: a sampled (A, B, C) and each input's delay."""

    system: System
    delays: list[int]
    records: list[tuple[Array, Array]] = field(default_factory=list)
    tau: float = 0.0
    integrates: bool = False

    def response(self, omega: Array) -> Array:
        """(frequencies, outputs, inputs)."""
        (A, B, C), z = self.system, np.exp(1j * omega)[:, None, None]
        return C @ np.linalg.solve(z * np.eye(len(A)) - A, B[None]) * z ** -np.array(self.delays)


def draw(kind: str, families: list[Family], rng: np.random.Generator) -> Log:
    has = set(kind.split(" + "))
    tau = rng.uniform(300, 600) if "oversampled" in has else np.exp(rng.uniform(*np.log([8, 40])))
    size = 2 if "two by two" in has else 1
    parts = [_part(has, families, i, size, tau, rng) for i in range(size)]
    As, Bs, Cs = zip(*(part.sampled(tau) for part in parts), strict=True)
    system = linalg.block_diag(*As), np.vstack(Bs), linalg.block_diag(*Cs)
    longest = 3 * tau if has & {"feedback", "one step"} else 300
    longest /= 6 if "feedback" in has else 1
    delays = [int(rng.uniform(2, max(longest, 3))) * ("dead time" in has) for _ in range(size)]
    log = Log(system, delays, tau=tau, integrates="integrator" in has)
    u0, y0 = rng.uniform(20, 80, size), rng.uniform(50, 500, size) * rng.choice([-1, 1], size)
    looped = has & {"feedback", "unstable, under feedback"}
    closing = partial(_closed, strong="strong load" in has) if size == 1 else _two_loops
    pairs = [closing(log, rng)] if looped else _open(has, log, rng)
    log.records = [_spoilt(has, u + u0, y + y0, tau, rng) for u, y in pairs]
    return log


def _part(
    has: set[str], families: list[Family], i: int, size: int, tau: float, rng: np.random.Generator
) -> Part:
    """With two outputs, each has a plant of its own that both inputs drive."""
    plant = families[rng.integers(len(families))](rng, tau * rng.uniform(1.3, 2) ** i)
    if "unstable, under feedback" in has:
        real = rng.uniform(0.5, 1) / tau
        plant = plant._replace(zeros=[], poles=[real, -real * rng.uniform(1, 6)])
    num, den = plant.polynomials()
    if "integrator" in has:
        den = np.r_[den, 0] * 3 * tau
    # Time is counted in units of tau, which keeps the companion form well scaled.
    num, den = (c / tau ** np.arange(len(c))[::-1] for c in (num, den))
    gains = np.roll([1, rng.uniform(-0.6, 0.6)][:size], i) * rng.uniform(0.5, 5)
    return Part(num, den, gains * rng.choice([-1, 1]))


def levels(samples: int, hold: float, rng: np.random.Generator) -> Array:
    hold = max(round(hold), 1)
    return np.repeat(rng.choice([-1.0, 1.0], samples // hold + 1), hold)[:samples]


def _coloured(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Noise of unit variance."""
    pole, white = rng.uniform(0.5, 0.9), rng.standard_normal(shape)
    return signal.lfilter([np.sqrt(1 - pole**2)], [1, -pole], white, axis=0)


def _open(has: set[str], log: Log, rng: np.random.Generator) -> list[tuple[Array, Array]]:
    tau, size, dead = log.tau, len(log.delays), max(log.delays)
    count, lead, hold = 1, int(5 * tau) + dead, tau * rng.uniform(0.2, 0.8)
    samples = int(tau * 25 if "oversampled" in has else rng.uniform(1200, 2500) + 2 * dead)
    if "short bursts" in has:
        count, samples, hold = 5, int(max(4 * tau, 80)), tau / 4
    if "from rest" in has:
        samples = int(20 * tau)
    if has & {"one step", "a few bumps"}:
        samples = int(tau * (14 if "one step" in has else 35)) + 2 * dead
    pairs = []
    for _ in range(count):
        u = np.column_stack([levels(lead + samples, hold, rng) for _ in range(size)])
        time = np.arange(-lead, samples)[:, None] / samples
        if "from rest" in has:
            u = np.where(time < 0.02, 0, u + 1.5)
        elif "one step" in has:
            u = 1.0 * (time > rng.uniform(0.08, 0.2))
        elif "a few bumps" in has:
            u = 1.0 * (np.searchsorted(np.arange(4) * 0.17 + rng.uniform(0.05, 0.12, 4), time) % 2)
        elif "integrator" in has:
            u += rng.uniform(-0.15, 0.15)
        y = simulated(log, u)
        pairs.append((u[lead:], y[lead:]))
    # An integrator's ramp is no response to the test signal, and would set the noise at will.
    trend = "linear" if log.integrates else "constant"
    spread = np.sqrt(np.mean([signal.detrend(y, 0, trend).var(axis=0) for _, y in pairs], axis=0))
    return [(u, y + NOISE * spread * _coloured(y.shape, rng)) for u, y in pairs]


def simulated(log: Log, u: Array) -> Array:
    A, B, C = log.system
    late = np.column_stack(
        [np.r_[np.zeros(d), u[: len(u) - d, j]] for j, d in enumerate(log.delays)]
    )
    x, states = np.zeros(len(A)), np.empty((len(u), len(A)))
    for k, push in enumerate(late @ B.T):
        states[k], x = x, A @ x + push
    return states @ C.T


def _closed(log: Log, rng: np.random.Generator, strong: bool = False) -> tuple[Array, Array]:
    """A PI or PD loop that follows a setpoint against a drifting load."""
    (A, B, C), delay, samples = log.system, log.delays[0], 4000
    gain = float(log.response(np.zeros(1)).real[0, 0, 0])
    poles = np.log(np.linalg.eigvals(A).astype(complex)).real
    # The loop from (setpoint, load, noise) to (u, y), as polynomials in q⁻¹.
    (b,), a = signal.ss2tf(A, B, C, 0)
    b = np.r_[np.zeros(delay), b]
    if poles.max() > 0:
        rate = 1 / (2 * poles.max())
        num, den = -rng.uniform(2.5, 4) / gain * np.array([1 + rate, -rate]), np.ones(1)
    else:
        num, den = np.array([1 + 1 / log.tau, -1]) * rng.uniform(1, 2) / gain, np.array([1, -1.0])
        while max(_radius(a, b, k * num, den) for k in _MARGIN) >= 1:
            num = num * 0.8
    loop = np.polynomial.polynomial.polyadd(np.convolve(a, den), np.convolve(b, num))

    def through(first: Array, second: Array, x: Array) -> Array:
        return signal.lfilter(np.convolve(first, second), loop, x)

    setpoint = levels(samples, 6 * log.tau, rng)
    load = signal.lfilter([1], [1, -LOAD_POLE], rng.standard_normal(samples))
    spread = through(b, num, setpoint).std()
    size = LOAD * spread / abs(gain) / load.std() * (not strong)
    load, noise = load * size, NOISE * spread * _coloured((samples,), rng)
    if strong:
        wander = signal.lfilter([1], [1, -STRONG_POLE], rng.standard_normal(samples))
        noise += STRONG * spread / wander.std() * wander
    u = through(a, num, setpoint - noise) - through(b, num, load)
    y = through(b, num, setpoint) + through(b, den, load) + through(a, den, noise)
    return u[:, None], y[:, None]


def _two_loops(log: Log, rng: np.random.Generator) -> tuple[Array, Array]:
    """Two PI loops, each with a setpoint of its own and a drifting load on its input."""
    (A, B, C), samples, eye = log.system, 4000, np.eye(2)
    gains = log.response(np.zeros(1)).real[0].diagonal()
    K = np.diag(rng.uniform(1, 2, 2) / gains)

    def closed(K: Array) -> Array:
        """Its states are the plant's, and the sums of the errors over tau."""
        return np.block([[A - B @ K @ C, B @ K], [-C / log.tau, eye]])

    while max(np.abs(np.linalg.eigvals(closed(k * K))).max() for k in _MARGIN) >= 1:
        K = 0.8 * K

    def run(wanted: Array, load: Array) -> tuple[Array, Array]:
        drive = np.block([[B @ K, B], [eye / log.tau, 0 * eye]])
        seen = np.block([[-K @ C, K], [C, 0 * eye]])
        loop = closed(K), drive, seen, linalg.block_diag(K, 0 * eye), 1
        both = signal.dlsim(loop, np.hstack([wanted, load]))[1]
        return both[:, :2], both[:, 2:]

    setpoints = np.column_stack([levels(samples, hold * log.tau, rng) for hold in (6, 7)])
    spread = run(setpoints, 0 * setpoints)[1].std(axis=0)
    load = signal.lfilter([1], [1, -LOAD_POLE], rng.standard_normal((samples, 2)), axis=0)
    size = LOAD * spread / np.abs(gains) / load.std(axis=0)
    noise = NOISE * spread * _coloured((samples, 2), rng)
    u, y = run(setpoints - noise, load * size)
    return u, y + noise


def _radius(a: Array, b: Array, num: Array, den: Array) -> float:
    loop = np.polynomial.polynomial.polyadd(np.convolve(a, den), np.convolve(b, num))
    return float(np.abs(np.roots(loop)).max())


def _spoilt(
    has: set[str], u: Array, y: Array, tau: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    samples, spread = len(y), y.std()
    if "drift" in has:
        time = np.linspace(0, 1, samples)[:, None]
        shapes = time, 1 - np.exp(-2 * time), np.sin(3 * time + 1), _walk(samples, rng)
        shape = shapes[rng.integers(4)]
        y = y + rng.uniform(0.3, 1.5) * spread * shape / np.ptp(shape)
    if "outliers" in has:
        for start in rng.integers(0, samples, samples // 100):
            y[start : start + rng.choice([1, 1, 1, 3])] += (
                rng.uniform(1, 10) * spread * rng.choice([-1, 1])
            )
    if "missing values" in has:
        y[rng.random(samples) < rng.uniform(0.01, 0.1)] = np.nan
        u[rng.random(samples) < 0.01] = np.nan
    if "stalls" in has:
        for start in rng.integers(1, samples, rng.integers(2, 7)):
            lost = slice(start, start + int(rng.uniform(0.2, 2) * tau))
            u[lost], y[lost] = np.nan, np.nan
    return u, y


def _walk(samples: int, rng: np.random.Generator) -> Array:
    return np.cumsum(rng.standard_normal((samples, 1)), axis=0)
