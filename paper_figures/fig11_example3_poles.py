"""Example 3: the poles of every run (a) and a zoom on the complex mode (b). Blue triangles are
PI-MOESP alone. The tight cone and disc (dashed red) give the orange squares, and those widened by
the margins (dashed cyan) the gray stars. Only the wider region holds the true pair (plus signs).
Panels (c) to (e) show the zoom for each alone, and (f) the poles that stand for the real ones."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.simulation.metrics import pairing
from experiments.simulation.stored import Stored
from sysid import regions
from sysid.plots.drawing import WIDTH, curve, legend

from .poles import pole_panels
from .seal import Sealed
from .style import CYAN, ESTIMATORS, RED, cone

EXAMPLE = "example3"


def draw(stored: Stored) -> Figure:
    dt = stored.example.dt

    def outlines(ax: Axes) -> None:
        for name, colour in (("tight", RED), ("conservative", CYAN)):
            priors = stored.example.estimator(name).priors
            assert priors.decay_min is not None
            assert priors.wd_max is not None
            label = f"{name}: $w_d$ ≤ {priors.wd_max:.2f}, $ζw_n$ ≥ {priors.decay_min:.2f}"
            disc = regions.settling_disc(priors.decay_min, dt).boundary()
            curve(ax, disc, color=colour, ls="--", lw=1, label=label)
            cone(ax, priors.wd_max * dt, color=colour, ls="--", lw=1)

    figure = Sealed(figsize=(WIDTH, 9))
    rows = figure.add_gridspec(3, height_ratios=(1.5, 1, 0.9))
    pole_panels(figure, rows, stored, outlines)
    _real_poles(figure.add_subplot(rows[2]), stored)
    legend(figure, 3)
    return figure


def _real_poles(ax: Axes, stored: Stored) -> None:
    """A strip for each estimator, with its runs spread from the bottom to the top."""
    true = stored.truth["poles"]
    real = np.flatnonzero(true.imag == 0)
    for row, (name, table) in enumerate(stored.results.items()):
        colour, marker, _ = ESTIMATORS[name]
        paired = [
            poles[pairing(poles, true)[1][real]] for poles in table["poles"][table["error"] == ""]
        ]
        heights = np.repeat(row + np.linspace(-0.38, 0.38, len(paired)), len(real))
        ax.plot(np.real(paired).ravel(), heights, marker, ms=3, mew=0.5, mfc="none", color=colour)
    for pole in true[real].real:
        ax.axvline(pole, color="k", lw=1)
    ax.set_yticks(
        range(len(stored.results)), list(stored.results), rotation=90, va="center", size=7
    )
    ax.set(
        xlabel="Re $z$", title="(f) the two other poles of each run; the lines are the true ones"
    )
    ax.invert_yaxis()
    ax.grid(False, axis="y")
