"""Drawing a step test with its fit and picks."""

from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..steps.result import StepPriors
from . import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_step(
    priors: StepPriors, ax: "Axes | None" = None, *, xlabel: str = "time", ylabel: str = "output"
) -> "Axes":
    """Draw the response, the fit, the edge, the levels, the largest peaks and the settling time.

    The labels are drawn as they are, never as mathematics. Without `ax`, a new figure is made.
    """
    if not isinstance(priors, StepPriors):
        raise InputError(f"This plots what step_priors returns, not a {type(priors).__name__}.")
    ax = axes.for_pair(ax, (1, 1))
    trace, edge, count = priors.trace, priors.edges[0], len(priors.edges)
    measured = f"mean of {count} steps" if count > 1 else "measured"
    ax.plot(trace.t, trace.y, color="0.6", linewidth=1, label=measured)
    if priors.reliable:
        ax.plot(trace.t, trace.fitted, color="#0072B2", label="fit")
        guide: dict[str, Any] = {"color": "0.2", "linewidth": 0.8, "linestyle": ":", "zorder": 1}
        ax.axvline(edge.time, label="edge" if priors.integrates else "edge and levels", **guide)
        for level in () if priors.integrates else (edge.before, edge.after):
            ax.axhline(level, **guide)
        if trace.peaks:
            times, values = zip(*trace.peaks, strict=True)
            ax.plot(times, values, "o", color="#D55E00", label="peaks and valleys")
        settled = edge.time + (priors.settling_time or 0.0)
        if priors.settling_time is not None and settled <= trace.t[-1]:
            ax.plot(settled, edge.after, "s", color="#009E73", label="settled to 1 %")
    else:
        ax.plot(trace.t, trace.fitted, "--", color="#0072B2", label="fit, not to be trusted")
    ax.set_title(_title(priors), fontsize="medium")
    ax.set_xlabel(str(xlabel), parse_math=False)
    ax.set_ylabel(str(ylabel), parse_math=False)
    ax.ticklabel_format(scilimits=(-2, 5))
    ax.legend(loc="best", fontsize="small", frameon=True, framealpha=0.95, edgecolor="none")
    return ax


def _title(priors: StepPriors) -> str:
    if not priors.reliable:
        return "An integrator, and no bounds" if priors.integrates else "No bounds from this test"
    if priors.integrates:
        ringing = f"ζ = {priors.zeta:.2g}, $w_d$ = {priors.wd:.4g}, " if priors.oscillates else ""
        bound = priors.decay_interval[0]
        return (
            f"An integrator, and behind it\n{ringing}decay rate {priors.decay:.3g} (≥ {bound:.3g})"
        )
    if not priors.oscillates:
        return f"No oscillation: decay rate {priors.decay:.3g} (≥ {priors.decay_min:.3g})"
    return (
        f"ζ = {priors.zeta:.2g}, $w_d$ = {priors.wd:.4g}, decay rate {priors.decay:.3g}\n"
        f"ζ ≥ {priors.zeta_min:.2g}, $w_d$ ≤ {priors.wd_max:.4g}, "
        f"decay rate ≥ {priors.decay_min:.3g}"
    )
