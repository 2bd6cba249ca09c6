"""Example 1: frequency responses. Black is the plant; the others are the medians over the runs of
PI-MOESP (dashed blue), the inner ellipse (dash-dot green) and the proposed ellipse (dash-dot
orange). The medians of PI-MOESP and the proposed ellipse nearly coincide, so the panels on the
right show each estimator's magnitude alone, with a band for the middle 90 % of its runs. The
benefit lies in the worst runs: (f) has the error that nine runs in ten stay below, and (g) each
run's frequency-response error with a region against that without. Below the diagonal is a gain."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.simulation.stored import Stored
from sysid.numerics.simulation import frequency_response
from sysid.plots.drawing import WIDTH, legend

from .seal import Sealed
from .style import ESTIMATORS, plain_ticks

EXAMPLE = "example1"

_LINES: dict[str, dict[str, Any]] = {
    "unconstrained": {"ls": "--", "lw": 1.0, "zorder": 4},
    "inner": {"ls": "-.", "lw": 1.4},
    "proposed": {"ls": "-.", "lw": 3.0, "alpha": 0.8, "zorder": 1.9},
}


def draw(stored: Stored) -> Figure:
    figure = Sealed(figsize=(WIDTH, 8.4))
    grid = figure.add_gridspec(7, 2, width_ratios=(1.5, 1), height_ratios=(*[1] * 6, 3.2))
    magnitude = figure.add_subplot(grid[:3, 0])
    phase, error = (figure.add_subplot(at, sharex=magnitude) for at in (grid[3:6, 0], grid[6, 0]))
    panels = {
        name: figure.add_subplot(grid[2 * i : 2 * i + 2, 1], sharex=magnitude, sharey=magnitude)
        for i, name in enumerate(stored.results)
    }
    for ax in (magnitude, *list(panels.values())[:-1]):
        ax.tick_params(labelbottom=False)
    dt = stored.example.dt
    w = np.geomspace(0.1, np.pi / dt, 250)
    A, B, C, D = (stored.truth[key] for key in "ABCD")
    true = frequency_response(A, B, C, D, w * dt)[:, 0, 0]
    true_phase = np.degrees(np.unwrap(np.angle(true)))
    phase.plot(w, true_phase, "k", lw=0.9)
    for ax in (magnitude, *panels.values()):
        ax.plot(w, 20 * np.log10(np.abs(true)), "k", lw=0.9, label="true")
        ax.set_ylabel("magnitude (dB)")
    for letter, (name, table) in zip("cde", stored.results.items(), strict=True):
        colour, _, label = ESTIMATORS[name]
        models = zip(*(table[key][table["error"] == ""] for key in "ABCD"), strict=True)
        G = np.array([frequency_response(A, B, C, D, w * dt)[:, 0, 0] for A, B, C, D in models])
        low, middle, high = np.quantile(20 * np.log10(np.abs(G)), [0.05, 0.5, 0.95], axis=0)
        look: dict[str, Any] = {"color": colour, **_LINES[name]}
        magnitude.plot(w, middle, label=f"{label}: median", **look)
        phase.plot(w, true_phase + np.median(np.angle(G / true, deg=True), axis=0), **look)
        error.plot(w, np.quantile(np.abs(G - true), 0.9, axis=0), **look)
        alone = panels[name]
        alone.plot(w, middle, color=colour, ls=look["ls"])
        alone.fill_between(
            w, low, high, color=colour, alpha=0.25, lw=0, label=f"{name}: middle 90 %"
        )
        alone.set_title(f"({letter}) {name}")
    magnitude.set(title="(a) magnitude", xscale="log", xlim=(w[0], w[-1]))
    phase.set(title="(b) phase", ylabel="phase (degrees)", xlabel="frequency (rad/s)")
    alone.set_xlabel("frequency (rad/s)")
    error.set(title="(f) error: 90th percentile of the runs", xlabel="frequency (rad/s)")
    error.set(ylabel="$|\\hat{G} - G|$", ylim=(0, None))
    _each_run(figure.add_subplot(grid[6, 1]), stored)
    legend(figure, 2)
    return figure


def _each_run(ax: Axes, stored: Stored) -> None:
    free = stored.results["unconstrained"]["response_error"]
    for name in ("inner", "proposed"):
        colour, marker, _ = ESTIMATORS[name]
        look: dict[str, Any] = {"ms": 3 if name == "inner" else 5, "mew": 0.5, "mfc": "none"}
        ax.loglog(free, stored.results[name]["response_error"], marker, color=colour, **look)
    ends = [np.nanmin(free), np.nanmax(free)]
    ax.plot(ends, ends, color=ESTIMATORS["unconstrained"][0], ls="--", lw=0.8, zorder=1)
    ax.set(title="(g) error of each run", xlabel="unconstrained", ylabel="constrained")
    plain_ticks(ax.xaxis, *ax.get_xlim())
    plain_ticks(ax.yaxis, *ax.get_ylim())
