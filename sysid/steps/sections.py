"""The pieces of which a step response is made, with time counted in samples.

A section is a lag w/(s + w) or a pair w²/(s² + 2ζws + w²) with any ζ > 0. A pair may also have
its zero term ws/(s² + 2ζws + w²), and dry friction of the share f of its step.
"""

import math

import numpy as np

from ..support.types import Array

#: (log w,) for a lag, (log w, log ζ) for a pair, and (log w, log ζ, log f) for one with friction.
Section = tuple[float, ...]

# What can be computed. Beyond these a section is an integrator, a plain step or two far lags.
LOG_W_RANGE = (-14.0, 3.0)
LOG_ZETA_RANGE = (-12.0, 6.0)
LOG_FRICTION_RANGE = (-14.0, 0.0)

_STICKING_LOG_ZETA = -0.05  # A pair with friction must swing, so its ζ stays below 1.
_FASTEST_RINGING = 0.98 * math.pi  # Past the Nyquist frequency it would be a slower mode's alias.


def lag(time_constant: float) -> Section:
    """The section that is a lag with this time constant."""
    return (-math.log(time_constant),)


def is_pair(section: Section) -> bool:
    """Whether a section has two poles."""
    return len(section) > 1


def poles(section: Section) -> tuple[complex, ...]:
    """A section's poles in rad/sample: the slower first, or the one above the real axis."""
    w = math.exp(section[0])
    if not is_pair(section):
        return (complex(-w),)
    zeta = math.exp(min(section[1], _STICKING_LOG_ZETA) if friction(section) else section[1])
    root = complex(zeta**2 - 1) ** 0.5 if abs(zeta - 1) > 1e-9 else 4e-5j
    first = w * (root - zeta)
    if first.imag:
        first = complex(first.real, min(first.imag, _FASTEST_RINGING))
        return first, first.conjugate()
    return first, w * w / first


def blurred(p: complex, q: complex) -> bool:
    """Whether two oscillating poles die before they can beat, and so look like one."""
    return abs(p.imag - q.imag) < min(-2 * (p + q).real, 0.4 * min(p.imag, q.imag))


def friction(section: Section) -> float:
    """The force of dry friction, as a share of the force that starts the step."""
    return math.exp(section[2]) if len(section) == 3 else 0.0


def responses(section: Section, tau: Array, zeros: bool) -> list[Array]:
    """A section's step response at the times tau ≥ 0, and that of its zero term if `zeros`."""
    p, *other = poles(section)
    if not other:
        return [1 - np.exp(p.real * tau)]
    q = other[0]
    level: Array | float = 1.0
    swing: Array | float = 1.0
    if friction(section):
        tau, level, swing = _half_cycles(p, friction(section), tau)
    if p.imag:
        z = np.exp(p * tau)
        even, odd = z.real, z.imag / p.imag
    else:
        slow, fast = np.exp(p.real * tau), np.exp(q.real * tau)
        even, odd = (slow + fast) / 2, (slow - fast) / (p - q).real
    step = level - swing * (even - (p + q).real / 2 * odd)
    return [step, math.sqrt(abs(p * q)) * swing * odd] if zeros else [step]


def free_responses(section: Section, k: Array) -> list[Array]:
    """A linear section's responses to each of its states at k = 0, with no input."""
    step, *zero = responses(section, k, zeros=True)
    return [1 - step, *zero]


def ramp_responses(section: Section, tau: Array, zeros: bool) -> list[Array]:
    """The integrals of `responses` from 0 to tau, for a section without friction."""
    p, *other = poles(section)
    step, *zero = responses(section, tau, zeros=True)
    if not other:
        return [tau + step / p.real]
    w = math.sqrt(abs(p * other[0]))
    ramp = tau + (p + other[0]).real / w**2 * step - zero[0] / w
    return [ramp, step / w] if zeros else [ramp]


def _half_cycles(p: complex, f: float, tau: Array) -> tuple[Array, Array, Array]:
    """For each time: how long ago the motion turned, the level that it swings about, and how far.

    Friction opposes the motion, so the level moves by 2f at each turn and the swing loses 2f.
    Between turns the motion is linear. It sticks at the first turn that leaves no swing.
    """
    half = math.pi / p.imag
    log_ratio = p.real * half
    loss = -2 * f / math.expm1(log_ratio)  # swing + loss falls geometrically
    last = math.ceil(math.log(loss / (1 + loss)) / log_ratio)
    turns = np.minimum(np.floor(tau / half), last)
    back = turns % 2
    swing = (1 - 2 * back) * ((1 + loss) * np.exp(log_ratio * turns) - loss)
    return np.where(turns < last, tau - half * turns, 0.0), 1 + 2 * f * back, swing
