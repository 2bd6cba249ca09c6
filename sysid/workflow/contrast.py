"""What a step test differs from a model in, and by how much.

The model's response is bent to the test: scaled, shifted in time, and with its dominant mode moved.
That needs no model of the test alone, which one step may not support.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, signal

from ..fit import Fit, channels, statics
from ..numerics.simulation import simulate
from ..refinement.agreement import retuned
from ..support.gaps import bridged
from ..support.types import Array
from .step_tests import StepTest

NOTICEABLE = 0.05
"""A relative difference that is worth naming."""

_MINOR = 1 / 3  # A difference that moves the response less than this share of the largest does.
_UNEXPLAINED = 0.5  # If the bent response keeps this share of the misfit, the shape differs too.


@dataclass(frozen=True, eq=False)
class _Curve:
    """A model's response to a test, with the logarithm `s` of its dominant pole, per second."""

    test: StepTest
    response: Array
    s: complex

    def bent(self, changes: Array) -> Array:
        """`changes` are the logs of factors on w_d and the decay rate, and a delay times |s|."""
        wd, decay, delay = changes
        moved = complex(self.s.real * math.exp(decay), self.s.imag * math.exp(wd))
        old, new = (np.exp(np.unique([s, s.conjugate()]) * self.test.dt) for s in (self.s, moved))
        y = retuned(self.response, old, new)
        return np.interp(self.test.t - delay / abs(self.s), self.test.t, y)


def differences(test: StepTest, fit: Fit) -> list[str]:
    """In words, the largest first. It is empty if all are within `NOTICEABLE`."""
    names = channels.names(fit, "y")
    with np.errstate(all="ignore"):
        found = [
            (size, f"in {names[i]}, " * (len(names) > 1) + words)
            for i in test.outputs
            for size, words in _of_output(test, fit, i)
        ]
    found.sort(reverse=True)
    return [words for size, words in found[:4] if size >= _MINOR * found[0][0]]


def _of_output(test: StepTest, fit: Fit, i: int) -> list[tuple[float, str]]:
    """Each difference, and how far it moves the response, as a share of the output's scale."""
    seen, curve = np.isfinite(test.y[:, i]), _curve(test, fit, i)
    y, known = test.y[seen, i] - np.nanmean(test.y[:, i]), bool(test.moving)
    if curve is None:
        return [(1.0, "it settles, and the record's model is unstable")]

    def centred(changes: Array) -> Array:
        response = curve.bent(changes)[seen]
        return response - response.mean()

    def factor(response: Array) -> float:
        return float(response @ y / (response @ response + 1e-300))

    def misfit(changes: Array) -> Array:
        response = centred(changes)
        return (y - factor(response) * response) / (np.linalg.norm(y) or 1)

    span = (test.t[-1] - test.t[0]) * abs(curve.s) / 2
    grid = [(w, d, 0) for w in np.linspace(-1, 1, 21) for d in (-1, 0, 1)]
    late = [(0, 0, delay) for delay in np.linspace(-span, span, 201)]
    limits = np.array([3, 4, span + 1])
    ends = [
        optimize.least_squares(
            # The faint pull to 0 settles what the test does not show.
            lambda x: np.r_[misfit(x), 1e-3 * x],
            min(starts, key=lambda x: float(np.linalg.norm(misfit(np.array(x, float))))),
            bounds=(-limits, limits),
        )
        for starts in (grid, late)
    ]
    changes = min(ends, key=lambda end: end.cost).x
    best = centred(changes)
    gain, s, scale = factor(best), curve.s, np.sqrt(len(y)) * fit.y_scale[i]

    def effect(k: int) -> float:
        return abs(gain) * float(np.linalg.norm(best - centred(changes * (np.arange(3) != k))))

    found = []
    wd, decay = np.exp(changes[:2])
    if s.imag:
        found.append((effect(0), _compared("frequency", s.imag, wd, " rad/s")))
        found.append((effect(1), _compared("decay rate", -s.real, decay, "/s")))
    else:
        found.append((effect(1), _compared("time constant", -1 / s.real, 1 / decay, " s")))
    if known:
        size = abs(gain - 1) * float(np.linalg.norm(best))
        found.append((size, _of_gain(test, fit, i, gain)))
        later = changes[2] / abs(s)
        if abs(changes[2]) > 2 * NOTICEABLE and abs(later) > max(fit.dt, test.dt) / 2:
            way = "later" if later > 0 else "sooner"
            words = f"its dead time differs: it answers {abs(later):.3g} s {way} than the model"
            found.append((effect(2), words))

    # Successive differences of the misfit show the noise, and leave out what is slow.
    left = y - gain * best
    beyond = math.sqrt(max(np.mean(left**2) - np.mean(np.diff(left) ** 2) / 2, 0))
    plain = centred(np.zeros(3))
    before = np.linalg.norm(y - plain * (1 if known else factor(plain))) / np.sqrt(len(y))
    if beyond > max(_UNEXPLAINED * before, NOTICEABLE * np.ptp(gain * best)):
        share = 100 * beyond / max(np.ptp(gain * best), 2 * np.std(y))
        found.append((beyond * np.sqrt(len(y)), f"its shape is off by {share:.0f} % of the step"))
    return [(size / scale, words) for size, words in found if words]


def _curve(test: StepTest, fit: Fit, i: int) -> _Curve | None:
    """None if the model is unstable. A test without its input's edge gets the edges it shows."""
    plant, u = fit.compact, bridged(test.u.T, np.isfinite(test.u.T)).T
    if abs(fit.poles[0]) > 1:
        return None
    inputs = test.stepped or [int(np.abs(plant.C[i] @ plant.B * plant.u_scale).argmax())]
    jumps = np.diff(u, axis=0, prepend=u[:1])
    if not test.moving and test.alone:
        jumps = np.zeros_like(u)
        for edge in test.alone.edges:
            k = min(int(np.searchsorted(test.t, edge.time)), len(u) - 1)
            jumps[k, inputs[0]] = edge.after - edge.before
    elapsed, response = test.t - test.t[0], np.zeros(len(u))
    times = fit.dt * np.arange(math.ceil(elapsed[-1] / fit.dt) + 2)
    for j in inputs:
        ones = np.ones((len(times), 1))
        rise = simulate(plant.A, plant.B[:, [j]], plant.C[[i]], plant.D[[i]][:, [j]], ones)[:, 0]
        lag = fit.delay[j] * bool(test.stepped)
        unit = np.interp(elapsed - lag, times, rise, left=0)
        response += signal.fftconvolve(jumps[:, j], unit)[: len(u)]

    # The dominant mode is the one with the most energy in the step response's transient.
    poles, vectors = np.linalg.eig(plant.A)
    shares = np.abs(plant.C[i] @ vectors) * np.abs(np.linalg.pinv(vectors) @ plant.B[:, inputs[0]])
    energy = (shares / np.abs(1 - poles)) ** 2 / (1 - np.abs(poles) ** 2)
    usable = np.isfinite(energy) & ((poles.imag > 0) | ((poles.imag == 0) & (poles.real > 0)))
    pole = poles[usable][energy[usable].argmax()] if usable.any() else math.exp(-1)
    return _Curve(test, response, complex(np.log(complex(pole))) / fit.dt)


def _of_gain(test: StepTest, fit: Fit, i: int, factor: float) -> str:
    if len(test.moving) > 1:
        far = abs(factor - 1) > NOTICEABLE
        return f"its gain differs by {100 * (factor - 1):+.0f} %" * far
    if math.isfinite(gain := fit.gain[i, test.moving[0]]):
        return _compared("gain", gain, factor, "")
    rate = statics.rate(fit.compact)[0][i, test.moving[0]]
    return _compared("rate of rise", rate, factor, "")


def _compared(name: str, value: float, factor: float, unit: str) -> str:
    if abs(factor - 1) <= NOTICEABLE:
        return ""
    return (
        f"its {name} is {factor * value:.3g}{unit} against the record's {value:.3g}{unit}, "
        f"{100 * (factor - 1):+.0f} %"
    )
