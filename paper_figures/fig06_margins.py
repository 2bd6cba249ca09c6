"""Margins widen the regions. Dashed lines are for the estimates, and solid ones for the bounds with
a margin Δ: on the damping ratio (a, blue) and on the damped frequency (b, green)."""

import numpy as np
from matplotlib.figure import Figure

from sysid import regions
from sysid.plots.drawing import curve, legend

from .style import BLUE, GREEN, cone, shade, two_panels, whole_z_plane


def draw() -> Figure:
    figure, left, right = two_panels(4.1)
    whole_z_plane(left, "(a) overshoot")
    whole_z_plane(right, "(b) period, with $T_s$ = 0.3 s")
    for line, zeta, wd, zeta_label, wd_label in (
        ("--", 0.5, 2.0, r"$\hat{ζ}$", r"$\hat{w}_d$"),
        ("-", 0.3, 3.0, r"$ζ^\mathrm{min} = \hat{ζ} - Δ$", r"$w_d^\mathrm{max} = \hat{w}_d + Δ$"),
    ):
        ellipse = regions.damping_ellipse(zeta).boundary()
        shade(left, ellipse)
        curve(left, ellipse, color=BLUE, ls=line, label=f"{zeta_label} = {zeta}")
        shade(right, np.r_[0, np.exp(1j * wd * 0.3 * np.linspace(-1, 1, 100))])
        cone(right, wd * 0.3, 1, color=GREEN, ls=line, label=f"{wd_label} = {wd:g} rad/s")
    legend(figure, 5)
    return figure
