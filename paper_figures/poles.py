"""The layout of Figures 7, 10 and 11: all poles, a zoom, and that zoom for each estimator alone."""

from collections.abc import Callable, Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from experiments.simulation.stored import Stored
from sysid.plots.drawing import curve, frame, z_plane
from sysid.support.types import Array

from .style import ESTIMATORS

Outlines = Callable[[Axes], None]


def pole_panels(figure: Figure, rows: GridSpec, stored: Stored, outlines: Outlines) -> None:
    """Fill two rows. Runs that are not moved share their poles, hence the panels of the second."""
    names, close = list(stored.results), near_upper_pole(stored)
    pair = rows[0].subgridspec(1, 2, wspace=0.06)
    whole, zoom = figure.add_subplot(pair[0]), figure.add_subplot(pair[1])
    scatter(whole, stored, names, outlines, "(a) all poles")
    everything = np.concatenate([table["poles"].ravel() for table in stored.results.values()])
    frame(whole, np.r_[everything, 1, -1, 1j, -1j], 0.05)
    scatter(zoom, stored, names, outlines, "(b) zoom")
    corner, side = frame(zoom, close, 0.06)
    whole.add_patch(Rectangle(corner, side, side, fill=False, lw=0.6, zorder=5))
    places = rows[1].subgridspec(1, len(names))
    for i, name in enumerate(names):
        ax = figure.add_subplot(places[i])
        scatter(ax, stored, [name], outlines, f"({'cdef'[i]}) {name}")
        frame(ax, close, 0.06)
        ax.xaxis.set_major_locator(MaxNLocator(3))
        if i:
            ax.set_ylabel("")
            ax.tick_params(labelleft=False)


def scatter(ax: Axes, stored: Stored, names: Iterable[str], outlines: Outlines, title: str) -> None:
    """Markers shrink from the first estimator to the last, so that those beneath still show."""
    for i, name in enumerate(names):
        colour, marker, label = ESTIMATORS[name]
        size = (4.6 - 0.7 * i) * (1.3 if marker == "*" else 1)
        look = {"marker": marker, "ms": size, "mew": 0.5, "mfc": "none", "color": colour}
        curve(ax, stored.results[name]["poles"], ls="", label=label, zorder=3, **look)
    true = stored.truth["poles"]
    curve(ax, true, ls="", marker="+", ms=9, mew=1.6, color="k", label="true poles", zorder=4)
    outlines(ax)
    z_plane(ax, title)


def near_upper_pole(stored: Stored) -> Array:
    """The true upper pole and each run's nearest one, except those more than 0.3 from it."""
    true = stored.truth["poles"]
    target = true[true.imag.argmax()]
    close = [[target]]
    for table in stored.results.values():
        poles = table["poles"]
        nearest = poles[np.arange(len(poles)), np.abs(poles - target).argmin(axis=1)]
        close.append(nearest[np.abs(nearest - target) < 0.3])
    return np.concatenate(close)
