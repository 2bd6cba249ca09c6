"""Regions of the z-plane in which poles are to lie.

Combine them with `&`, test points with `contains`, and draw them with `boundary`.
"""

from .hull import damping_hull
from .lmi import Region, custom
from .modes import Band, Group, PerMode, band, group, per_mode
from .shapes import (
    cardioid,
    damping_circle,
    damping_ellipse,
    damping_inner_ellipse,
    disc,
    frequency_cone,
    settling_disc,
    stable,
)

__all__ = [
    "Band",
    "Group",
    "PerMode",
    "Region",
    "band",
    "cardioid",
    "custom",
    "damping_circle",
    "damping_ellipse",
    "damping_hull",
    "damping_inner_ellipse",
    "disc",
    "frequency_cone",
    "group",
    "per_mode",
    "settling_disc",
    "stable",
]
