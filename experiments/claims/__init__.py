"""Every checkable statement of the paper, with a verdict that is computed, never written down."""

from ..simulation.panel import Panel
from . import damping, method, results
from .criteria import VERDICTS, Claim

__all__ = ["VERDICTS", "Claim", "evaluate", "of_the_method"]


def of_the_method() -> list[Claim]:
    """The claims of Sections 2 to 4, which need no simulated records."""
    return [*method.problem(), *method.rules(), *damping.claims(), *method.other_regions()]


def evaluate(panels: dict[str, Panel]) -> list[Claim]:
    """All claims, in the order of the paper."""
    return [
        *of_the_method(),
        *results.example_1(panels["example1"]),
        *results.example_2(panels["example2"]),
        *results.example_3(panels["example3"]),
        *results.conclusions(panels),
    ]
