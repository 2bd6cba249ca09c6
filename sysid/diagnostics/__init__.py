"""Reasons to doubt a finished model. Each check reads it, and none starts another search.

A high fit is not a right model, so most are not about the fit. docs/reference/warnings.md lists
their codes, which stay the same from release to release.
"""

from collections.abc import Iterator

from . import excitation, feedback, linearity, search, simulation, stability
from .evidence import Doubt, Evidence, Simulations

__all__ = ["Doubt", "Evidence", "Simulations", "doubts"]


def doubts(evidence: Evidence) -> Iterator[Doubt]:
    for check in (feedback, stability, linearity, excitation, search, simulation):
        yield from check.doubts(evidence)
