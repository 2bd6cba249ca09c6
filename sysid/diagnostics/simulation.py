"""Whether the simulation is far from the validation data."""

from collections.abc import Iterator

import numpy as np

from ..model import statics
from ..pem.constants import MAX_DRIFT
from ..pem.realisation import wanders
from ..support.types import Array
from ..validation import about_trend
from .evidence import Doubt, Evidence
from .stability import unstable

POOR = 50.0
"""A fit, in per cent."""
WORSE = 3.0
"""The errors on the validation data over those on the rest, past which something has changed."""
NOTICEABLE = 0.15
"""Of the output's scatter. Smaller errors do not matter, however much they have grown."""


def doubts(evidence: Evidence) -> Iterator[Doubt]:
    fit, parts, (measured, missed, own, fitted) = evidence.fit, evidence.parts, evidence.simulations
    drifting = evidence.loop or statics.integrators(fit) > 0
    drifting |= any(
        part.found.candidate.disturbances[0].drift
        or any(map(wanders, part.found.regressions[0].traces))
        for part in parts
    )
    # An output that drifts has no fixed level to come back to, so a slow trend is no fault there.
    outside, inside = (_scatter(each, MAX_DRIFT if drifting else -1) for each in (missed, own))
    early = _scatter(fitted, MAX_DRIFT if drifting else -1) + 1e-300 if fitted else np.inf
    if parts and unstable(evidence) and not evidence.closed:  # It cannot be simulated forwards.
        outside = inside = fit.y_scale * np.mean([part.choice.chosen.row.misfit for part in parts])
    spread = np.maximum(_scatter(measured, 0), fit.y_scale * drifting)
    # A twin that misses what the model itself follows has only lacked those samples, as of a sweep.
    unexplained = inside > np.minimum(outside, WORSE / 2 * early) * (1 - 1e-9)
    if not np.mean(np.where(unexplained, outside, inside) / spread) <= 1 - POOR / 100:
        yield Doubt(
            "poor-fit",
            f"The fit is under {POOR:.0f} %. The data may be noisy, nonlinear, or from another "
            "operating point"
            + "; under feedback, there may be too little excitation from outside" * evidence.loop
            + "."
            + " Try --refine, or another --order and --horizon." * (not parts),
        )
    elif np.any((outside > np.maximum(WORSE * early, NOTICEABLE * fit.y_scale)) & unexplained):
        yield Doubt(
            "misses-validation",
            f"The simulation misses the validation data {np.max(outside / early):.0f} times as far "
            "as the other samples. The plant may be nonlinear, or may have changed.",
        )


def _scatter(signals: list[Array], degree: int) -> Array:
    return np.sqrt(np.mean([about_trend(signal, degree) ** 2 for signal in signals], axis=0))
