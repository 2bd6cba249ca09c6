"""Example 1: frequency responses. Black is the plant; the others are the medians over the runs of
PI-MOESP (dashed blue), the inner ellipse (dash-dot green) and the proposed ellipse (dash-dot
orange). The medians of PI-MOESP and the proposed ellipse nearly coincide, so the panels on the
right show each estimator's magnitude alone, with a band for the middle 90 % of its runs."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from experiments.simulation.stored import Stored
from sysid.numerics.simulation import frequency_response
from sysid.plots.drawing import WIDTH, legend

from .seal import Sealed
from .style import ESTIMATORS

EXAMPLE = "example1"

_LINES: dict[str, dict[str, Any]] = {
    "unconstrained": {"ls": "--", "lw": 1.0, "zorder": 4},
    "inner": {"ls": "-.", "lw": 1.4},
    "proposed": {"ls": "-.", "lw": 3.0, "alpha": 0.8, "zorder": 1.9},
}


def draw(stored: Stored) -> Figure:
    figure = Sealed(figsize=(WIDTH, 5.6))
    layout = [
        [main, name]
        for main, name in zip("mmmppp", np.repeat(list(stored.results), 2), strict=True)
    ]
    panels = figure.subplot_mosaic(layout, sharex=True, width_ratios=(1.5, 1))
    magnitude, phase = panels["m"], panels["p"]
    dt = stored.example.dt
    w = np.geomspace(0.1, np.pi / dt, 250)
    A, B, C, D = (stored.truth[key] for key in "ABCD")
    true = frequency_response(A, B, C, D, w * dt)[:, 0, 0]
    true_phase = np.degrees(np.unwrap(np.angle(true)))
    phase.plot(w, true_phase, "k", lw=0.9)
    for ax in (magnitude, *map(panels.__getitem__, stored.results)):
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
        alone = panels[name]
        alone.sharey(magnitude)
        alone.plot(w, middle, color=colour, ls=look["ls"])
        alone.fill_between(
            w, low, high, color=colour, alpha=0.25, lw=0, label=f"{name}: middle 90 %"
        )
        alone.set_title(f"({letter}) {name}")
    magnitude.set(title="(a) magnitude", xscale="log", xlim=(w[0], w[-1]))
    phase.set(title="(b) phase", ylabel="phase (degrees)", xlabel="frequency (rad/s)")
    alone.set_xlabel("frequency (rad/s)")
    legend(figure, 2)
    return figure
