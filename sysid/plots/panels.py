"""The panels of `sysid.plots`. Each stage of an estimate has one look throughout."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..model import Fit, channels
from ..support import checks
from ..support.types import Array
from . import ranges

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..validation import Validation
    from ..workflow.result import Estimate

MAX_SAMPLES = 3000

_LOWEST_PHASE = -720
_COLOURS = {
    "subspace": "#9467bd",
    "unconstrained": "#1f5fbf",
    "with the step test": "#1a9641",
    "constrained": "#f08000",
}
_MARKERS = dict(zip(_COLOURS, "svo*", strict=True))


class _Stage(NamedTuple):
    fit: Fit
    checks: "list[Validation]"
    look: dict[str, Any]
    marker: str


def simulation(result: "Estimate", ax: "Axes | None" = None, *, output: int = 0) -> "Axes":
    """Up to 3,000 points of an output of the validation data, with each model's simulation."""
    ax, fit, shown = _begun(result, ax, output, data=True)
    y = result.measured[:, output]
    kept = slice(None, None, -(-len(y) // MAX_SAMPLES))
    t = (np.arange(len(y)) * fit.dt)[kept]
    ax.plot(t, y[kept], ".", color="0.6", ms=4, mew=0, label="measured")
    for each in shown:
        simulated = each.checks[0].simulated[-len(y) :, output]
        ax.plot(t, _tame(simulated[kept]), **each.look)
    _limit(ax, y[kept])
    ax.set(xlabel="time (s)", ylabel=_label(fit, "y", output))
    return ax


def residuals(
    result: "Estimate", ax: "Axes | None" = None, *, output: int = 0, input: int | None = 0
) -> "Axes":
    """The correlation of an output's validation errors with an input, or with themselves for None.

    Correlation with an earlier input, far beyond the 95 % bound, points to missing dynamics.
    """
    ax, fit, shown = _begun(result, ax, output, input or 0, data=True)
    for each in shown:
        check = each.checks[0]
        both = check.autocorrelation if input is None else check.cross_correlation[:, :, input]
        ax.plot(both[:, output], **each.look)
    bound = result.candidates[-1].checks[0].cross_bound[output, input or 0]
    if input is not None and np.isfinite(bound):
        ax.axhspan(-bound, bound, color="0.5", alpha=0.15, lw=0, label="95 % bound")
    other = "itself" if input is None else _label(fit, "u", input, unit=False)
    ax.set(xlabel="lag (samples)", ylabel=f"error of\n{_label(fit, 'y', output, unit=False)}")
    ax.set_title(f"with {other}")
    return ax


def poles(result: "Estimate | Fit", ax: "Axes | None" = None, *, zoom: bool = False) -> "Axes":
    """The poles and the region in the z-plane: all of it, or a zoom on the slowest poles."""
    from .drawing import curve, frame, z_plane

    ax, fit, shown = _begun(result, ax)
    z_plane(ax, "zoom" if zoom else "all poles")
    if fit.region is not None:
        curve(ax, fit.region.boundary(2000), color="k", lw=0.9, label="region")
    for each in shown:
        look = each.look | {"ls": "", "ms": 7, "marker": each.marker, "mfc": "none"}
        curve(ax, each.fit.poles, **look)
    if zoom:
        slow = np.concatenate([c.fit.poles[: max(2, (c.fit.order + 1) // 2)] for c in shown[-2:]])
        rim = np.exp(1j * abs(np.angle(fit.poles[0])))
        frame(ax, np.r_[slow.real + 1j * np.abs(slow.imag), rim], 0.25)
        ax.locator_params(nbins=5)
    else:
        frame(ax, np.concatenate([*(each.fit.poles for each in shown), [1, -1, 1j, -1j]]), 0.05)
    return ax


def singular_values(result: "Estimate | Fit", ax: "Axes | None" = None) -> "Axes":
    """The subspace method's singular values, with a line after the order that it chose."""
    ax, _, shown = _begun(result, ax)
    fit = shown[0].fit
    values = fit.singular_values[: max(20, 2 * fit.order)]
    ax.semilogy(np.arange(1, len(values) + 1), values, "o", color="k", ms=4)
    ax.axvline(fit.order + 0.5, color="0.4", ls="--")
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="index", ylabel="singular value")
    return ax


def bode(
    result: "Estimate | Fit",
    ax: "Axes | None" = None,
    *,
    output: int = 0,
    input: int = 0,
    phase: bool = False,
) -> "Axes":
    """The gain or the phase of one channel, with the final model's 95 % band if it has one."""
    ax, fit, shown = _begun(result, ax, output, input)
    omega = ranges.frequencies([each.fit for each in shown])

    def scaled(values: Array) -> Array:
        values = values[:, output, input]
        return np.degrees(values) if phase else 20 * np.log10(np.maximum(values, 1e-30))

    curves = [scaled(ranges.bode(each.fit, omega)[phase]) for each in shown]
    if phase:  # On the turn of the final model.
        curves = [each - 360 * np.round((each[0] - curves[-1][0]) / 360) for each in curves]
    for each, values in zip(shown, curves, strict=True):
        ax.semilogx(omega, values, **each.look)
    if phase and np.min(curves) < _LOWEST_PHASE:  # A dead time's phase falls without end.
        ax.set_ylim(_LOWEST_PHASE, np.max(curves) + 30)
    if fit.refinement and len(fit.refinement.deviations):
        bands, name = fit.frequency_bands(omega), "phase" if phase else "magnitude"
        low, high = (scaled(getattr(bands, f"{name}_{end}")) for end in ("low", "high"))
        ax.set_ylim(ax.get_ylim())
        ax.fill_between(
            omega, low, high, color=shown[-1].look["color"], alpha=0.18, lw=0, label="95 % band"
        )
    quantity = "phase (°)" if phase else "gain (dB)"
    ax.set(xlabel="frequency (rad/s)", ylabel=f"{_label(fit, 'y', output, unit=False)}\n{quantity}")
    ax.set_title(f"from {_label(fit, 'u', input)}")
    return ax


def step_response(
    result: "Estimate | Fit", ax: "Axes | None" = None, *, output: int = 0, input: int = 0
) -> "Axes":
    """The response of one output to a step of one unit, about the operating point."""
    ax, fit, shown = _begun(result, ax, output, input)
    samples = ranges.step_length(fit)
    for each in shown:
        y = _tame(ranges.step(each.fit, samples, input)[:, output])
        ax.plot(np.arange(samples) * fit.dt, y, **each.look)
    _limit(ax, y)
    ax.set(
        xlabel="time (s)", ylabel=_label(fit, "y", output), title=f"from {_label(fit, 'u', input)}"
    )
    return ax


def _begun(
    result: "Estimate | Fit", ax: "Axes | None", output: int = 0, input: int = 0, data: bool = False
) -> tuple["Axes", Fit, list[_Stage]]:
    """The axes, the model and the stages to draw. `data` says that a model alone will not do."""
    if not hasattr(result, "candidates") and (data or not isinstance(result, Fit)):
        raise InputError(f"This plots what sysid.estimate returns, not a {type(result).__name__}.")
    stages = _stages(result)
    fit = stages[-1].fit
    for name, index, count in zip(("output", "input"), (output, input), fit.D.shape, strict=True):
        if checks.integer(name, index, 0) >= count:
            raise InputError(f"{name} counts from 0, so it must be below {count}, not {index}.")
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    return ax, fit, stages


def _stages(result: "Estimate | Fit") -> list[_Stage]:
    """Those that the next one did not leave as they were. The last is the model."""
    if isinstance(result, Fit):
        return [_Stage(result, [], {"color": _COLOURS["unconstrained"], "label": "the model"}, "v")]
    stages = []
    for each, following in zip(result.candidates, [*result.candidates[1:], None], strict=True):
        look = {"color": _COLOURS[each.name], "lw": 1.0, "ls": "--", "label": each.name}
        if following is None:
            look |= {"lw": 1.3, "ls": "-", "label": "the model"}
        elif np.array_equal(each.fit.A, following.fit.A):
            continue
        stages.append(_Stage(each.fit, each.checks, look, _MARKERS[each.name]))
    return stages


def _label(fit: Fit, side: str, index: int, unit: bool = True) -> str:
    """A channel's name and unit, short enough for an axis. A long name keeps both its ends."""
    from .drawing import literal

    name, symbol = channels.names(fit, side)[index], channels.units(fit, side)[index] * unit
    plain = f"{'input' if side == 'u' else 'output'} {index + 1}"
    text = literal(name if len(name) < 22 else f"{name[:13]}…{name[-7:]}", plain)
    space = "\n" if side == "y" and len(text + symbol) > 18 else " "
    return f"{text}{space}({literal(symbol[:12], '?')})" if symbol else text


def _limit(ax: "Axes", values: Array) -> None:
    """Keep an unstable model from flattening the other curves."""
    values = values[np.isfinite(values)]
    if len(values) and (room := np.ptp(values)) > 0:
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, values.min() - room / 2), min(top, values.max() + room / 2))


def _tame(values: Array) -> Array:
    return np.where(np.abs(values) < 1e100, values, np.nan)
