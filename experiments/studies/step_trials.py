"""One simulated step test, and the verdict on what `step_priors` makes of it."""

import math
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy import signal

from sysid.errors import InputError, SysidWarning
from sysid.steps import StepPriors, step_priors
from sysid.support.types import Array

from ..examples import EXAMPLE_1, EXAMPLE_3
from ..simulation.records import Rig, build_rig
from . import step_plants as plants
from .step_plants import Plant

EXAMPLES = {"Example 1": EXAMPLE_1, "Example 3": EXAMPLE_3}
AR_POLES = {"white": 0.0, "AR(1), 0.7": 0.7}

#: The rules of `step_priors` were chosen with these families in view.
DESIGNED_ON: dict[str, Callable[[Generator], Plant]] = {
    "random linear": plants.random_linear,
    "not settled": plants.unsettled,
    "kick at the edge": plants.kicked,
    "two modes, encoder": plants.two_modes,
    "rate limit": plants.rate_limited,
    "dry friction": plants.dry_friction,
    "stiction behind a lag": plants.stiction,
    "pendulum": plants.pendulum,
    "light damping": plants.light_damping,
    "not at rest": plants.not_at_rest,
    "integrator": plants.integrator,
    "passing load": plants.disturbed,
    "saturated servo": plants.saturated_servo,
    "air drag": plants.air_drag,
}
#: The fits and the bounds were not designed on these.
HELD_OUT: dict[str, Callable[[Generator], Plant]] = {
    "three modes, encoder": plants.three_modes,
    "flexible drive": plants.flexible_drive,
    "heated rod, coarse sensor": plants.heated_rod,
    "stiffening spring": plants.stiffening,
    "limited torque": plants.limited_torque,
    "draining tank, coarse sensor": plants.orifice,
    "cubic damping, encoder": plants.sloshing,
}


@dataclass(frozen=True)
class Case:
    """One row of the table."""

    plant: str  # a key of EXAMPLES, DESIGNED_ON or HELD_OUT, or "none" for noise alone
    noise: str  # "paper" for an example's own filter, or a key of AR_POLES
    snr: float = 5.0  # in dB: the power of the noise-free response over the noise's
    before: bool = True  # whether the record starts a quarter of its duration before the edge
    with_u: bool = True
    lost: float = 0.0  # the share of y that is NaN, half of it in one gap


@dataclass(frozen=True)
class Outcome:
    """One trial. A bound that was not given is infinite for w_d and 0 for the decay rate."""

    refused: bool = False
    reliable: bool = False
    oscillates: bool = False
    warned: bool = False
    held: bool = False  # `region` holds the dominant pole, and an integrator's if it gave bounds
    mode_held: bool = False  # `mode_region` admits all the poles
    misread: bool = False  # it gave bounds, and misnamed the kind of response
    gain_held: bool | None = None  # within two standard errors, if a gain was given
    wd_ratio: float = math.inf  # the bound over the truth; NaN if the dominant pole is real
    decay_ratio: float = 0.0

    @property
    def wrong(self) -> bool:
        """Whether it gave bounds, and they or its reading of the response are false."""
        return self.reliable and (self.misread or not (self.held and self.mode_held))


def draw(name: str, rng: Generator) -> Plant:
    """A plant of that family. Noise alone is sampled and scaled as for Example 1."""
    if family := (DESIGNED_ON | HELD_OUT).get(name):
        return family(rng)
    example = EXAMPLES.get(name, EXAMPLE_1)
    return plants.linear(example.plant.num, example.plant.den, example.dt, example.samples)


def simulate(case: Case, rng: Generator) -> tuple[Plant, Array, Array, Array]:
    """The plant and its test (t, y, u), with the noise scaled to the case's SNR."""
    plant = draw(case.plant, rng)
    response = plant.response
    k = np.arange(-(len(response) // 4) * case.before, len(response))
    if case.noise == "paper":
        noise = _rig(case.plant).noise(rng)[: len(k)]
    else:
        noise = signal.lfilter([1], [1, -AR_POLES[case.noise]], rng.normal(size=len(k) + 50))[50:]
    noise *= np.sqrt(np.mean(response**2) / np.mean(noise**2) / 10 ** (case.snr / 10))
    past = np.zeros(len(response)) if plant.past is None else plant.past
    y = noise + np.append(past, response)[-len(k) :] * (case.plant != "none")
    if plant.quantum:
        y = plant.quantum * np.round(y / plant.quantum + rng.uniform(-0.5, 0.5))
    if gap := int(case.lost / 2 * len(y)):
        y[rng.integers(len(y) - gap) :][:gap] = y[rng.choice(len(y), gap)] = np.nan
    return plant, plant.dt * k, y, (k >= 0).astype(float)


def stream(case: Case, seed: int, index: int) -> Generator:
    """Each case and index has random numbers of its own."""
    return np.random.default_rng([seed, zlib.crc32(repr(case).encode()), index])


def trial(case: Case, seed: int, index: int) -> Outcome:
    """Simulate one test and judge its priors."""
    plant, t, y, u = simulate(case, stream(case, seed, index))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SysidWarning)
        try:
            priors = step_priors(t, y, u if case.with_u else None)
        except InputError:
            return Outcome(refused=True)
        outcome = judge(priors, plant)
    return replace(outcome, misread=True) if case.plant == "none" else outcome


def judge(priors: StepPriors, plant: Plant) -> Outcome:
    """Compare priors with the truth."""
    s, dt, integrates = plant.dominant, plant.dt, math.isnan(plant.gain)
    claimed = plant.poles if priors.reliable else plant.poles[plant.poles != 0]
    overshoot = 0.0 if integrates else float(np.max(plant.response / plant.gain)) - 1
    # An overshoot is plain if it is well clear of the noise, as that is seen by the fit itself.
    noise = np.nanstd(np.diff(priors.trace.y - priors.trace.fitted)) / abs(plant.gain)
    plain = bool(s.imag) and overshoot > max(0.1, 5 * noise)
    invented = priors.oscillates and not plant.poles.imag.any()
    gain_held = None
    if priors.gain is not None and priors.gain_error is not None:
        gain_held = bool(abs(priors.gain - plant.gain) <= 2 * priors.gain_error)
    return Outcome(
        reliable=priors.reliable,
        oscillates=priors.reliable and priors.oscillates,
        warned=bool(priors.warnings),
        held=priors.region(dt).admits(np.exp(dt * np.append(s, claimed[claimed == 0]))),
        mode_held=priors.mode_region(dt).admits(np.exp(dt * claimed)),
        misread=priors.integrates != integrates or invented or (plain and not priors.oscillates),
        gain_held=gain_held,
        wd_ratio=priors.wd_max / s.imag if s.imag else math.nan,
        decay_ratio=(priors.decay_interval[0] if priors.integrates else priors.decay_min) / -s.real,
    )


@cache
def _rig(name: str) -> Rig:
    """The example's noise filter, for a record with room before the edge."""
    example = EXAMPLES.get(name, EXAMPLE_1)
    return build_rig(replace(example, duration=1.5 * example.duration))
