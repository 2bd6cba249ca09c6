"""What a model says of each pair of an input and an output."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from . import channels, dead_time

if TYPE_CHECKING:
    from . import Fit


@dataclass(frozen=True)
class Channel:
    """The path from one input to one output. An error is a standard error, or NaN if unknown.

    Attributes:
        input, output: their names.
        effect: whether the data show that the input acts on the output. If not, the gain is 0, its
            error says how much could have been missed, and there is no dead time: `delay` is NaN.
        gain, gain_error: the static gain. It is infinite through an integrator.
        delay, delay_error: the plant's own dead time in the unit of `Fit.dt`, without the sample
            that a zero-order hold adds. It need not be a whole number of samples.
        time_constants: of the modes on this path, slowest first, with one for each oscillation.
    """

    input: str
    output: str
    effect: bool
    gain: float
    gain_error: float
    delay: float
    delay_error: float
    time_constants: tuple[float, ...]


def of(fit: "Fit") -> tuple[Channel, ...]:
    """Output by output."""
    from scipy.sparse.csgraph import connected_components

    plant, gain, error = dead_time.tapped(fit), fit.gain, fit.gain_error
    count, labels = connected_components(plant.A != 0, directed=False)
    parts = [labels == k for k in range(count)]
    poles = [np.linalg.eigvals(plant.A[np.ix_(part, part)]) for part in parts]
    found = []
    for (i, j), value in np.ndenumerate(gain):
        driven, shown = plant.B[:, plant.inputs == j], plant.C[i]
        own = [
            z
            for z, part in zip(poles, parts, strict=True)
            if driven[part].any() and shown[part].any()
        ]
        sizes = sorted((abs(z) for each in own for z in each if z.imag >= 0), reverse=True)
        with np.errstate(divide="ignore"):
            constants = tuple((fit.dt / np.log(1 / np.array(sizes))).tolist())
        delay = fit.dead_times[i][j] if fit.dead_times else float(fit.delay[j])
        spread = fit.dead_time_errors[i][j] if fit.dead_time_errors else None
        names = channels.names(fit, "u")[j], channels.names(fit, "y")[i]
        late, doubt = (math.nan if x is None else x for x in (delay, spread))
        gains = float(value), float(error[i, j])
        found.append(Channel(*names, delay is not None, *gains, late, doubt, constants))
    return tuple(found)
