"""The keywords of `estimate`, checked before any work."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..pem.constants import MAX_DELAY, MAX_DRIFT, MAX_ORDER
from ..priors import Priors
from ..projection import check_arguments, sdp
from ..regions import PerMode, Region
from ..support import checks
from ..support.choices import FOCUSES, METHODS, SOLVERS
from ..support.types import Array

GAIN_TOLERANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class Options:
    """As `estimate` describes them, with the delays in samples and the gains as matrices."""

    order: int | None
    horizon: int | None
    method: str
    refine: bool | None
    focus: str
    candidate: int | None
    detrend: bool
    delays: tuple[int, ...] | None
    integrators: int | None
    drift: int | None
    feedback: bool | None
    feedthrough: bool | None
    zeros: int | None
    outliers: bool
    decimation: int | None
    priors: Priors | None
    region: Region | PerMode | None
    stable: bool
    bind: str | None
    confidence: float
    gain: tuple[Array, Array] | None
    solver: str
    kappa: float

    def __post_init__(self) -> None:
        for name, least in (("order", 1), ("horizon", 2)):
            if getattr(self, name) is not None:
                checks.integer(name, getattr(self, name), least)
        checks.choice("method", self.method, METHODS)
        checks.choice("solver", self.solver, SOLVERS)
        checks.real("confidence", self.confidence)
        checks.real("kappa", self.kappa)
        for name, most in (("integrators", 8), ("drift", MAX_DRIFT)):
            value = getattr(self, name)
            if value is not None and checks.integer(name, value, 0) > most:
                raise InputError(f"{name} must be at most {most}, not {value}.")
        if self.zeros is not None:
            checks.integer("zeros", self.zeros, 0)
            if self.feedthrough:
                raise InputError("A feedthrough gives as many zeros as poles. Leave out --zeros.")
        if self.decimation is not None:
            checks.integer("decimation", self.decimation)
        checks.choice("focus", self.focus, FOCUSES)
        if self.candidate is not None:
            checks.integer("candidate", self.candidate)
        if self.bind is not None:
            checks.choice("bind", self.bind, ("mode", "all"))
        if not isinstance(self.priors, Priors | None):
            raise InputError("priors must be a sysid.priors.Priors. Give step tests as steps.")
        if self.region is not None:
            check_arguments(1, self.region, "clarabel", self.kappa)
        if self.region is not None and (self.priors or self.bind):
            raise InputError("region is a prior already. Leave out priors and bind, or the region.")
        if self.order and (self.integrators or 0) > self.order:
            raise InputError(f"Order {self.order} is too low for {self.integrators} integrators.")
        if self.drift and not self.detrend:
            raise InputError("A drift needs an operating point. Leave out --no-detrend (detrend).")
        if self.integrators and self.stable:
            raise InputError("A plant that integrates is not stable. Give only one of the two.")
        if self.integrators and self.gain is not None:
            raise InputError("A plant that integrates has no static gain. Give only one of them.")
        if self.refine is False and (given := self.needing_refinement):
            raise InputError(f"--{given[0]} needs the refinement. Leave out --no-refine (refine).")
        if self.solver != "auto":
            sdp.candidates(self.solver)  # Refuses an unlicensed MOSEK.

    @property
    def needing_refinement(self) -> list[str]:
        needs = {"gain": self.gain, "integrators": self.integrators, "drift": self.drift}
        needs |= {"feedback": self.feedback, "zeros": self.zeros is not None}
        needs |= {"focus": self.focus != "auto", "candidate": self.candidate}
        return [name for name, value in needs.items() if value]


def zeros_for(zeros: int | str | None, order: int | None, outputs: int) -> int | None:
    most = MAX_ORDER if order is None else checks.integer("order", order)
    if isinstance(zeros, str):
        checks.choice("zeros, if it is no number,", zeros, ("free",))
        return most
    if zeros is not None and outputs > 1 and checks.integer("zeros", zeros, 0) < most:
        raise InputError(
            "The number of zeros can be limited only for a plant with one output. Leave out "
            "--zeros, or give --zeros free to allow any number."
        )
    return zeros


def delays_in_samples(
    delay: ArrayLike | None, dt: float, inputs: int, shortest: int
) -> tuple[int, ...] | None:
    if delay is None:
        return None
    times = np.ravel(checks.real_array("delay", delay))
    if len(times) not in (1, inputs) or times.min() < 0:
        raise InputError(
            f"delay must be one time of at least 0, or one for each of {inputs} inputs."
        )
    samples = np.round(np.broadcast_to(times, inputs) / dt)
    if samples.max() > shortest / 2 or samples.sum() > MAX_DELAY:
        raise InputError(
            f"A delay of {times.max():g} s is {samples.max():.0f} samples. The limits are half of "
            f"the shortest record, and {MAX_DELAY} samples over all inputs. Check the unit."
        )
    return tuple(map(int, samples))


def known_gain(
    gain: ArrayLike | None, tolerance: ArrayLike | None, shape: tuple[int, int]
) -> tuple[Array, Array] | None:
    """The gains and their tolerances, each (outputs, inputs). NaN marks a gain that is unknown."""
    if gain is None:
        if tolerance is not None:
            raise InputError("A tolerance needs the gain that it belongs to. Give --gain too.")
        return None
    try:
        gains = np.asarray(gain, float).reshape(shape)
        allowed = (
            GAIN_TOLERANCE * np.abs(gains) if tolerance is None else np.asarray(tolerance, float)
        )
        allowed = np.broadcast_to(allowed.reshape(shape if allowed.size > 1 else ()), shape)
    except (TypeError, ValueError):
        raise InputError(
            f"The gain needs {shape[0] * shape[1]} number(s), output by output, with nan for any "
            "that is unknown. Its tolerance needs one number, or as many."
        ) from None
    known = ~np.isnan(gains)
    if not (
        known.any()
        and np.isfinite([gains[known], allowed[known]]).all()
        and (allowed[known] > 0).all()
    ):
        raise InputError("A gain must be finite, with a tolerance above 0 (--gain-tolerance).")
    return gains, allowed
