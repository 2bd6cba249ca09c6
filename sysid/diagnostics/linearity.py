"""Whether the errors show friction, or a gain that changes over the range of the record."""

from collections.abc import Iterator

from ..model import channels
from ..pem import residuals
from ..pem.constants import CERTAIN
from .evidence import Doubt, Evidence

NOTICEABLE = 0.04
"""What a nonlinearity adds to an output, as a share of its scatter. Every real plant has less."""

_TEXTS = {
    "curve": "the gain to {} changes over the range of the record, as a curved valve or sensor "
    "makes it do. That accounts for {:.0f} % of its scatter. The model is an average. For one "
    "operating point, use a smaller input around it.",
    "friction": "{} behaves as if dry friction or a dead band opposed its motion. That accounts "
    "for {:.0f} % of its scatter. The model is an average for this size of input. Use a larger "
    "input, or one that keeps the motion in one direction.",
}


def doubts(evidence: Evidence) -> Iterator[Doubt]:
    names, found = channels.names(evidence.fit, "y"), []
    for part in evidence.parts:
        for k, i in enumerate(part.choice.outputs if not part.choice.passes else ()):
            # The likelihood's winner gives the sharper test, but may have spent states on it.
            shown = [residuals.nonlinearity(of, k) for of in (part.sample, part.found)]
            # Under feedback, curves explain the simulation errors of a linear plant too.
            proofs = shown[:1] if part.choice.chosen.plan.feedback else shown
            if any(each and each.chance < CERTAIN for each in proofs):
                found += [(each.size, each.kind, names[i]) for each in shown if each]
    if found and (worst := max(found))[0] > NOTICEABLE:
        size, kind, name = worst
        yield Doubt(
            "nonlinear", "The plant is not linear: " + _TEXTS[kind].format(name, 100 * size)
        )
