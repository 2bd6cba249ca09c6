"""The neighbours of a fitted candidate. Each function proposes, and the search alone decides."""

from collections.abc import Iterator

from ..likelihood import Prediction
from ..structure import Candidate, Plan
from .assembly import scanned, with_poles
from .disturbances import for_modes, of_group, with_noise
from .dynamics import larger, other_delays, other_integrators, other_zeros, smaller
from .grouping import regrouped

__all__ = ["neighbours", "scanned", "with_noise", "with_poles"]


def neighbours(found: Prediction, plan: Plan) -> Iterator[Candidate]:
    """The moves that are cheap and often right come first."""
    candidate = found.candidate
    for group in sorted({group for group, i in found.counts if (group, i) not in found.known}):
        yield from of_group(found, group, plan)
    for move in (other_zeros, other_delays, smaller, other_integrators, larger):
        for k in range(len(candidate.branches)):
            yield from (candidate.with_branch(k, new) for new in move(found, k, plan))
    yield from for_modes(found, plan)
    if len(found.data[0].y) == 1 and not plan.one_branch:
        yield from regrouped(found, plan)
