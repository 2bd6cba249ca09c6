"""The modes of one fitted model, and which of them dominates. Rates are per sample."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ..support.types import Array
from .fitted import StepFit
from .model import Term
from .sections import Section, blurred, friction, poles, responses

#: A pair more damped than this overshoots by under 3 %, and counts as not oscillating.
ZETA_OSCILLATING = 0.75
#: A mode smaller than this share of the step never leaves the settling band, and is ignored.
SMALLEST_MODE = 0.02
#: Laplace's covariance is optimistic in short records.
INFLATION = 1.15

# No plant is exactly its model: standard deviations added to log w and log ζ.
_MODEL_ERROR = (0.025, 0.1)
_OUTLASTS = 5  # A mode that lasts this many times as long as a ringing may dominate it.
_SAWTOOTH = 1.5  # Rounding turns a smooth rise into a sawtooth, of up to this many quanta.
# An even (Fibonacci) lattice of standard normal pairs stands in for random draws.
_NORMAL = ndtri((np.outer([1, 2584], np.arange(4181)) % 4181 + 0.5) / 4181)


@dataclass(frozen=True, eq=False)
class Mode:
    """A real pole or a pair, and what it adds to the response."""

    pole: complex  # with friction, that of a linear mode which would die as fast
    draws: Array  # of the pole of the linear part, from its posterior
    part: Array  # from the onset on, less its final level
    friction: float = 0.0  # the width of the band in which it can stick, on each side

    @property
    def rings(self) -> bool:
        """Whether it oscillates enough to be seen to."""
        return bool(zeta(self.pole) < ZETA_OSCILLATING)

    @property
    def size(self) -> float:
        """How far it moves the response."""
        return float(np.ptp(self.part))

    @property
    def energy(self) -> float:
        """The sum of its squares."""
        return float(self.part @ self.part)


#: Stands in where a response has no mode that takes any time.
INSTANT = Mode(complex(-20), np.full(_NORMAL.shape[1], complex(-20)), np.zeros(1))


def zeta(pole: complex | Array) -> Array:
    """The damping ratio."""
    return -np.cos(np.angle(pole))


def height(fit: StepFit) -> float:
    """The size of the step, or of the transient if the output comes back to where it began."""
    return float(max(abs(fit.change()[0]), np.ptp(fit.response(fit.samples.k)) / 2))


def modes(fit: StepFit, integrates: bool) -> list[Mode]:
    """The modes that are large enough to matter, or failing that the largest.

    If the plant `integrates`, a lag slower than the record is that integrator, and is left out.
    """
    found, quantum = _merged(_all(fit)), fit.samples.quantum
    if integrates:
        found = [mode for mode in found if abs(mode.pole) * fit.duration > 1]
    found = [
        mode for mode in found if mode.size > _SAWTOOTH * quantum or not mode.pole.imag
    ] or found
    largest = max((mode.size for mode in found), default=0.0)
    least = SMALLEST_MODE * (largest if integrates else height(fit))
    if not found or (Term.FEEDTHROUGH in fit.model.terms and largest < least):
        return [INSTANT]
    found = [mode for mode in found if mode.size >= min(least, largest)]
    if integrates or _waviness(fit) > least + fit.samples.misfit(fit.residual):
        return found
    # Pairs that cancel can shape a rise which never turns back or pauses. They are no ringing.
    return [replace(m, pole=complex(m.pole.real), draws=m.draws.real + 0j) for m in found]


def dominant(found: list[Mode]) -> Mode:
    """The strongest ringing, or the slowest mode if that is larger and lasts five times as long."""
    slowest = max(found, key=lambda mode: mode.pole.real)
    ringing = [
        mode
        for mode in found
        if mode.rings
        and (mode.pole.real >= _OUTLASTS * slowest.pole.real or mode.size > 2 * slowest.size)
    ]
    if not ringing:
        return slowest
    # Of two of like strength, the one that lasts longer dominates, unless it is a mere ripple.
    top = max(ringing, key=lambda mode: mode.size * mode.energy)
    strong = [
        mode
        for mode in ringing
        if mode.energy >= top.energy / 10
        and (mode.size > top.size / 3 or mode.pole.imag < top.pole.imag)
    ]
    return max(strong, key=lambda mode: mode.pole.real)


def _merged(found: list[Mode]) -> list[Mode]:
    """Make one mode of any two that look like one, with bounds that hold both.

    They stand for a ringing whose frequency changes with its size, as a pendulum's does.
    """
    for a, b in itertools.permutations(found, 2):
        if a.rings and b.rings and blurred(a.pole, b.pole) and a.size >= b.size:
            # A single pair predicts itself from two earlier samples, a quarter period apart.
            part, lag = a.part + b.part, max(1, round(np.pi / 2 / a.pole.imag))
            past = np.column_stack([part[lag:-lag], part[: -2 * lag]])
            z = np.roots([1, *-np.linalg.lstsq(past, part[2 * lag :])[0]])[0]
            pole = complex(np.log(complex(z.real, abs(z.imag)))) / lag if z.imag else a.pole
            both = np.where(np.arange(len(a.draws)) % 2, a.draws, b.draws)
            one = Mode(
                pole if pole.real < 0 else a.pole,
                both if b.size > a.size / 10 else a.draws,
                part,
                a.friction + b.friction,
            )
            return _merged([one, *(mode for mode in found if mode not in (a, b))])
    return found


def _waviness(fit: StepFit) -> float:
    """The curve's largest turn or pause, against one whose slope rises once and falls to zero."""
    slope = np.diff(fit.response(fit.samples.k))
    slope *= np.sign(slope.sum()) or 1.0
    hull = np.minimum(np.maximum.accumulate(slope), np.maximum.accumulate(slope[::-1])[::-1])
    # A fit pauses more readily than it turns back, so a pause counts for a third.
    lost = np.maximum(-slope, 0.0) + (hull.clip(0) - slope.clip(0)) / 3
    total = np.cumsum(lost)
    return float(np.max(total - np.maximum.accumulate(np.where(lost > 0, 0.0, total))))


def _all(fit: StepFit) -> list[Mode]:
    tau = fit.samples.k - fit.model.onset
    tau = np.append(0.0, tau[tau > 0])
    found, i, j = [], 0, 0
    for section in fit.model.sections:
        basis = np.array(responses(section, tau, Term.ZEROS in fit.model.terms))
        p, *other = poles(section)
        c, size = fit.c[j : j + len(basis)], 1 + len(other)
        slow, fast = _draws(section[:size], fit.covariance[i : i + size, i : i + size])
        i, j = i + len(section), j + len(basis)
        transient = c @ basis - c[0]
        if other and not p.imag:
            q = other[0].real
            slope = c[1:].sum() * np.sqrt(p.real * q)
            part = (slope + c[0] * q) / (p.real - q) * np.exp(p.real * tau)
            found += [Mode(p, slow, part), Mode(other[0], fast, transient - part)]
        else:
            # Friction takes 2f from each half cycle: as much as this decay does, at half the swing.
            f = friction(section)
            found.append(
                Mode(p - 4 * f * p.imag / np.pi, slow, transient, f * float(np.linalg.norm(c)))
            )
    return found


def _draws(section: Section, covariance: Array) -> tuple[Array, Array]:
    """Draws of a linear section's slower pole, and of its other one."""
    error = np.square(_MODEL_ERROR[-len(section) :])
    # A pair that does not ring has no frequency to fix w, so w is as uncertain as a lag's.
    if len(section) == 2 and section[1] > np.log(ZETA_OSCILLATING):
        error = error[::-1]
    root = np.linalg.cholesky(INFLATION**2 * covariance + np.diag(error))
    w, *ratio = np.exp(np.clip(np.array(section)[:, None] + root @ _NORMAL[: len(section)], -20, 6))
    slow = (w * (np.emath.sqrt(ratio[0] ** 2 - 1) - ratio[0]) if ratio else -w).astype(complex)
    return slow, np.conj(w**2 / slow)
