"""A damping region that contains the whole cardioid. It goes beyond the paper."""

import math

import numpy as np

from .lmi import Region
from .shapes import disc, spiral_rate

TANGENTS = 6


def damping_hull(zeta: float) -> Region:
    """All poles with a damping ratio of at least ζ, and little else.

    The unit disc, cut by tangents to the cardioid z = exp((j − k) θ) from z = 1 to its leftmost
    point. The tangent at θ has the outward normal φ = θ + arctan k, and with its mirror image it is
    one 2 × 2 LMI: x cos φ + |y| sin φ ≤ exp(−kθ) / √(1 + k²). Equal steps in affine arc length,
    that is in exp(−2kθ/3), waste the least area: under 3 % of the cardioid's convex hull.
    """
    k = spiral_rate(zeta)
    leftmost = math.pi - math.atan(k)
    span = math.expm1(-2 * k * leftmost / 3)
    thetas = [-1.5 / k * math.log1p(span * i / TANGENTS) for i in range(TANGENTS)]
    blocks = []
    for theta in [*thetas, leftmost]:
        phi = theta + math.atan(k)
        offset = math.exp(-k * theta) / math.hypot(1, k)
        cos, sin = math.cos(phi), math.sin(phi)
        blocks.append((2 * offset * np.eye(2), np.array([[-cos, -sin], [sin, -cos]])))
    return Region((*blocks, *disc(1.0).blocks), f"damping_hull({zeta:.4g})")
