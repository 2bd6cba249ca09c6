"""The pieces of which a step response is made, with time counted in samples.

A section is a lag w/(s + w) or a pair w²/(s² + 2ζws + w²) with any ζ > 0. A pair may also have
its zero term ws/(s² + 2ζws + w²), and dry friction of the share f of its step.
"""

import math

import numpy as np

from ..support.types import Array

#: (log w,) for a lag, (log w, log ζ) for a pair, and (log w, log ζ, log f) for one with friction.
Section = tuple[float, ...]


def poles(section: Section) -> tuple[complex, ...]:
    """A section's poles in rad/sample: the slower first, or the one above the real axis."""
    w = math.exp(min(max(section[0], -14.0), 3.0))
    if len(section) == 1:
        return (complex(-w),)
    zeta = math.exp(min(max(section[1], -12.0), 6.0 if len(section) == 2 else -0.05))
    root = complex(zeta**2 - 1) ** 0.5 if abs(zeta - 1) > 1e-9 else 4e-5j
    first = w * (root - zeta)
    if first.imag:  # past the Nyquist frequency it would be the alias of a slower mode
        first = complex(first.real, min(first.imag, 0.98 * math.pi))
        return first, first.conjugate()
    return first, w * w / first


def blurred(p: complex, q: complex) -> bool:
    """Whether two oscillating poles die before they can beat, and so look like one."""
    return abs(p.imag - q.imag) < min(-2 * (p + q).real, 0.4 * min(p.imag, q.imag))


def friction(section: Section) -> float:
    """The force of dry friction, as a share of the force that starts the step."""
    return math.exp(min(max(section[2], -14.0), 0.0)) if len(section) == 3 else 0.0


def responses(section: Section, tau: Array, zeros: bool) -> list[Array]:
    """A section's step response at the times tau ≥ 0, and that of its zero term if `zeros`."""
    p, *other = poles(section)
    if not other:
        return [1 - np.exp(p.real * tau)]
    q = other[0]
    level: Array | float = 1.0
    swing: Array | float = 1.0
    if len(section) == 3:
        tau, level, swing = _half_cycles(p, friction(section), tau)
    if p.imag:
        z = np.exp(p * tau)
        even, odd = z.real, z.imag / p.imag
    else:
        slow, fast = np.exp(p.real * tau), np.exp(q.real * tau)
        even, odd = (slow + fast) / 2, (slow - fast) / (p - q).real
    step = level - swing * (even - (p + q).real / 2 * odd)
    return [step, math.sqrt(abs(p * q)) * swing * odd] if zeros else [step]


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
