"""Whether a controller may have spoilt the model."""

from collections.abc import Iterator

import numpy as np

from ..prepare.feedback import is_linked
from .evidence import Doubt, Evidence


def doubts(evidence: Evidence) -> Iterator[Doubt]:
    if evidence.unexcited:
        yield Doubt(
            "controller-inverse",
            "The input follows the output within the same sample, as it does under feedback with "
            "too little excitation from outside. The model may then be the controller's inverse "
            "and not the plant. Change the setpoint or add a test signal. If there is no "
            "controller, give --no-feedback.",
        )
    elif evidence.closed and not evidence.parts:
        yield Doubt(
            "feedback-unrefined",
            "The record was taken under feedback, which biases a subspace model. Refine it "
            "(--refine).",
        )
    elif evidence.closed and not all(part.dynamics_pass for part in evidence.parts):
        yield Doubt(
            "feedback-misfit",
            "The errors still follow the inputs, so the model lacks dynamics or the plant is not "
            "linear. Under feedback that biases the model. Try another order, or smaller signals.",
        )
    elif evidence.stated is None and _opposed(evidence):
        yield Doubt(
            "feedthrough-or-feedback",
            "The input and the output move together within the same sample. The model takes that "
            "for a feedthrough, but feedback from a controller explains it too, and the model is "
            "then wrong. Give --feedback if a controller was acting, and --no-feedback if not.",
        )


def _opposed(evidence: Evidence) -> bool:
    """Whether a feedthrough outweighs an opposite response after it, as a controller would."""
    for part in evidence.parts:
        for each in part.found.plant.sampled():
            system, n = each.system(), each.branch.order
            following = system[n:, :n] @ system[:n, n:]
            for k, j in enumerate(each.branch.inputs if each.branch.feedthrough else ()):
                opposed = np.any((each.direct + following)[:, k] * following[:, k] < 0)
                if opposed and not each.shifts[k] and is_linked(evidence.data, j):
                    return True
    return False
