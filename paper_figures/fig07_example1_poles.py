"""Example 1: the poles of every run (a) and a zoom (b). PI-MOESP alone gives the blue triangles.
Held in the cone (black) and the inner ellipse (dashed green) it gives the green diamonds, and in
the cone and the proposed ellipse (dash-dot orange) the orange stars. Plus signs are the true
poles. A run that starts inside a region is not moved, so (c) to (e) show each estimator alone."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.simulation.stored import Stored
from sysid import regions
from sysid.plots.drawing import WIDTH, curve, legend

from .poles import pole_panels
from .seal import Sealed
from .style import GREEN, ORANGE, cone

EXAMPLE = "example1"


def draw(stored: Stored) -> Figure:
    priors = stored.example.estimator("proposed").priors
    assert priors.zeta_min is not None
    assert priors.wd_max is not None
    inner = regions.damping_inner_ellipse(priors.zeta_min).boundary()
    proposed = regions.damping_ellipse(priors.zeta_min).boundary()
    theta = priors.wd_max * stored.example.dt

    def outlines(ax: Axes) -> None:
        curve(ax, inner, color=GREEN, ls="--", label="inner ellipse")
        curve(ax, proposed, color=ORANGE, ls="-.", label="proposed ellipse")
        cone(ax, theta, color="k", lw=0.9, label="cone")

    figure = Sealed(figsize=(WIDTH, 6.7))
    pole_panels(figure, figure.add_gridspec(2, height_ratios=(1.5, 1)), stored, outlines)
    legend(figure, 4)
    return figure
