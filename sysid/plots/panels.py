"""The panels that show models."""

from typing import TYPE_CHECKING

import numpy as np

from ..model import Fit
from ..support import checks
from ..support.types import Array
from . import axes, measured, ranges
from .curves import Curve, Models, begun

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..estimation.result import Estimate

MAX_SAMPLES = 3000

_LOWEST_PHASE = -720


def simulation(result: "Estimate", ax: "Axes | None" = None, *, output: int = 0) -> "Axes":
    """Up to 3,000 points of an output of the validation data, with each model's simulation.

    If the estimate is `twinned`, each is that of the same structure tuned without those data.
    """
    ax, shown = begun(result, ax, output, data=True)
    return simulated(ax, shown, result.measured, output)


def residuals(
    result: "Estimate", ax: "Axes | None" = None, *, output: int = 0, input: int | None = 0
) -> "Axes":
    """The correlation of an output's validation errors with an input, or with themselves for None.

    Correlation with an earlier input, far beyond the 95 % bound, points to missing dynamics.
    """
    ax, shown = begun(result, ax, output, 0 if input is None else input, data=True)
    return correlated(ax, shown, output, input)


def poles(result: Models, ax: "Axes | None" = None, *, zoom: bool = False) -> "Axes":
    """The poles and the region in the z-plane: all of it, or a zoom on the slowest poles."""
    from .drawing import curve, frame, z_plane

    ax, shown = begun(result, ax)
    fit = shown[-1].fit
    z_plane(ax, "zoom" if checks.flag("zoom", zoom) else "all poles")
    if fit.region is not None:
        curve(ax, fit.region.boundary(2000), color="k", lw=0.9, label="region")
    for each in shown:
        look = each.look | {"ls": "", "ms": 7, "marker": each.marker, "mfc": "none"}
        curve(ax, each.fit.poles, **look)
    if zoom:
        near = [*shown[-2:], *(each for each in shown if each.final)]
        slow = np.concatenate([c.fit.poles[: max(2, (len(c.fit.poles) + 1) // 2)] for c in near])
        rim = np.exp(1j * abs(np.angle(fit.poles[0])))
        frame(ax, np.r_[slow.real + 1j * np.abs(slow.imag), rim], 0.25)
        ax.locator_params(nbins=5)
    else:
        frame(ax, np.concatenate([*(each.fit.poles for each in shown), [1, -1, 1j, -1j]]), 0.05)
    return axes.with_legend(ax)


def singular_values(result: "Estimate | Fit", ax: "Axes | None" = None) -> "Axes":
    """The subspace method's singular values, with a line after the order that it chose."""
    ax, shown = begun(result, ax)
    order = len(shown[0].fit.poles)
    values = shown[0].fit.singular_values[: max(20, 2 * order)]
    ax.semilogy(np.arange(1, len(values) + 1), values, "o", color="k", ms=4)
    ax.axvline(order + 0.5, color="0.4", ls="--")
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="index", ylabel="singular value")
    return ax


def bode(
    result: Models,
    ax: "Axes | None" = None,
    *,
    output: int = 0,
    input: int = 0,
    phase: bool = False,
) -> "Axes":
    """The gain or the phase of one channel, with a model's 95 % band if it has one.

    An `Estimate` on its own is drawn over the `measured_response` of its records.
    """
    ax, shown = begun(result, ax, output, input)
    phase = checks.flag("phase", phase)
    lowest = min(ranges.lowest_frequency(each.fit) for each in shown)
    measured.name_bode(ax, shown[-1].fit, output, input, phase)
    shown = [each for each in shown if _acts(each.fit, output, input)]
    if not any(each.final for each in shown):
        ax.text(0.5, 0.5, "no effect found", ha="center", va="center", transform=ax.transAxes)
        ax.set(xscale="log", yticks=[])
        return ax

    def scaled(values: Array) -> Array:
        values = values[:, output, input]
        return np.degrees(values) if phase else 20 * np.log10(np.maximum(values, 1e-30))

    grids = [ranges.frequencies(each.fit, lowest) for each in shown]
    curves = [scaled(ranges.bode(c.fit, w)[phase]) for c, w in zip(shown, grids, strict=True)]
    turns = [_turns(values[0], curves[-1][0]) * phase for values in curves]
    for each, omega, values, turn in zip(shown, grids, curves, turns, strict=True):
        ax.semilogx(omega, values - turn, **each.look)
    if hasattr(result, "records") and (found := measured.spectra_of(result)):  # type: ignore[arg-type]
        omega, G = measured.sure(found, output, input)
        angle = np.degrees(np.angle(G))
        angle -= _turns(angle, np.interp(omega, grids[-1], curves[-1]))
        measured.dots(ax, omega, angle if phase else 20 * np.log10(np.abs(G)))
    if phase and ax.get_ylim()[0] < _LOWEST_PHASE:  # A dead time's phase falls without end.
        ax.set_ylim(_LOWEST_PHASE, max(map(np.max, curves)) + 30)
    for each, omega, values, turn in zip(shown, grids, curves, turns, strict=True):
        if each.final and each.fit.refinement and len(each.fit.refinement.deviations):
            bands, name = each.fit.frequency_bands(omega), "phase" if phase else "magnitude"
            off = turn + _turns(scaled(bands.phase), values) * phase
            low, high = (scaled(getattr(bands, f"{name}_{end}")) - off for end in ("low", "high"))
            _band(ax, omega, low, high, each.look["color"])
    return axes.with_legend(ax)


def step_response(
    result: Models, ax: "Axes | None" = None, *, output: int = 0, input: int = 0
) -> "Axes":
    """The response of one output to a step of one unit, about the operating point."""
    ax, shown = begun(result, ax, output, input)
    duration = max(ranges.step_length(c.fit) * c.fit.dt for c in shown if c.final)
    finals = [np.asarray(line.get_ydata()) for line in ax.lines]
    for each in shown:
        samples = min(round(duration / each.fit.dt), 2 * ranges.MAX_STEP_SAMPLES)
        y = axes.tame(ranges.step(each.fit, samples, input)[:, output])
        ax.plot(np.arange(samples) * each.fit.dt, y, **each.look)
        finals += [y] * each.final
    ax.autoscale(axis="y")
    axes.limit(ax, np.concatenate(finals))
    fit = shown[-1].fit
    title = f"from {axes.label(fit, 'u', input)}"
    ax.set(xlabel="time (s)", ylabel=axes.label(fit, "y", output), title=title)
    return axes.with_legend(ax)


def simulated(ax: "Axes", shown: list[Curve], outputs: Array, output: int) -> "Axes":
    fit, y = shown[-1].fit, outputs[:, output]
    kept = slice(None, None, -(-len(y) // MAX_SAMPLES))
    t = (np.arange(len(y)) * fit.dt)[kept]
    ax.plot(t, y[kept], ".", color="0.6", ms=4, mew=0, label="measured")
    for each in shown:
        ax.plot(t, axes.tame(each.checks[0].simulated[-len(y) :, output][kept]), **each.look)
    axes.limit(ax, y[kept])
    ax.set(xlabel="time (s)", ylabel=axes.label(fit, "y", output))
    return axes.with_legend(ax)


def correlated(ax: "Axes", shown: list[Curve], output: int, input: int | None) -> "Axes":
    fit = shown[-1].fit
    for each in shown:
        check = each.checks[0]
        both = check.autocorrelation if input is None else check.cross_correlation[:, :, input]
        ax.plot(both[:, output], **each.look)
    bound = shown[-1].checks[0].cross_bound[output, input or 0]
    if input is not None and np.isfinite(bound):
        ax.axhspan(-bound, bound, color="0.5", alpha=0.15, lw=0, label="95 % bound")
    other = "itself" if input is None else axes.label(fit, "u", input, unit=False)
    name = axes.label(fit, "y", output, unit=False)
    ax.set(xlabel="lag (samples)", ylabel=f"error of\n{name}", title=f"with {other}")
    return axes.with_legend(ax)


def _acts(fit: Fit, output: int, input: int) -> bool:
    return bool(ranges.bode(fit, np.array([0.1, 1]) / fit.dt)[0][:, output, input].any())


def _turns(degrees: Array, near: Array) -> Array:
    """The whole turns by which a phase is off another."""
    return 360 * np.round((degrees - near) / 360)


def _band(ax: "Axes", omega: Array, low: Array, high: Array, colour: str) -> None:
    """A band can reach zero gain, so it must not widen the axes, now or at a later call."""
    from matplotlib.patches import Polygon

    corners = np.column_stack([np.r_[omega, omega[::-1]], np.r_[low, high[::-1]]])
    ax.add_artist(Polygon(corners, color=colour, alpha=0.18, lw=0, label="95 % band"))
