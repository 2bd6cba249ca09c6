"""Frequency. The strip between ±w_d in the s-plane (a) becomes a sector of half-angle w_d·Ts in the
z-plane (b), drawn for two sampling periods (solid and dashed). The shading is for the shorter one.
Past a half-angle of π/2 the sector is no longer convex."""

import numpy as np
from matplotlib.figure import Figure

from sysid.plots.drawing import legend

from .style import RED, SHADE, cone, s_and_z_planes, shade

FREQUENCIES = (1.0, np.pi)
PERIODS = ((0.5, "-"), (0.75, "--"))


def draw() -> Figure:
    figure, s, z = s_and_z_planes(left=-4, right=0.7, top=4)
    z.set(xlim=(-1.4, 1.6), ylim=(-1.5, 1.5))
    for i, wd in enumerate(FREQUENCIES, 1):
        s.fill_between([-4, 0], -wd, wd, **SHADE)
        s.hlines([-wd, wd], -4, 0, color=RED)
        s.text(-3.85, wd + 0.15, f"$w_{{d,{i}}}$ = {wd:.3g} rad/s")
        s.text(-3.85, -wd - 0.15, f"$-w_{{d,{i}}}$", va="top")
        shade(z, np.r_[0, np.exp(1j * wd * PERIODS[0][0] * np.linspace(-1, 1, 100))])
        for j, (dt, line) in enumerate(PERIODS, 1):
            cone(z, wd * dt, 1, color=RED, ls=line, label=f"$T_{{s,{j}}}$ = {dt} s")
            tip = 1.05 * np.exp(1j * wd * dt)
            side = "left" if tip.real > 0.1 else "right" if tip.real < -0.1 else "center"
            z.text(tip.real, tip.imag, f"$w_{{d,{i}}}T_{{s,{j}}}$", ha=side, va="bottom")
    legend(figure, 3)
    return figure
