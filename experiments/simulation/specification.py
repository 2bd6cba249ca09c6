"""What an experiment is, as plain data that can be stored and varied."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sysid import regions
from sysid.priors import Priors
from sysid.projection import KAPPA

if TYPE_CHECKING:
    import control

UNCONSTRAINED = "unconstrained"
STEP_SNR = 5.0
"""Of the paper's step tests, in dB."""
BASES = ("singular-vectors", "scaled", "modal")
PRIORS = ("printed", "true", "picked", "fitted")
PLACEMENTS = ("sdp", "nearest", "stable", "maciejowski")


@dataclass(frozen=True)
class Transfer:
    """A continuous-time transfer function, with coefficients in falling powers of s."""

    num: tuple[float, ...]
    den: tuple[float, ...]

    @classmethod
    def of(cls, system: "control.TransferFunction") -> "Transfer":
        num, den = (tuple(map(float, part[0][0])) for part in (system.num, system.den))
        return cls(num, den)

    @property
    def system(self) -> "control.StateSpace":
        import control

        return control.ss(control.tf(list(self.num), list(self.den)))


@dataclass(frozen=True)
class Estimator:
    """One treatment of the subspace estimate. With no prior and no `refine` it is left as it is.

    `binds` says which poles the priors hold: "all" as in the paper, the "dominant" pair alone, or
    that pair from both sides in a "band" of ±Δ round w_d and the decay rate.

    A `joint` one is refined on the record and a step test together. The step has `joint_samples`
    samples, or as many as the record, and a signal-to-noise ratio of `joint_snr` dB.

    `prior` says where ζ, w_d and the decay rate come from, if not from here: see `step_reading`.
    `margin` adds that share of each to its Δ. `call` is a reader's "file.py:function", and `source`
    the text of that file.
    """

    name: str
    zeta: float | None = None
    wd: float | None = None
    decay: float | None = None
    delta_zeta: float = 0.0
    delta_wd: float = 0.0
    delta_decay: float = 0.0
    damping: str = "ellipse"
    binds: str = "all"
    refine: bool = False
    joint: bool = False
    joint_snr: float = STEP_SNR
    joint_samples: int | None = None
    prior: str | None = None
    prior_snr: float = STEP_SNR
    margin: float = 0.0
    method: str | None = None
    placement: str = "sdp"
    call: str | None = None
    source: str = dataclasses.field(default="", repr=False)

    @property
    def priors(self) -> Priors:
        estimates = self.zeta, self.wd, self.decay
        deltas = self.delta_zeta, self.delta_wd, self.delta_decay
        widened = [d + self.margin * (x or 0) for x, d in zip(estimates, deltas, strict=True)]
        return Priors(*estimates, *widened)

    @property
    def constrained(self) -> bool:
        return (self.zeta, self.wd, self.decay) != (None, None, None)

    def region(self, dt: float) -> regions.Region | regions.PerMode | None:
        """The same object each time, so that the solvers can reuse what they built for it."""
        return _region(self.priors, self.damping, self.binds, dt) if self.constrained else None

    def to_dict(self) -> dict[str, Any]:
        """Settings that the first release lacks are left out unless they are used."""
        content = dataclasses.asdict(self)
        unused = ("joint", "joint_snr", "joint_samples") * (not self.joint)
        unused += tuple(key for key in _LATER if content[key] == getattr(Estimator, key))
        return {key: value for key, value in content.items() if key not in unused}


_LATER = ("prior", "prior_snr", "margin", "method", "placement", "call", "source")


@functools.lru_cache(maxsize=256)
def _region(
    priors: Priors, damping: str, binds: str, dt: float
) -> regions.Region | regions.PerMode:
    if binds == "band":
        return regions.per_mode(priors.band(dt))
    region = priors.region(dt, damping)
    return regions.per_mode(region) if binds == "dominant" else region


@dataclass(frozen=True, kw_only=True)
class Example:
    """A plant, how it is measured, and the estimators to compare.

    docs/reference/sweep-settings.md has the fields.
    """

    name: str
    plant: Transfer
    noise_filter: Transfer
    dt: float
    duration: float
    order: int
    estimators: tuple[Estimator, ...]
    noise_stream: int
    substeps: int = 100
    noise: float = 1.0
    snr: float | None = None
    step_snr: float | None = None
    prbs_bits: int = 16
    prbs_level: float = 0.5
    prbs_hold: int = 100
    prbs_state: int = 1
    horizon: int = 10
    method: str = "pi-moesp"
    basis: str = "singular-vectors"
    kappa: float = KAPPA
    refit: bool = True
    solver: str = "auto"

    @property
    def samples(self) -> int:
        return math.floor(self.duration / self.dt + 1e-9)

    def estimator(self, name: str) -> Estimator:
        return next(estimator for estimator in self.estimators if estimator.name == name)

    def to_dict(self) -> dict[str, Any]:
        estimators = tuple(estimator.to_dict() for estimator in self.estimators)
        return dataclasses.asdict(self) | {"estimators": estimators}

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "Example":
        nested: dict[str, Any] = {
            key: Transfer(tuple(content[key]["num"]), tuple(content[key]["den"]))
            for key in ("plant", "noise_filter")
        }
        nested["estimators"] = tuple(Estimator(**fields) for fields in content["estimators"])
        return cls(**content | nested)
