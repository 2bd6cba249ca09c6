"""Whether the search ended at one of its own limits."""

from collections.abc import Iterator

from ..pem.likelihood import longest_delay
from .evidence import Doubt, Evidence


def doubts(evidence: Evidence) -> Iterator[Doubt]:
    for part in evidence.parts:
        longest = longest_delay(part.choice.chosen.data)
        delays = [delay for branch in part.found.candidate.branches for delay in branch.delays]
        if part.choice.chosen.plan.delays is None and max(delays, default=0) > max(longest - 1, 0):
            yield Doubt(
                "dead-time-at-limit",
                f"The dead time is at the limit of the search, {longest:.0f} samples. Record for "
                "longer, or give it with --delay.",
            )
            break
    if not all(part.converged for part in evidence.parts):
        yield Doubt(
            "out-of-steps",
            "The refinement ran out of steps while still improving. Try a lower order.",
        )
