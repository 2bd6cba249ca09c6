"""Decay. The half plane left of −ζ·wn in the s-plane (a) becomes a disc of radius exp(−ζ·wn·Ts) in
the z-plane (b), drawn for two sampling periods (solid and dashed). The shading is for the shorter
one."""

from matplotlib.figure import Figure

from sysid import regions
from sysid.plots.drawing import curve, legend

from .style import RED, SHADE, s_and_z_planes, shade

DECAYS = (0.4, 1.8)
PERIODS = ((0.5, "-"), (0.75, "--"))


def draw() -> Figure:
    figure, s, z = s_and_z_planes(left=-3, right=0.5, top=3)
    for i, decay in enumerate(DECAYS, 1):
        s.axvspan(-3, -decay, **SHADE)
        s.axvline(-decay, color=RED)
        s.text(-decay - 0.08, 2.5, f"$(ζw_n)_{i}$ = {decay}/s", ha="right")
        discs = [regions.settling_disc(decay, dt).boundary() for dt, _ in PERIODS]
        shade(z, discs[0])
        z.text(0, discs[0].imag.max() + 0.02, f"$(ζw_n)_{i}$", ha="center", va="bottom")
        for j, (disc, (dt, line)) in enumerate(zip(discs, PERIODS, strict=True), 1):
            curve(z, disc, color=RED, ls=line, label=f"$T_{{s,{j}}}$ = {dt} s")
    legend(figure, 3)
    return figure
