"""The settings that a sweep can change, each with its check and its label."""

import dataclasses
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import Any, NamedTuple

from sysid import projection
from sysid.errors import InputError
from sysid.priors import DAMPING
from sysid.projection import sdp
from sysid.steps.records import MIN_SAMPLES
from sysid.subspace import moesp
from sysid.support import checks
from sysid.support.choices import METHODS, SOLVERS

from ..examples import EXAMPLES
from ..simulation import step_reading
from ..simulation.specification import BASES, PLACEMENTS, PRIORS, STEP_SNR, Estimator, Example

MAX_STEPS = 10**8
"""Of the fine grid in one record, which is held in memory."""

MAX_SIZE = 1e30
"""Of any number, and of the reciprocal of a positive one, so that products and squares fit."""


class Setting(NamedTuple):
    check: Callable[[str, Any], Any]
    label: str


def number(name: str, value: Any, minimum: float = -MAX_SIZE) -> float:
    if isinstance(value, int | float) and abs(value) > MAX_SIZE:
        raise InputError(f"{name} is past the limit of {MAX_SIZE:g} in size. Check its units.")
    return checks.real(name, value, minimum)


def _positive(name: str, value: Any) -> float:
    return checks.real(name, checks.positive(name, number(name, value)), 1 / MAX_SIZE)


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value


def _whole(name: str, value: Any, minimum: int = 1, maximum: int = 10**9) -> int:
    whole = int(value) if isinstance(value, float) and value.is_integer() else value
    if checks.integer(name, whole, minimum) > maximum:
        raise InputError(f"{name} must be at most {maximum}, not {whole}.")
    return int(whole)


def _decibels(name: str, value: Any) -> float:
    if abs(number(name, value)) > 300:
        raise InputError(f"{name} is in dB, and must lie between -300 and 300, not {value}.")
    return float(value)


def _one_of(options: Iterable[str]) -> Callable[[str, Any], str]:
    return partial(checks.choice, options=options)


_not_negative = partial(number, minimum=0)

OF_EXAMPLE = {
    "noise": Setting(_not_negative, "σ of the white noise"),
    "snr": Setting(_decibels, "signal-to-noise ratio (dB)"),
    "step_snr": Setting(_decibels, "signal-to-noise ratio of a step (dB)"),
    "dt": Setting(_positive, "sampling period (s)"),
    "duration": Setting(_positive, "record length (s)"),
    "samples": Setting(_whole, "record length (samples)"),
    "substeps": Setting(_whole, "simulation steps per sample"),
    "prbs_level": Setting(_positive, "PRBS level"),
    "prbs_hold": Setting(partial(_whole, maximum=MAX_STEPS), "simulation steps per PRBS bit"),
    "prbs_bits": Setting(partial(_whole, minimum=2, maximum=32), "bits of the PRBS register"),
    "prbs_state": Setting(_whole, "PRBS start state"),
    "horizon": Setting(partial(_whole, minimum=2), "horizon"),
    "order": Setting(_whole, "model order"),
    "method": Setting(_one_of(METHODS), "method"),
    "basis": Setting(_one_of(BASES), "state basis"),
    "kappa": Setting(_positive, "κ"),
    "refit": Setting(_flag, "B and D fitted again"),
    "solver": Setting(_one_of(SOLVERS), "solver"),
}
OF_ESTIMATOR = {
    "zeta": Setting(_positive, "prior ζ"),
    "wd": Setting(_positive, "prior damped frequency (rad/s)"),
    "decay": Setting(_not_negative, "prior decay rate (1/s)"),
    "delta_zeta": Setting(_not_negative, "margin on ζ"),
    "delta_wd": Setting(_not_negative, "margin on the frequency (rad/s)"),
    "delta_decay": Setting(_not_negative, "margin on the decay rate (1/s)"),
    "margin": Setting(_not_negative, "margin, as a share of each prior"),
    "prior": Setting(_one_of(PRIORS), "source of the prior"),
    "prior_snr": Setting(_decibels, "signal-to-noise ratio of the step that is read (dB)"),
    "method": OF_EXAMPLE["method"],
    "placement": Setting(_one_of(PLACEMENTS), "placement of the poles"),
    "damping": Setting(_one_of(DAMPING), "damping region"),
    "binds": Setting(_one_of(("all", "dominant", "band")), "poles that the prior binds"),
    "refine": Setting(_flag, "refined"),
    "joint": Setting(_flag, "fitted with a step test"),
    "joint_snr": Setting(_decibels, "signal-to-noise ratio of the step test (dB)"),
    "joint_samples": Setting(partial(_whole, minimum=MIN_SAMPLES), "step test length (samples)"),
}
_NO_STEP: dict[str, Any] = {"joint_snr": STEP_SNR, "joint_samples": None}


def lookup(key: str, example: Example) -> Setting:
    """The setting `key`, or `estimator.key` for that estimator alone."""
    name, dot, field = key.rpartition(".")
    if dot:
        checks.choice("estimator", name, [estimator.name for estimator in example.estimators])
    known = OF_ESTIMATOR if dot else OF_EXAMPLE | OF_ESTIMATOR
    return known[checks.choice("setting", field, known)]


def changed(example: Example, settings: dict[str, Any]) -> Example:
    """The example with checked `settings`, if it can be run.

    A setting of an estimator that names none goes to every estimator with a prior or, if it is
    about a step test, to every one that has such a test. `method` alone is the example's.
    """
    for one, other in (("duration", "samples"), ("snr", "step_snr")):
        if one in settings and other in settings:
            raise InputError(f"{one} and {other} set the same thing. Give one of them.")
    own = {key: value for key, value in settings.items() if key in OF_EXAMPLE}
    if "samples" in own:
        own["duration"] = own.pop("samples") * own.get("dt", example.dt)
    if "snr" in own:
        own["step_snr"] = None
    shared = {
        key: value for key, value in settings.items() if key in OF_ESTIMATOR and key not in own
    }
    of_reading = {key: shared.pop(key) for key in ["prior_snr"] if key in shared}
    of_step = {key: shared.pop(key) for key in _NO_STEP if key in shared}
    estimators = example.estimators
    if shared and not any(map(_has_prior, estimators)):
        estimators += (Estimator("constrained", **shared),)

    def change(estimator: Estimator) -> Estimator:
        prefix = f"{estimator.name}."
        named = {k.removeprefix(prefix): v for k, v in settings.items() if k.startswith(prefix)}
        own = (shared if _has_prior(estimator) else {}) | named
        step = of_step if own.get("joint", estimator.joint) else {}
        estimator = dataclasses.replace(estimator, **step | own)
        if _reads_step(estimator):
            estimator = dataclasses.replace(estimator, **of_reading | named)
        return _with_values(estimator, example, own)

    estimators = tuple(map(change, estimators))
    if of_step and not any(estimator.joint for estimator in estimators):
        estimators += (Estimator("joint", joint=True, **of_step),)
    example = dataclasses.replace(example, estimators=estimators, **own)
    _check(example)
    return example


def check_step_is_read(keys: Iterable[str], examples: Iterable[Example]) -> None:
    """`prior_snr` may be idle at some points of a grid, but not at all of them."""
    readers = {e.name for example in examples for e in example.estimators if _reads_step(e)}
    for name, _, setting in (key.rpartition(".") for key in keys):
        if setting == "prior_snr" and not (name in readers if name else readers):
            raise InputError(
                f"prior_snr is for an estimator that reads a step, and {name or 'each'} reads "
                "none. Add prior = picked or prior = fitted."
            )


def _has_prior(estimator: Estimator) -> bool:
    return estimator.constrained or estimator.prior is not None


def _reads_step(estimator: Estimator) -> bool:
    return estimator.prior in ("picked", "fitted") or estimator.call is not None


def _with_values(estimator: Estimator, example: Example, set_here: dict[str, Any]) -> Estimator:
    """An estimator that names a `prior` but no ζ, w_d or decay rate bounds what the paper does.

    "printed" takes the values and margins of the example's last estimator. For the others the true
    values stand in, until a run reads its own.
    """
    if estimator.prior is None or estimator.constrained:
        return estimator
    paper = EXAMPLES.get(example.name)
    printed = paper.estimators[-1].priors if paper and paper.plant == example.plant else None
    if estimator.prior == "printed":
        if printed is None:
            raise InputError(
                f"The paper prints no priors for this plant. Give {estimator.name} its zeta, wd or "
                "decay, or another prior."
            )
        values = dataclasses.asdict(printed).items()
        fields = {k: v for k, v in values if not getattr(estimator, k) and k not in set_here}
    else:
        true = step_reading.true(example.plant)
        used = [k for k in step_reading.QUANTITIES if not printed or getattr(printed, k)]
        fields = {key: getattr(true, key) for key in used}
    return dataclasses.replace(estimator, **fields)


def _check(example: Example) -> None:
    longest = max(estimator.joint_samples or 0 for estimator in example.estimators)
    if max(example.duration / example.dt, longest) * example.substeps > MAX_STEPS:
        raise InputError(
            f"The record has over {MAX_STEPS:,} simulation steps. Shorten it, or lower substeps."
        )
    for method in {e.method or example.method for e in example.estimators}:
        moesp.check_sizes([example.samples], example.order, example.horizon, method, 1, 1)
    sdp.candidates(example.solver)
    for estimator in example.estimators:
        _check_estimator(estimator, example.dt, example.order, example.solver, example.kappa)


@lru_cache(maxsize=2**14)  # It is most of the work, and most grid points share their regions.
def _check_estimator(
    estimator: Estimator, dt: float, order: int, solver: str, kappa: float
) -> None:
    _ = estimator.priors  # Refuses a margin without its estimate.
    if not estimator.joint and estimator != dataclasses.replace(estimator, **_NO_STEP):
        raise InputError(f"{estimator.name} has settings of a step test. Add joint = true to it.")
    _check_combination(estimator)
    if estimator.prior not in (None, "printed"):
        estimator = step_reading.given(estimator, estimator.priors, dt)[0]  # As a run would.
    if (region := estimator.region(dt)) is not None:
        projection.check_arguments(order, region, solver, kappa)
        if estimator.binds != "all" and order < 2:
            raise InputError(f"binds = {estimator.binds} needs a pair of poles: raise the order.")


def _check_combination(estimator: Estimator) -> None:
    """Refuse a setting that would have no effect."""
    name, usual = estimator.name, Estimator("")
    ours = ("method", "placement", "refine", "joint")
    if estimator.call and (idle := [k for k in ours if getattr(estimator, k) != getattr(usual, k)]):
        raise InputError(
            f"{name} calls a function of yours, so {idle[0]} would do nothing. Drop it."
        )
    if estimator.joint and estimator.placement != "sdp":
        raise InputError(f"{name} is a joint estimator, which has no placement. Drop one of them.")
    if estimator.placement == "nearest" and not (
        estimator.constrained and estimator.binds == "all"
    ):
        raise InputError(f"placement = nearest needs a prior with binds = all. Give {name} one.")
    if estimator.margin and not estimator.constrained:
        raise InputError(f"{name} has a margin but no prior. Give it one.")
