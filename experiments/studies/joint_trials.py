"""One record and one step test of Example 1's plant, and what each way to use the step gives."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from sysid import Estimate, Fit, InputError, Record, StepPriors, estimate
from sysid.numerics.simulation import frequency_response, simulate
from sysid.support.types import Array

from ..examples import EXAMPLE_1 as EXAMPLE
from ..examples import WN, ZETA, K
from ..simulation.records import ANGLES, Rig, build_rig, lifted
from ..simulation.specification import Transfer
from . import cramer_rao
from .error_coverage import Z, in_bands

SAMPLES, BEFORE, AFTER = 134, 20, 100
POLE = 0.8
"""Of the noise, which is autoregressive."""
OFF = 0.3
QUANTITIES = "gain", "frequency", "damping"


class Noise(NamedTuple):
    """Standard deviations."""

    record: float
    step: float


class Outcome(NamedTuple):
    """`errors` of the frequency response by treatment, which are infinite where it was refused.

    `bound` holds draws of the error at the joint Cramér-Rao bound.
    """

    errors: dict[str, float]
    bound: Array
    disagrees: dict[str, bool]
    order: int
    gain_held: bool
    bands_held: dict[str, float]


def trial(noise: Noise, seed: int, run: int, wrong: bool) -> Outcome:
    """With `wrong`, steps of other plants are tried too: higher in even runs, lower in odd ones."""
    rng = np.random.default_rng([seed, run])
    example = dataclasses.replace(
        EXAMPLE, duration=SAMPLES * EXAMPLE.dt, prbs_state=int(rng.integers(1, 2**31))
    )
    rig = _noisy(build_rig(example), noise.record)
    u = np.r_[np.zeros(BEFORE), np.ones(AFTER)]
    test = _noisy(dataclasses.replace(rig, u=u, clean=_response(u)), noise.step)
    record = Record(rig.u, rig.clean + rig.noise(rng), example.dt)
    disturbance = test.noise(rng)
    step = Record(u, test.clean + disturbance, example.dt)

    joint = estimate(record, steps=step, holdout=0)
    assert isinstance(joint.priors, StepPriors)
    region = joint.priors.mode_region(example.dt)
    results = {
        "joint": joint,
        "region": _tried(record, region=region),
        "second record": _tried([record, step]),
    }
    for quantity in QUANTITIES if wrong else ():
        y = _response(u, **{quantity: 1 + OFF * (-1) ** run}) + disturbance
        results[quantity] = _tried(record, steps=Record(u, y, example.dt))
    errors = {name: _error(r.fit, rig) if r else np.inf for name, r in results.items()}
    bound = cramer_rao.efficient_errors(rig, 200, rng, True, [test], offsets=True, no_zeros=True)
    return Outcome(
        errors=errors | {"no step": _error(joint.unconstrained.fit, rig)},
        bound=bound["response_error"],
        disagrees={name: not r or _disagrees(r) for name, r in results.items()},
        order=joint.fit.order,
        gain_held=bool(abs(joint.fit.gain - K).item() <= Z * joint.fit.gain_error.item()),
        bands_held={key: float(np.mean(held)) for key, held in in_bands(joint.fit, rig).items()},
    )


def _noisy(rig: Rig, deviation: float) -> Rig:
    shock = deviation * np.sqrt(1 - POLE**2)
    A, B, C, D = np.array([POLE, shock, POLE, shock]).reshape(4, 1, 1)
    return dataclasses.replace(rig, noise_filter=(A, B, C, D))


def _response(u: Array, gain: float = 1, frequency: float = 1, damping: float = 1) -> Array:
    """Of the plant with its gain, natural frequency and damping ratio times these factors."""
    wn = WN * frequency
    plant = Transfer((gain * K * wn**2,), (1, 2 * damping * ZETA * wn, wn**2))
    return simulate(*lifted(plant, EXAMPLE.dt, 1), u[:, None])[:, 0]


def _tried(records: Record | list[Record], **given: Any) -> Estimate | None:
    try:
        return estimate(records, holdout=0, **given)
    except InputError:
        return None


def _disagrees(result: Estimate) -> bool:
    return not any("step test agrees" in sentence for sentence in result.findings)


def _error(fit: Fit, rig: Rig) -> float:
    response = frequency_response(fit.A, fit.B, fit.C, fit.D, ANGLES)[:, 0, 0]
    return float(np.linalg.norm(response - rig.response) / np.linalg.norm(rig.response))
