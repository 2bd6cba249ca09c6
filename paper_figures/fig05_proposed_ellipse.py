"""The same cardioids (red) with the paper's proposed ellipses (dashed black). These reach z = 1 and
cover most of each cardioid, but for the larger ζ leave out its shoulders on the left."""

from matplotlib.figure import Figure

from sysid import regions
from sysid.plots.drawing import legend

from .seal import Sealed
from .style import cardioids_with, whole_z_plane


def draw() -> Figure:
    figure = Sealed(figsize=(4.2, 4.3))
    ax = figure.subplots()
    whole_z_plane(ax, "")
    cardioids_with(ax, regions.damping_ellipse, color="k", label="proposed ellipse")
    legend(figure, 3)
    return figure
