"""How well a refined model's frequency response is known, from zero to past its bandwidth."""

import numpy as np

from ..support.types import Array
from . import Fit, statics

Band = tuple[Array, Array, Array]


def band(fit: Fit) -> Band:
    """Angles up to twice the bandwidth, with the size of the response there and of its error.

    Each is the largest singular value for the scaled channels, less the effect of integrators.
    """
    slowest = np.abs(1 - fit.poles[fit.poles != 1]).min(initial=1)
    angles = np.union1d(
        np.geomspace(min(slowest, 1) / 100, np.pi, 150), np.abs(np.angle(fit.poles))
    )
    # Far past the fastest pole, all that is left is D.
    fastest = np.abs(1 - fit.poles).max() or 0.1
    angles = angles[(angles > 0) & (angles <= 3 * fastest)]
    z = np.exp(1j * angles)
    both = np.array(statics.response(fit.compact, z)) * fit.u_scale / fit.y_scale[:, None]
    size, error = np.linalg.norm(np.nan_to_num(both), 2, axis=(2, 3)) * np.abs(
        z - 1
    ) ** statics.chain(fit)
    within = angles <= 2 * angles[size >= size.max() / 2**0.5].max()
    return angles[within], size[within], error[within]
