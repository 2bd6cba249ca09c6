"""Where a record can be cut, so that its end serves to check a model of the rest."""

import numpy as np

from ..support.gaps import bridged
from ..support.types import Array
from .series import LEAST_MOVES, moves

BURST = 200
"""Several records that are all shorter than this have no samples to spare."""
LEAST_ACTIVITY = 0.02
"""The share of the inputs' movement that the ends must have."""


def cuts_at(lengths: list[int], share: float) -> list[int]:
    """Where the last `share` of each record begins."""
    return [int((1 - share) * length + 1e-9) for length in lengths]


def are_bursts(lengths: list[int]) -> bool:
    return len(lengths) > 1 and max(lengths) < BURST


def cuts_for(inputs: list[Array], share: float) -> list[int] | None:
    """`cuts_at` for records with these (inputs, samples), or None if they cannot spare their ends.

    Each input must move often enough before the cuts, and some input must move after them.
    """
    lengths = [u.shape[1] for u in inputs]
    inputs = [u if np.isfinite(u).all() else bridged(u, np.isfinite(u)) for u in inputs]
    heads = [u[:, :cut] for u, cut in zip(inputs, cuts_at(lengths, share), strict=True)]
    before, total = (sum(np.sum(np.diff(u) ** 2, axis=1) for u in part) for part in (heads, inputs))
    if are_bursts(lengths) or not np.all(total) or moves(heads).min() < LEAST_MOVES - 0.01:
        return None
    return cuts_at(lengths, share) if np.min(before / total) <= 1 - LEAST_ACTIVITY else None
