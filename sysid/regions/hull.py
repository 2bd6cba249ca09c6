"""A damping region that contains the whole cardioid. It goes beyond the paper."""

import math

import numpy as np

from .lmi import Region
from .shapes import disc, spiral_rate

TANGENTS = 6


def damping_hull(zeta: float) -> Region:
    r"""All poles with a damping ratio of at least `zeta`, and little else.

    Unlike the paper's ellipse, it contains the whole cardioid for every ζ between 0 and 1. So it
    does not forgive a ζ that is too high, as the ellipse does near z = 1: give ζ a margin.

    It is the unit disc, cut by six pairs of tangents to the cardioid z = exp((j − k) θ) and by a
    vertical one at its leftmost point, where k = ζ / √(1 − ζ²). The tangent at θ and its mirror
    image are one 2 × 2 LMI in z = x + jy:

    ```math
    x \, \cos\,\varphi + \lvert y \rvert \, \sin\,\varphi \le \frac{e^{-k\theta}}{\sqrt{1 + k^2}},
    \qquad \varphi = \theta + \arctan\,k
    ```

    Equal steps in affine arc length, that is in exp(−2kθ/3), waste the least area: under 3 % of the
    cardioid's convex hull.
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
