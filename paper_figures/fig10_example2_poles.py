"""Example 2: the poles of every run (a) and a zoom (b). Each of three inaccurate priors is an
ellipse and a cone, in the colour of its picks in Figure 8. Blue triangles are PI-MOESP alone; green
circles, red squares and magenta crosses are the constrained poles. The red cone is too narrow for
the true poles (plus signs). Panels (c) to (f) show the zoom for each alone."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.simulation.stored import Stored
from sysid import regions
from sysid.plots.drawing import WIDTH, curve, legend

from .poles import pole_panels
from .seal import Sealed
from .style import ESTIMATORS, cone

EXAMPLE = "example2"


def draw(stored: Stored) -> Figure:
    def outlines(ax: Axes) -> None:
        for estimator in stored.example.estimators:
            if estimator.zeta and estimator.wd:
                colour = ESTIMATORS[estimator.name][0]
                label = f"{estimator.name}: ζ = {estimator.zeta}, $w_d$ = {estimator.wd}"
                ellipse = regions.damping_ellipse(estimator.zeta).boundary()
                curve(ax, ellipse, color=colour, lw=0.9, label=label)
                cone(ax, estimator.wd * stored.example.dt, color=colour, lw=0.9)

    figure = Sealed(figsize=(WIDTH, 6.4))
    pole_panels(figure, figure.add_gridspec(2, height_ratios=(2, 1)), stored, outlines)
    legend(figure, 3)
    return figure
