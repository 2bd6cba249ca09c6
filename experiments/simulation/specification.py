"""What an experiment is, as plain data that can be stored and varied."""

import dataclasses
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

    @property
    def priors(self) -> Priors:
        return Priors(
            self.zeta, self.wd, self.decay, self.delta_zeta, self.delta_wd, self.delta_decay
        )

    @property
    def constrained(self) -> bool:
        return (self.zeta, self.wd, self.decay) != (None, None, None)

    def region(self, dt: float) -> regions.Region | regions.PerMode | None:
        if not self.constrained:
            return None
        if self.binds == "band":
            return regions.per_mode(self.priors.band(dt))
        region = self.priors.region(dt, self.damping)
        return regions.per_mode(region) if self.binds == "dominant" else region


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
        """Only a joint estimator has the settings of a step test."""
        content = dataclasses.asdict(self)
        content["estimators"] = tuple(
            {key: value for key, value in each.items() if each["joint"] or "joint" not in key}
            for each in content["estimators"]
        )
        return content

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "Example":
        nested: dict[str, Any] = {
            key: Transfer(tuple(content[key]["num"]), tuple(content[key]["den"]))
            for key in ("plant", "noise_filter")
        }
        nested["estimators"] = tuple(Estimator(**fields) for fields in content["estimators"])
        return cls(**content | nested)
