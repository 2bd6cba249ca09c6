"""The regions of the paper's Section 4, with λ and β as printed."""

import math

import numpy as np

from ..errors import InputError
from ..support import checks
from ..support.types import Array
from .lmi import Region, custom

STABLE_RADIUS = 1 - 1e-6


def disc(radius: float, center: float = 0.0) -> Region:
    """The points within `radius` of the real point `center` (the LMI of Fact 4.2)."""
    r, c = checks.positive("radius", radius), checks.real("center", center)
    name = f"disc({r:.7g}, center={c:.4g})" if c else f"disc({r:.7g})"
    return custom([[r, -c], [-c, r]], [[0, 1], [0, 0]], name)


def stable() -> Region:
    """The disc of radius 1 − 10⁻⁶, so that a pole on its boundary still decays."""
    return Region(disc(STABLE_RADIUS).blocks, "stable()")


def damping_circle(zeta: float) -> Region:
    """A circle inside the cardioid of `zeta`, through its highest point (Fact 4.2)."""
    c, _, b = _inner_ellipse(zeta)
    return Region(disc(b, c).blocks, f"damping_circle({zeta:.4g})")


def damping_inner_ellipse(zeta: float) -> Region:
    """An ellipse inside the cardioid of `zeta`, through its highest point and notch (Fact 4.3)."""
    c, a, b = _inner_ellipse(zeta)
    return _ellipse(c, a, b, f"damping_inner_ellipse({zeta:.4g})")


def damping_ellipse(zeta: float) -> Region:
    """The paper's region for a damping ratio of at least `zeta` (Fact 4.5).

    It is the inner ellipse, stretched to reach z = 1. It does not contain the whole cardioid;
    `damping_hull` does.
    """
    c, a, b = _inner_ellipse(zeta)
    mu = 1 / (a + c)
    return _ellipse(c * mu, a * mu, b, f"damping_ellipse({zeta:.4g})")


def frequency_cone(wd_max: float, dt: float) -> Region:
    r"""The poles that ring at up to `wd_max` rad/s, at the sampling period `dt` (Fact 4.6).

    ```math
    \lvert \mathrm{arg}\,z \rvert \le w_{d,\mathrm{max}} \, T_s
    ```

    A half-angle past π/2 is refused, because that sector is not convex.
    """
    theta = checks.positive("wd_max", wd_max) * checks.positive("dt", dt)
    if theta > math.pi / 2 * (1 + 1e-12):
        raise InputError(
            f"The cone's half-angle wd_max·dt = {theta:.4g} rad is wider than π/2, so it is not "
            f"convex. Sample at dt ≤ {math.pi / 2 / wd_max:.4g}, or leave out the frequency bound."
        )
    sin, cos = math.sin(theta), math.cos(theta)
    name = f"frequency_cone({wd_max:.4g}, dt={dt:.4g})"
    return custom(np.zeros((2, 2)), [[sin, -cos], [cos, sin]], name)


def settling_disc(decay_min: float, dt: float) -> Region:
    r"""The poles that decay at `decay_min` per second or faster, at the sampling period `dt`.

    ```math
    \lvert z \rvert \le e^{-(\zeta w_n)_{\mathrm{min}} \, T_s}
    ```
    """
    exponent = checks.real("decay_min", decay_min, 0) * checks.positive("dt", dt)
    if exponent > 20:
        raise InputError(
            f"decay_min·dt = {exponent:.4g} leaves an all but empty region: the plant would settle "
            "within one sample. Check that both use the same unit of time."
        )
    name = f"settling_disc({decay_min:.4g}, dt={dt:.4g})"
    return Region(disc(math.exp(-exponent)).blocks, name)


def cardioid(zeta: float, points: int = 1001) -> Array:
    r"""The closed curve of poles with the damping ratio `zeta`, as about `points` complex numbers.

    ```math
    z = e^{-k \lvert \theta \rvert + j\theta}, \qquad k = \frac{\zeta}{\sqrt{1 - \zeta^2}},
    \qquad -\pi \le \theta \le \pi
    ```

    Poles inside are better damped. The set is not convex, so this is a curve and not a region.
    """
    k = spiral_rate(zeta)
    half = np.linspace(0, 1, checks.integer("points", points, 8) // 2 + 1)
    upper = np.exp((1j - k) * np.pi * half**2)  # Dense near z = 1, where the curve is longest.
    return np.concatenate([upper, upper[-2::-1].conj()])


def spiral_rate(zeta: float) -> float:
    """k = ζ / √(1 − ζ²), the paper's 1 / tan β."""
    zeta = checks.real("zeta", zeta)
    if not 0 < zeta < 1:
        raise InputError(
            f"The damping ratio zeta must lie strictly between 0 and 1, not {zeta:g}. "
            "For a response that does not oscillate, use a settling region alone."
        )
    return zeta / math.sqrt(1 - zeta**2)


def _inner_ellipse(zeta: float) -> tuple[float, float, float]:
    """The centre c, the real semi-axis a and the imaginary semi-axis b = r."""
    k, beta = spiral_rate(zeta), math.acos(zeta)
    c = math.exp(-k * beta) * math.cos(beta)
    return c, c + math.exp(-k * math.pi), math.exp(-k * beta) * math.sin(beta)


def _ellipse(c: float, a: float, b: float, name: str) -> Region:
    e, f = 1 / a, 1 / b
    return custom([[1, -e * c], [-e * c, 1]], [[0, (e - f) / 2], [(e + f) / 2, 0]], name)
