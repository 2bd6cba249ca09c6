"""Damping. Poles with a damping ratio of at least ζ fill a cone in the s-plane (a) and a cardioid
in the z-plane (b). The better damped set, shaded darker, is the smaller one."""

import numpy as np
from matplotlib.figure import Figure

from sysid import regions
from sysid.plots.drawing import curve, legend

from .style import BLUE, RED, s_and_z_planes, shade


def draw() -> Figure:
    figure, s, z = s_and_z_planes(left=-5, right=1, top=3)  # Equal spans, so that β is true.
    for i, (zeta, colour) in enumerate([(0.3, RED), (0.7, BLUE)], 1):
        corner = 20 * np.exp(1j * (np.pi - np.arccos(zeta)))
        edges = np.array([corner, 0, corner.conjugate()])
        for ax, outline in ((s, edges), (z, regions.cardioid(zeta))):
            shade(ax, outline)
            curve(ax, outline, color=colour, label=f"$ζ_{i}$ = {zeta}")
    beta = np.arccos(0.7)
    curve(s, np.r_[0, -1.2 * np.exp(-1j * np.linspace(0, beta, 30))], color="k", lw=0.6)
    s.text(-1.3, 0.4, "$β$ = arccos $ζ_2$", ha="right")
    legend(figure, 3)
    return figure
