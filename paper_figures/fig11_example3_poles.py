"""Example 3: the poles of every run (a) and a zoom on the complex mode (b). Blue triangles are
PI-MOESP alone. The tight cone and disc (dashed red) give the orange squares, and those widened by
the margins (dashed cyan) the gray stars. Only the wider region holds the true pair (plus signs)."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.simulation.stored import Stored
from sysid import regions
from sysid.plots.drawing import curve

from .style import CYAN, RED, cone, pole_figure

EXAMPLE = "example3"


def draw(stored: Stored) -> Figure:
    dt = stored.example.dt

    def outlines(ax: Axes) -> None:
        for name, colour in (("tight", RED), ("conservative", CYAN)):
            priors = stored.example.estimator(name).priors
            assert priors.decay_min is not None
            assert priors.wd_max is not None
            label = f"$w_d$ ≤ {priors.wd_max:.2f}, $ζw_n$ ≥ {priors.decay_min:.2f}"
            disc = regions.settling_disc(priors.decay_min, dt).boundary()
            curve(ax, disc, color=colour, ls="--", lw=1, label=label)
            cone(ax, priors.wd_max * dt, color=colour, ls="--", lw=1)

    return pole_figure(stored, outlines, columns=4)
