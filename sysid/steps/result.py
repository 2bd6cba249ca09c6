"""What a step test says about a plant, and the regions that follow from it."""

import math
import warnings
from dataclasses import dataclass, field

from .. import regions
from ..errors import SysidWarning
from ..support import checks
from ..support.console import printable
from ..support.types import Array
from .bounds import FAR_SLOWER

_FASTEST = 5.0  # the most decay·dt that a region demands: a disc of radius 0.007


@dataclass(frozen=True)
class Edge:
    """One step of a test.

    Attributes:
        test: which test, counted from 0.
        time: of the input's edge or, without an input, at which the response begins.
        before, after: the output's levels. Of a ramp, `after` is the level at the record's end.
    """

    test: int
    time: float
    before: float
    after: float


@dataclass(frozen=True, eq=False)
class Trace:
    """The response as it was fitted, for drawing.

    Several steps are averaged, at the time and levels of the first. A long record is cropped to
    its transient and averaged in blocks.

    Attributes:
        t, y, fitted: the time, the response with NaN for a missing sample, and the fit.
        peaks: (t, y) of the fit's largest peaks and valleys.
    """

    t: Array
    y: Array
    fitted: Array
    peaks: tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class StepPriors:
    """The dominant mode of a step response, with bounds. Rates are per unit of t.

    Attributes:
        zeta, wd, decay: ζ, w_d and ζ·wn; 1, 0 and the slowest rate if the mode does not oscillate.
        oscillates: whether it rings, with ζ below 0.75.
        reliable: if not, the estimates should not be used, `warnings` says why, and the regions ask
            only for stability.
        confidence: that the bounds hold together.
        zeta_min, wd_max, decay_min: one-sided bounds; 0, ∞ and 0 where the test says nothing.
            `decay_min` also allows for a slower lag, and for ringing that the noise could hide.
        wd_interval, decay_interval: two-sided bounds on the dominant mode.
        overshoot: in per cent. None if unreliable, or if y integrates or ends where it began.
        settling_time: to 1 %, from the edge. None if unreliable, or if y integrates.
        delay: from the input's edge to the response. None if that edge was not recorded.
        edges: each step, with its time and levels.
        warnings, notes: plain sentences.
        trace: the response and its fit, for drawing.
        integrates: whether y ends in a ramp. The dominant mode is then the one behind the
            integrator, and `decay_min` is 0.
        gain, gain_error: the change of y for a unit of u, and its standard error. None if no edge
            of u was recorded, or if the test is unreliable or integrates.
        decay_floor: the slowest rate that `mode_region` allows the other poles. It is at most a
            fifth of `decay_min`, since a large mode that slow would have shown. It is 0, which asks
            only for stability, if the noise could hide such a lag of 15 % of the step.
        codes: a stable code for each of the `warnings`, in their order. `step_priors` lists them.
    """

    zeta: float
    wd: float
    decay: float
    oscillates: bool
    reliable: bool
    confidence: float
    zeta_min: float
    wd_max: float
    decay_min: float
    wd_interval: tuple[float, float]
    decay_interval: tuple[float, float]
    overshoot: float | None
    settling_time: float | None
    delay: float | None
    edges: tuple[Edge, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    trace: Trace = field(repr=False)
    integrates: bool = False
    gain: float | None = None
    gain_error: float | None = None
    decay_floor: float = 0.0
    codes: tuple[str, ...] = ()

    __str__ = printable

    def _repr_html_(self) -> str:
        from ..report import notebook

        return notebook.of_step(self)

    @property
    def period(self) -> float | None:
        """2π / w_d, or None for a response that does not oscillate."""
        return 2 * math.pi / self.wd if self.oscillates else None

    @property
    def delta_zeta(self) -> float:
        """The paper's margin Δ = ζ − ζ_min."""
        return self.zeta - self.zeta_min

    @property
    def delta_wd(self) -> float:
        """The paper's margin Δ = w_d,max − w_d."""
        return self.wd_max - self.wd

    @property
    def delta_decay(self) -> float:
        """The paper's margin Δ = ζ·wn − (ζ·wn)_min."""
        return self.decay - self.decay_min

    def region(self, dt: float) -> regions.Region:
        """One region for all poles of a model sampled every `dt`, always within the unit disc.

        It is `damping_hull & frequency_cone & settling_disc`, less any bound that says nothing.
        For a plant that integrates, the settling disc is the closed unit disc. A cone wider than
        π/2 is left out, with a warning. The region cuts off any mode that rings faster than the
        dominant one; `mode_region` keeps those.
        """
        dt = checks.positive("dt", dt)
        region = self._settling(self.decay_min, dt)
        if self.wd_max * dt <= math.pi / 2:
            region = regions.frequency_cone(self.wd_max, dt) & region
        elif math.isfinite(self.wd_max):
            _warn(
                f"The bound w_d ≤ {self.wd_max:.4g} is left out: at dt = {dt:.4g} its cone is "
                f"wider than π/2. Sample at dt ≤ {math.pi / 2 / self.wd_max:.4g} to use it."
            )
        return regions.damping_hull(self.zeta_min) & region if self.zeta_min > 0 else region

    def mode_region(self, dt: float) -> regions.PerMode:
        """Bind the mode that the test saw, and keep the other poles from being far slower.

        An oscillating mode is bound from both sides by a band. Otherwise one pole is put in the
        settling disc: the one nearest to the mode. The rest decay at `decay_floor` or faster.
        """
        dt = checks.positive("dt", dt)
        rest = self._settling(min(self.decay_floor, _FASTEST / FAR_SLOWER / dt), dt)
        if self.reliable and self.oscillates:
            if self.wd_interval[1] * dt < math.pi:
                band = regions.band(wd=self.wd_interval, decay=self.decay_interval, dt=dt)
                return regions.per_mode(regions.group(band), rest=rest)
            _warn(
                f"The bounds on w_d are left out: at dt = {dt:.4g} the mode may lie past the "
                f"Nyquist frequency. Sample at dt < {math.pi / self.wd_interval[1]:.4g}."
            )
        near = math.exp(-self.decay * dt) * complex(math.cos(self.wd * dt), math.sin(self.wd * dt))
        disc = self._settling(self.decay_interval[0] if self.integrates else self.decay_min, dt)
        return regions.per_mode(regions.group(disc, count=1, near=near), rest=rest)

    def _settling(self, decay: float, dt: float) -> regions.Region:
        if decay * dt <= 1e-6:
            return regions.disc(1.0) if self.integrates else regions.stable()
        if decay * dt > _FASTEST:
            _warn(
                f"The plant settles within one sample of dt = {dt:.4g}, so the settling bound is "
                "eased. Check that dt and the step test use the same unit of time.",
                stacklevel=4,
            )
        return regions.settling_disc(min(decay, _FASTEST / dt), dt)


def _warn(message: str, stacklevel: int = 3) -> None:
    warnings.warn(message, SysidWarning, stacklevel=stacklevel)
