"""The idea, on Example 1. Three picks on a noisy step give rough bounds (a). These become a region,
and poles that fall outside are moved into it (b). With the paper's printed bounds, that helps while
the record is noisy, and changes nothing once it is clean; the earlier inner ellipse cuts off the
true poles, and does harm (c)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.claims import dependence
from experiments.simulation.stored import Stored
from sysid.plots.drawing import curve, frame, z_plane
from sysid.regions import Region

from .seal import Sealed
from .style import BLUE, ESTIMATORS, ORANGE, picks, step_axes

EXAMPLE = "example1"
STUDY = "sensitivity"


def draw(stored: Stored, study: dict[str, Any]) -> Figure:
    figure = Sealed(figsize=(9, 3))
    step, plane, errors = figure.subplots(1, 3, width_ratios=(1.1, 1, 1.1))
    step_axes(step, stored, noisy=True)
    picks(step, stored, "orange", "*", "")
    step.set_title("(a) read a step test")
    _moves(plane, stored)
    _errors(errors, dependence.by_setting(study)[dependence.LEVEL])
    return figure


def _moves(ax: Axes, stored: Stored) -> None:
    region = stored.example.estimator("proposed").region(stored.example.dt)
    assert isinstance(region, Region)
    edge = region.boundary()
    ax.fill(edge.real, edge.imag, color=ORANGE, alpha=0.15, lw=0)
    before, after = (
        poles[np.arange(len(poles)), poles.imag.argmax(axis=1)]
        for poles in (stored.results[name]["poles"] for name in ("unconstrained", "proposed"))
    )
    moved = np.abs(before - after) > 1e-9
    paths = np.c_[before, after, np.nan * after][moved]
    curve(ax, paths, color="0.4", lw=0.5)
    curve(ax, before, ls="", marker="v", ms=3.5, mew=0.6, mfc="none", color=BLUE, label="estimates")
    curve(ax, after[moved], ls="", marker="*", ms=6, mew=0, color=ORANGE, label="moved inside")
    true = stored.truth["poles"]
    curve(ax, true, ls="", marker="+", ms=9, mew=1.6, color="k", label="true pole")
    ax.legend(loc="lower left", frameon=True, handletextpad=0.1, borderpad=0.3)
    z_plane(ax, "(b) hold the poles in its region")
    frame(ax, np.r_[before, after, true[true.imag.argmax()]], 0.15)


def _errors(ax: Axes, variants: list[dependence.Variant]) -> None:
    levels = [float(variant["label"].lstrip("±")) for variant in variants]
    for name, label in (
        ("inner", "inner ellipse"),
        ("proposed", "proposed ellipse"),
        ("unconstrained", "no constraint"),
    ):
        colour, marker, _ = ESTIMATORS[name]
        found = [v["examples"][EXAMPLE]["estimators"][name]["pole_error"] for v in variants]
        line = "--" if name == "unconstrained" else "-"
        ax.loglog(levels, found, line, marker=marker, ms=4, mfc="none", color=colour, label=label)
    ax.set(title="(c) what it gains", xlabel="PRBS level (noisy to clean)")
    ax.set_ylabel("median pole error")
    ax.xaxis.set_major_formatter("±{x:g}")
    ax.legend(loc="lower left")
