"""One colour and marker for each estimator, and the layouts that several figures share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from experiments.simulation.stored import Stored
from sysid import regions
from sysid.plots.drawing import WIDTH, curve, z_plane
from sysid.support.types import Array

from .seal import Sealed

COLOURS = {
    "blue": "#1f5fbf",
    "orange": "#f08000",
    "green": "#1a9641",
    "red": "#d7191c",
    "magenta": "#c51bc5",
    "cyan": "#00b0c8",
    "gray": "#666666",
}
BLUE, ORANGE, GREEN, RED, MAGENTA, CYAN, GRAY = COLOURS.values()
SHADE: dict[str, Any] = {"color": "0.4", "alpha": 0.18, "lw": 0}

ESTIMATORS = {
    "unconstrained": (BLUE, "v", "unconstrained PI-MOESP"),
    "inner": (GREEN, "D", "inner ellipse and cone"),
    "proposed": (ORANGE, "*", "proposed ellipse and cone"),
    "green": (GREEN, "o", "green prior"),
    "red": (RED, "s", "red prior"),
    "magenta": (MAGENTA, "x", "magenta prior"),
    "tight": (ORANGE, "s", "tight region"),
    "conservative": (GRAY, "*", "conservative region"),
}
"""The colour, marker and label of each, as the paper's captions name them."""


def two_panels(height: float = 3.9) -> tuple[Figure, Axes, Axes]:
    figure = Sealed(figsize=(WIDTH, height))
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.06})
    return figure, left, right


def s_and_z_planes(left: float, right: float, top: float) -> tuple[Figure, Axes, Axes]:
    figure, s, z = two_panels()
    s.axvline(0, color="0.55", lw=0.7)
    s.set(xlabel="Re $s$ (1/s)", ylabel="Im $s$ (rad/s)", title="(a) $s$-plane", box_aspect=1)
    s.set(xlim=(left, right), ylim=(-top, top))
    whole_z_plane(z, "(b) $z$-plane")
    return figure, s, z


def whole_z_plane(ax: Axes, title: str) -> None:
    z_plane(ax, title)
    ax.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.15))


def shade(ax: Axes, z: Array) -> None:
    ax.fill(z.real, z.imag, **SHADE)


def cone(ax: Axes, theta: float, length: float = 5.0, **style: Any) -> None:
    curve(ax, length * np.array([np.exp(1j * theta), 0, np.exp(-1j * theta)]), **style)


def cardioids_with(ax: Axes, shape: Callable[[float], regions.Region], **style: Any) -> None:
    """The cardioids of ζ = 0.1, 0.5 and 0.9, each with its convex approximation."""
    for zeta, height in ((0.1, 0.7), (0.5, 0.28), (0.9, 0.0)):
        curve(ax, regions.cardioid(zeta), color=RED, label="cardioid")
        curve(ax, shape(zeta).boundary(), ls="--", **style)
        ax.text(0.07 + 0.315 * zeta, height, f"ζ = {zeta}", ha="center", va="center", size=7)


def step_axes(ax: Axes, stored: Stored, noisy: bool) -> None:
    """The noisy and the noise-free step response."""
    step = stored.step
    if noisy:
        ax.plot(step["t"], step["noisy"], color="0.4", lw=0.5, label="measured, SNR 5 dB")
    ax.plot(step["ideal_t"], step["ideal"], color=BLUE, label="noise-free")
    ax.set(xlabel="time (s)", ylabel="output $y$", xlim=(0, step["t"][-1]))


def picks(ax: Axes, stored: Stored, colour: str, marker: str, label: str) -> None:
    t, y = stored.step[f"picks_{colour}"].T
    size, order = (11, 6) if marker == "*" else (6.5, 5)
    look: dict[str, Any] = {"ms": size, "mec": "k", "mew": 0.4, "zorder": order}
    ax.plot(t, y, marker, color=COLOURS[colour], label=label, **look)


def plain_ticks(axis: Any, low: float, high: float) -> None:
    """A few round numbers on a logarithmic axis, however little it spans."""
    if high < 8 * low:
        axis.set_major_locator(ticker.MaxNLocator(4))
    elif high < 100 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_locator(ticker.NullLocator())


def with_intervals(
    ax: Axes, x: Any, estimates: Any, place: float, width: float = 1.0, **style: Any
) -> None:
    """A line through `estimates`, rows of (value, low, high), with a bar for each interval.

    Markers and bars stand `place` steps of a few points to the side, so that none hides another.
    The line does not, or equal values on a slope would look different.
    """
    value, low, high = np.array(estimates, float).T
    beside = offset_copy(ax.transData, ax.get_figure(), x=3.2 * place, units="points")  # type: ignore[arg-type]
    (line,) = ax.plot(x, value, ms=4, mfc="w", markevery=[], lw=width, **style)
    colour = line.get_color()
    (marks,) = ax.plot(x, value, ls="", marker=line.get_marker(), ms=4, mfc="w", color=colour)
    marks.set_zorder(2.1)
    bars = np.c_[low, high, np.nan * low].ravel()
    (bar,) = ax.plot(np.repeat(x, 3), bars, color=colour, lw=0.9, zorder=1.9)
    for drawn in (marks, bar):  # Only now, so that the axes' limits have allowed for them.
        drawn.set_transform(beside)
