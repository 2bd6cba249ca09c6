"""From what a step response shows to bounds on the poles: steps 3 to 5 of the paper's procedure."""

import functools
import math
import operator
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import regions
from .errors import InputError
from .regions.shapes import STABLE_RADIUS
from .support import checks
from .support.choices import RULES

__all__ = ["Priors", "combine", "decay_from_settling", "wd_from_period", "zeta_from_overshoot"]

DAMPING = {
    "hull": regions.damping_hull,
    "ellipse": regions.damping_ellipse,
    "inner-ellipse": regions.damping_inner_ellipse,
    "circle": regions.damping_circle,
}


def zeta_from_overshoot(overshoot: float, rule: str = "exact") -> float:
    r"""The damping ratio ζ for an `overshoot` Os in per cent.

    The `rule` "exact" holds for a plant of second order:

    ```math
    \zeta = \frac{L}{\sqrt{\pi^2 + L^2}}, \qquad L = -\ln\,\frac{\mathrm{Os}}{100}
    ```

    The rule "paper" is ζ = 0.6 (1 − Os/100). That is too high for a lightly damped plant, so as a
    lower bound it can exclude the plant's poles.
    """
    if not 0 < checks.real("overshoot", overshoot) < 100:
        raise InputError(
            f"The overshoot must lie strictly between 0 and 100 per cent, not {overshoot:g}. "
            "Leave it out for a response that does not overshoot."
        )
    if checks.choice("rule", rule, RULES) == "paper":
        return 0.6 * (1 - overshoot / 100)
    L = -math.log(overshoot / 100)
    return L / math.hypot(math.pi, L)


def wd_from_period(period: float) -> float:
    """The damped frequency w_d = 2π / `period`, for the time between two peaks."""
    return 2 * math.pi / checks.positive("period", period)


def decay_from_settling(settling: float, rule: str = "exact", zeta: float = 0.0) -> float:
    r"""The decay rate ζ·wn for the time t_s, `settling`, after which a step stays within 1 %.

    By the `rule` "exact", the envelope of a response with the damping ratio `zeta` is 0.01 at t_s:

    ```math
    \zeta w_n = -\frac{\ln (0.01 \sqrt{1 - \zeta^2})}{t_s}
    ```

    The rule "paper" is 4.6 / t_s.
    """
    settling = checks.positive("settling", settling)
    if checks.choice("rule", rule, RULES) == "paper":
        return 4.6 / settling
    if not 0 <= checks.real("zeta", zeta) < 1:
        raise InputError(f"zeta must be at least 0 and below 1, not {zeta:g}.")
    return -math.log(0.01 * math.sqrt(1 - zeta**2)) / settling


@dataclass(frozen=True)
class Priors:
    """What is known of a plant's dominant mode, and how far off that may be.

    Build one from these attributes, all optional, or with `from_response`.

    Attributes:
        zeta, wd, decay: estimates of the damping ratio ζ, the damped frequency w_d (rad/s) and the
            decay rate ζ·wn (1/s). A decay rate of 0 asks only for stability.
        delta_zeta, delta_wd, delta_decay: their margins Δ, from each estimate to its bound.
    """

    zeta: float | None = None
    wd: float | None = None
    decay: float | None = None
    delta_zeta: float = 0.0
    delta_wd: float = 0.0
    delta_decay: float = 0.0

    def __post_init__(self) -> None:
        for name in ("zeta", "wd", "decay"):
            delta = checks.real(f"delta_{name}", getattr(self, f"delta_{name}"), 0)
            if name == "decay" and self.decay is not None:
                checks.real(name, self.decay, 0)
            elif getattr(self, name) is not None:
                checks.positive(name, getattr(self, name))
            elif delta:
                raise InputError(f"A margin on {name} needs an estimate of {name}. Give both.")
        if self.zeta is not None and self.zeta >= 1:
            raise InputError(f"zeta must lie strictly between 0 and 1, not {self.zeta:g}.")

    @classmethod
    def from_response(
        cls,
        overshoot: float | None = None,
        period: float | None = None,
        settling: float | None = None,
        *,
        rule: str = "exact",
        delta_zeta: float = 0.0,
        delta_wd: float = 0.0,
        delta_decay: float = 0.0,
    ) -> "Priors":
        """Priors from the `overshoot` (%), the `period` (s) and the 1 % `settling` time (s).

        The `rule` is "exact" or "paper", as in `zeta_from_overshoot` and `decay_from_settling`.
        `delta_zeta`, `delta_wd` and `delta_decay` are the margins.
        """
        checks.choice("rule", rule, RULES)
        zeta = None if overshoot is None else zeta_from_overshoot(overshoot, rule)
        wd = None if period is None else wd_from_period(period)
        decay = None if settling is None else decay_from_settling(settling, rule, zeta or 0.0)
        return cls(zeta, wd, decay, delta_zeta, delta_wd, delta_decay)

    @property
    def zeta_min(self) -> float | None:
        """The lower bound on the damping ratio, ζ − Δ."""
        return None if self.zeta is None else self.zeta - self.delta_zeta

    @property
    def wd_max(self) -> float | None:
        """The upper bound on the damped frequency, w_d + Δ."""
        return None if self.wd is None else self.wd + self.delta_wd

    @property
    def decay_min(self) -> float | None:
        """The lower bound on the decay rate, ζ·wn − Δ."""
        return None if self.decay is None else self.decay - self.delta_decay

    def region(self, dt: float, damping: str = "hull") -> regions.Region:
        """The intersection of the regions for the bounds that are given.

        `damping` is "hull", or the paper's "ellipse", "inner-ellipse" or "circle". A margin that
        takes ζ or the decay rate to zero leaves only stability. A cone alone is also cut to the
        stable disc.
        """
        shape = DAMPING[checks.choice("damping region", damping, DAMPING)]
        checks.positive("dt", dt)
        parts = []
        if self.zeta_min is not None and self.zeta_min > 0:
            parts.append(shape(self.zeta_min))
        if self.decay_min is not None and self.decay_min > 0:
            parts.append(regions.settling_disc(self.decay_min, dt))
        parts = parts or [regions.stable()]
        if self.wd_max is not None:
            parts.append(regions.frequency_cone(self.wd_max, dt))
        return functools.reduce(operator.and_, parts)

    def band(self, dt: float) -> regions.Band:
        """w_d ± Δ and ζ·wn ± Δ as bounds from both sides on one mode, for `regions.per_mode`.

        Without a margin on the decay rate, that is bounded from below only. ζ is not used.
        """
        if self.wd is None or not self.delta_wd:
            raise InputError("A band needs wd and a margin delta_wd above 0. Give both.")
        wd = max(self.wd - self.delta_wd, 0), self.wd + self.delta_wd
        slowest = max(self.decay_min or 0, -math.log(STABLE_RADIUS) / checks.positive("dt", dt))
        fastest = self.decay + self.delta_decay if self.decay and self.delta_decay else math.inf
        return regions.band(wd, (slowest, fastest), dt)


def combine(tests: Sequence[Priors], spread: str = "std") -> Priors:
    """The mean of several tests' estimates, with margins from how much they differ.

    `spread` is "std", the sample standard deviation (the paper's Section 4.4), or "difference", the
    largest less the smallest (its Example 3). The tests' own margins are not used.
    """
    checks.choice("spread", spread, ("std", "difference"))
    tests = list(tests) if np.iterable(tests) else [tests]
    if not all(hasattr(test, "zeta") for test in tests):
        raise InputError("tests must be a list of Priors, one for each step test.")
    if len(tests) < 2:
        raise InputError(f"combine needs at least two tests, not {len(tests)}.")
    fields = {}
    for name in ("zeta", "wd", "decay"):
        values = [getattr(test, name) for test in tests if getattr(test, name) is not None]
        if len(values) == 1:
            raise InputError(f"Only one test gives {name}, so it has no spread. Give two or none.")
        if values:
            fields[name] = statistics.fmean(values)
            width = statistics.stdev(values) if spread == "std" else max(values) - min(values)
            fields[f"delta_{name}"] = width
    return Priors(**fields)
