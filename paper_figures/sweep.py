"""The plot of a sweep's summary: curves along one setting, or heat maps over two."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from experiments.simulation import metrics
from experiments.simulation.specification import UNCONSTRAINED
from sysid.plots.drawing import WIDTH, legend
from sysid.support.types import Array

from .seal import Sealed
from .style import COLOURS, ESTIMATORS, plain_ticks, with_intervals

Rows = list[dict[str, Any]]

CEILING = 10.0
"""Errors are cut off here. An unstable model's step error would flatten all the others."""


def draw(axes: dict[str, list[Any]], labels: list[str], summary: Rows) -> Figure:
    names = list(dict.fromkeys(row["estimator"] for row in summary))
    by_name = {name: [row for row in summary if row["estimator"] == name] for name in names}
    figure = (_curves if len(axes) == 1 else _heat_maps)(list(axes.values()), labels, by_name)
    failed = sum(row["failed"] for row in summary)
    title = f"Medians of {summary[0]['runs']} runs" + ", with bars for their 95 % intervals" * (
        len(axes) == 1
    )
    title += f"; {failed} failed runs are left out" * bool(failed)
    ends = ("", "_high") if len(axes) == 1 else ("",)
    cut = any(row[key + end] > CEILING for row in summary for key in metrics.ERRORS for end in ends)
    figure.suptitle(title + f"; errors above {CEILING:g} are drawn at {CEILING:g}" * cut, size=9)
    return figure


def _column(rows: Rows, key: str) -> Array:
    return np.minimum(np.array([row[key] for row in rows], float), CEILING)


def _curves(axes: list[list[Any]], labels: list[str], by_name: dict[str, Rows]) -> Figure:
    figure = Sealed(figsize=(WIDTH, 5.6))
    panels = figure.subplots(2, 2, sharex=True)
    (values,) = axes
    numeric = not isinstance(values[0], str | bool)
    x = np.array(values if numeric else range(len(values)), float)
    order = np.argsort(x)
    used = {ESTIMATORS[name][0] for name in by_name if name in ESTIMATORS}
    spare = itertools.cycle([c for c in COLOURS.values() if c not in used] or ["k"])
    quantities = {**metrics.ERRORS, "unstable_share": "share of unstable models"}
    places = (np.arange(len(by_name)) - (len(by_name) - 1) / 2) * min(1, 5 / len(by_name))
    for (name, rows), place, marker in zip(by_name.items(), places, itertools.cycle("vDo^s<>")):
        colour = ESTIMATORS[name][0] if name in ESTIMATORS else next(spare)
        for ax, key in zip(panels.flat, quantities, strict=True):
            found = np.transpose([_column(rows, key + end) for end in ("", "_low", "_high")])
            look = {"marker": marker, "color": colour, "label": name, "ls": "-" if numeric else ""}
            width = 2.4 if name == UNCONSTRAINED else 1.0  # The others often lie on top of it.
            with_intervals(ax, x[order], found[order], place, width, **look)
    for ax, (key, quantity) in zip(panels.flat, quantities.items(), strict=True):
        ax.set_ylabel(quantity)
        if key in metrics.ERRORS and any(
            np.any(_column(rows, key) > 0) for rows in by_name.values()
        ):
            ax.set_yscale("log")
            plain_ticks(ax.yaxis, *ax.get_ylim())
    for ax in panels[1]:
        ax.set_xlabel(labels[0])
        ax.margins(x=0.08)  # Room for the markers, which stand side by side.
        if not numeric:
            ax.set_xticks(x, list(map(str, values)))
            ax.set_xlim(-0.5, len(x) - 0.5)
        elif x.min() > 0 and x.max() > 15 * x.min():
            ax.set_xscale("log")
    legend(figure, 4)
    return figure


def _heat_maps(axes: list[list[Any]], labels: list[str], by_name: dict[str, Rows]) -> Figure:
    figure = Sealed(figsize=(WIDTH + 1.2, 0.9 + 2.1 * len(by_name)))
    panels = figure.subplots(len(by_name), 3, sharex=True, sharey=True, squeeze=False)
    for column, (key, quantity) in zip(panels.T, metrics.ERRORS.items(), strict=True):
        grids = np.array([_column(rows, key) for rows in by_name.values()])
        shown = grids[grids > 0]
        norm = LogNorm(shown.min() / 1.01, shown.max() * 1.01) if shown.size else LogNorm(0.1, 1)
        for ax, name, grid in zip(column, by_name, grids, strict=True):
            image = ax.imshow(
                grid.reshape(*map(len, axes)).T, norm=norm, origin="lower", aspect="auto"
            )
            ax.set_title(name)
            _cells(ax, axes)
        bar = figure.colorbar(image, ax=list(column), label=quantity, location="top", aspect=14)
        plain_ticks(bar.ax.xaxis, *bar.ax.get_xlim())
    figure.supxlabel(labels[0], size=9)
    figure.supylabel(labels[1], size=9)
    return figure


def _cells(ax: Axes, axes: list[list[Any]]) -> None:
    ax.grid(False)
    for axis, values in zip((ax.xaxis, ax.yaxis), axes, strict=True):
        places = range(0, len(values), -(-len(values) // 6))
        texts = [f"{v:.3g}" if isinstance(v, float) else str(v) for v in values]
        axis.set_ticks(places, [texts[i] for i in places])
