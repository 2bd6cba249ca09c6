"""Whether the model is unstable without a controller that could have held the plant."""

from collections.abc import Iterator

from .evidence import Doubt, Evidence


def unstable(evidence: Evidence) -> bool:
    """Only the search puts a pole at exactly z = 1 on purpose."""
    radius = abs(evidence.fit.poles[0])
    return bool(radius > 1 or (radius == 1 and not evidence.parts))


def doubts(evidence: Evidence) -> Iterator[Doubt]:
    if unstable(evidence) and not (evidence.parts and evidence.closed):
        yield Doubt(
            "unstable",
            f"The model is unstable: a pole has the radius {abs(evidence.fit.poles[0]):.5f}. If "
            "the plant is stable, add --stable or a step test.",
        )
