"""How far a frequency response is from a plant's."""

import numpy as np

from sysid.support.types import Array

from .logs import Log


def angles(log: Log) -> Array:
    return np.geomspace(1e-3 / log.tau, np.pi, 400)


def error(log: Log, difference: Array) -> Array:
    """The largest difference from zero to twice the bandwidth, over the response's peak.

    `difference` is (…, `angles`, outputs, inputs). Both sizes are largest singular values. For a
    plant that integrates, they are of its rate.
    """
    omega = angles(log)
    rate = np.abs(np.exp(1j * omega) - 1) ** log.integrates
    size, missed = (
        np.linalg.norm(G, 2, (-2, -1)) * rate for G in (log.response(omega), difference)
    )
    within = omega <= 2 * omega[size >= size[0] / 2**0.5].max()
    return missed[..., within].max(axis=-1) / size.max()
