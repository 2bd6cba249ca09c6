"""Example 1: frequency responses. Black is the plant; the others are the medians over the runs of
PI-MOESP (dashed blue), the inner ellipse (dash-dot green) and the proposed ellipse (dash-dot
orange). Each band holds the middle 90 % of the runs."""

import numpy as np
from matplotlib.figure import Figure

from experiments.simulation.stored import Stored
from sysid.numerics.simulation import frequency_response
from sysid.plots.drawing import WIDTH, legend

from .style import ESTIMATORS

EXAMPLE = "example1"


def draw(stored: Stored) -> Figure:
    figure = Figure(figsize=(WIDTH, 5))
    magnitude, phase = figure.subplots(2, sharex=True)
    dt = stored.example.dt
    w = np.geomspace(0.1, np.pi / dt, 250)
    A, B, C, D = (stored.truth[key] for key in "ABCD")
    true = frequency_response(A, B, C, D, w * dt)[:, 0, 0]
    true_phase = np.degrees(np.unwrap(np.angle(true)))
    magnitude.plot(w, 20 * np.log10(np.abs(true)), "k", label="true")
    phase.plot(w, true_phase, "k")
    for name, table in stored.results.items():
        colour, _, label = ESTIMATORS[name]
        models = zip(*(table[key][table["error"] == ""] for key in "ABCD"), strict=True)
        G = np.array([frequency_response(A, B, C, D, w * dt)[:, 0, 0] for A, B, C, D in models])
        for ax, values in (
            (magnitude, 20 * np.log10(np.abs(G))),
            (phase, true_phase + np.angle(G / true, deg=True)),
        ):
            low, middle, high = np.quantile(values, [0.05, 0.5, 0.95], axis=0)
            ax.plot(w, middle, "--" if name == "unconstrained" else "-.", color=colour, label=label)
            ax.fill_between(w, low, high, color=colour, alpha=0.15, lw=0)
    magnitude.set(ylabel="magnitude (dB)", xscale="log", xlim=(w[0], w[-1]))
    phase.set(ylabel="phase (degrees)", xlabel="frequency (rad/s)")
    legend(figure, 4)
    return figure
