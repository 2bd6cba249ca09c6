"""What a step test differs from a model in, and by how much.

The model's response is bent to the test: scaled, shifted in time, and with its dominant mode moved.
That also works where the test alone supports no model.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, signal

from ..model import Fit, channels, statics
from ..numerics.simulation import simulate
from ..pem.agreement import retuned
from ..steps.placement import StepTest
from ..support.gaps import bridged
from ..support.types import Array

NOTICEABLE = 0.05
"""A relative difference that is worth naming."""

_MINOR = 1 / 3  # A difference is not named if the largest has over three times its effect.


@dataclass(frozen=True, eq=False)
class _Curve:
    """A model's response to a test, beside the test's output y.

    `s` is the model's dominant pole in continuous time, and `shown` is the test's, if its own fit
    has a ringing to go by. A bend is the logarithms of factors on w_d and on the decay rate, and a
    delay times |s|.
    """

    t: Array
    y: Array
    response: Array
    s: complex
    shown: complex | None

    def bent(self, bend: Array) -> Array:
        """The response where y is known, less its mean."""
        moved = complex(self.s.real * math.exp(bend[1]), self.s.imag * math.exp(bend[0]))
        old, new = (np.exp(np.unique([s, s.conjugate()]) * self.t[1]) for s in (self.s, moved))
        times = self.t[np.isfinite(self.y)] - bend[2] / abs(self.s)
        found = np.interp(times, self.t, retuned(self.response, old, new), left=0)
        return found - found.mean()

    @property
    def target(self) -> Array:
        return self.y[np.isfinite(self.y)] - np.nanmean(self.y)

    def fitted(self) -> tuple[Array, float]:
        """The best bend, and the factor on the response.

        `shown` is taken as it is, since a ringing that is only weaker would seem to decay faster.
        """
        y, span, base = self.target, self.t[-1] * abs(self.s) / 2, np.zeros(3)
        if self.shown:
            base[:2] = np.log([self.shown.imag / self.s.imag, self.shown.real / self.s.real])
        free, limits = np.array([not self.shown, not self.shown, 1]), np.array([3, 4, span + 1])

        def solved(x: Array) -> tuple[Array, float]:
            response = self.bent(base + free * x)
            factor = response @ y / (response @ response + 1e-300)
            # The faint pull to 0 settles what the test does not show.
            return np.r_[(y - factor * response) / (np.linalg.norm(y) or 1), 1e-3 * x], factor

        def descended(starts: list[Array]) -> optimize.OptimizeResult:
            start = min(starts, key=lambda x: float(np.linalg.norm(solved(x)[0])))
            return optimize.least_squares(lambda x: solved(x)[0], start, bounds=(-limits, limits))

        tuned = [np.array([w, d, 0]) for w in np.linspace(-1, 1, 21) for d in (-1, 0, 1)]
        late = [np.array([0, 0, delay]) for delay in np.linspace(-span, span, 201)]
        x = min(descended(tuned), descended(late), key=lambda end: end.cost).x
        return base + free * x, float(solved(x)[1])


def differences(test: StepTest, fit: Fit) -> list[str]:
    """In words, the largest first. It is empty if all are within `NOTICEABLE`."""
    if abs(fit.poles[0]) > 1:
        return [f"the record's model is unstable, with a pole of radius {abs(fit.poles[0]):.5f}"]
    names = channels.names(fit, "y")
    with np.errstate(all="ignore"):
        found = [
            (effect / fit.y_scale[i], f"in {names[i]}, " * (len(names) > 1) + words)
            for i in test.outputs
            for effect, words in _of_output(test, fit, i)
            if words
        ]
    found.sort(reverse=True)
    return [words for effect, words in found[:4] if effect >= _MINOR * found[0][0]]


def _of_output(test: StepTest, fit: Fit, i: int) -> list[tuple[float, str]]:
    """How far each difference moves the response, and its words if it is noticeable."""
    curve = _curve(test, fit, i)
    (bend, gain), s, y = curve.fitted(), curve.s, curve.target
    best = gain * curve.bent(bend)
    effects = [float(np.std(best - gain * curve.bent(bend * other))) for other in 1 - np.eye(3)]
    wd, decay = np.exp(bend[:2])
    if s.imag:
        found = [
            (effects[0], _compared("frequency", s.imag, wd, " rad/s")),
            (effects[1], _compared("decay rate", -s.real, decay, "/s")),
        ]
    else:
        found = [(effects[1], _compared("time constant", -1 / s.real, 1 / decay, " s"))]
    if test.moving:
        found.append((abs(gain - 1) * float(np.std(curve.bent(bend))), _gain(test, fit, i, gain)))
        later = bend[2] / abs(s)
        if abs(bend[2]) > 2 * NOTICEABLE and abs(later) > max(fit.dt, test.dt) / 2:
            way = f"{_plain(abs(later))} s {'later' if later > 0 else 'sooner'}"
            found.append((effects[2], f"it answers {way}, as with another dead time"))

    # Successive differences of the misfit show the noise, and leave out what is slow.
    left = math.sqrt(max(np.var(y - best) - np.mean(np.diff(y - best) ** 2) / 2, 0))
    if (share := left / max(np.ptp(best), 2 * np.std(y))) > NOTICEABLE:
        # A small bend may only be making up for the shape.
        found = [each for each in found if each[0] > 2 * left]
        found.append((left, f"its shape is off by {100 * share:.0f} % of the step"))
    return found


def _curve(test: StepTest, fit: Fit, i: int) -> _Curve:
    """A test without its input's edge gets the edges that its output shows."""
    plant, u = fit.compact, bridged(test.u.T, np.isfinite(test.u.T)).T
    inputs = test.stepped or [int(np.abs(plant.C[i] @ plant.B * plant.u_scale).argmax())]
    jumps = np.diff(u, axis=0, prepend=u[:1])
    if not test.moving and test.alone:
        jumps = np.zeros_like(u)
        for edge in test.alone.edges:
            k = min(int(np.searchsorted(test.t, edge.time)), len(u) - 1)
            jumps[k, inputs[0]] = edge.after - edge.before
    t, response = test.dt * np.arange(len(u)), np.zeros(len(u))
    times = fit.dt * np.arange(math.ceil(t[-1] / fit.dt) + 2)
    for j in inputs:
        ones = np.ones((len(times), 1))
        rise = simulate(plant.A, plant.B[:, [j]], plant.C[[i]], plant.D[[i]][:, [j]], ones)[:, 0]
        unit = np.interp(t - fit.delay[j] * bool(test.stepped), times, rise, left=0)
        response += signal.fftconvolve(jumps[:, j], unit)[: len(u)]

    rates = np.log(fit.poles[fit.poles.imag > 0]) / fit.dt
    own = test.alone if i == test.outputs[0] and len(rates) else None
    if own and own.reliable and own.oscillates and not own.warnings:
        shown = complex(-own.decay, own.wd)
        return _Curve(t, test.y[:, i], response, rates[np.abs(rates - shown).argmin()], shown)
    return _Curve(t, test.y[:, i], response, _dominant(plant, i, inputs[0]), None)


def _dominant(plant: Fit, i: int, j: int) -> complex:
    """The pole, in continuous time, with the most energy in a step response's transient."""
    poles, vectors = np.linalg.eig(plant.A)
    shares = np.abs(plant.C[i] @ vectors) * np.abs(np.linalg.pinv(vectors) @ plant.B[:, j])
    energy = (shares / np.abs(1 - poles)) ** 2 / (1 - np.abs(poles) ** 2)
    usable = np.isfinite(energy) & ((poles.imag > 0) | ((poles.imag == 0) & (poles.real > 0)))
    pole = poles[usable][energy[usable].argmax()] if usable.any() else math.exp(-1)
    return complex(np.log(complex(pole))) / plant.dt


def _gain(test: StepTest, fit: Fit, i: int, factor: float) -> str:
    if len(test.moving) > 1:
        return f"its gain differs by {100 * (factor - 1):+.0f} %" * (abs(factor - 1) > NOTICEABLE)
    if math.isfinite(gain := fit.gain[i, test.moving[0]]):
        return _compared("gain", gain, factor, "")
    return _compared("rate of rise", statics.rate(fit.compact)[0][i, test.moving[0]], factor, "")


def _compared(name: str, value: float, factor: float, unit: str) -> str:
    if abs(factor - 1) <= NOTICEABLE:
        return ""
    return (
        f"its {name} is {_plain(factor * value)}{unit} against the record's {_plain(value)}{unit}, "
        f"{100 * (factor - 1):+.0f} %"
    )


def _plain(value: float) -> str:
    """Three digits, and no exponent below a million."""
    return f"{float(f'{value:.3g}'):g}"
