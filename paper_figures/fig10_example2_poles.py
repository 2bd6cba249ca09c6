"""Example 2: the poles of every run (a) and a zoom (b). Each of three inaccurate priors is an
ellipse and a cone, in the colour of its picks in Figure 8. Blue triangles are PI-MOESP alone; green
circles, red squares and magenta crosses are the constrained poles. The red cone is too narrow for
the true poles (plus signs)."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.simulation.stored import Stored
from sysid import regions
from sysid.plots.drawing import curve

from .style import ESTIMATORS, cone, pole_figure

EXAMPLE = "example2"


def draw(stored: Stored) -> Figure:
    def outlines(ax: Axes) -> None:
        for estimator in stored.example.estimators:
            if estimator.zeta and estimator.wd:
                colour, _, case = ESTIMATORS[estimator.name]
                label = f"{case}: ζ = {estimator.zeta}, $w_d$ = {estimator.wd}"
                ellipse = regions.damping_ellipse(estimator.zeta).boundary()
                curve(ax, ellipse, color=colour, lw=0.9, label=label)
                cone(ax, estimator.wd * stored.example.dt, color=colour, lw=0.9)

    return pole_figure(stored, outlines, columns=3)
