"""The cardioids of ζ = 0.1, 0.5 and 0.9 (red), approximated from inside by circles (a, dashed blue)
and by ellipses (b, dashed green). Neither shape reaches the slow poles near z = 1."""

from matplotlib.figure import Figure

from sysid import regions
from sysid.plots.drawing import legend

from .style import BLUE, GREEN, cardioids_with, two_panels, whole_z_plane


def draw() -> Figure:
    figure, left, right = two_panels()
    whole_z_plane(left, "(a) circles")
    whole_z_plane(right, "(b) ellipses")
    cardioids_with(left, regions.damping_circle, color=BLUE, label="inner circle")
    cardioids_with(right, regions.damping_inner_ellipse, color=GREEN, label="inner ellipse")
    legend(figure, 4)
    return figure
