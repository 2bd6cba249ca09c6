"""Every checkable statement of the paper, with a verdict that is computed, never written down.

A simulated claim is judged in two steps. `measure` takes its numbers from the runs, and only those
are stored; its wording and verdict follow from them, wherever they are read.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..simulation.panel import Panel
from . import damping, dependence, method, printed
from .criteria import NOT_REPRODUCED, PARTLY, REPRODUCED, VERDICTS, Claim
from .simulated import SIMULATED, Values

__all__ = ["SIMULATED", "VERDICTS", "Claim", "measure", "of_the_simulations", "of_the_text"]


def of_the_text() -> list[Claim]:
    """The claims that need no simulated records, in the order of the paper."""
    return [
        *method.problem(),
        *method.rules(),
        *damping.claims(),
        *method.other_regions(),
        *printed.claims(),
    ]


def measure(panels: dict[str, Panel]) -> Values:
    """The numbers behind each simulated claim that these examples bear on."""
    values = {}
    for claim in SIMULATED:
        if claim.example is None:
            values[claim.id] = np.sum([claim.measure.take(p) for p in panels.values()], 0).tolist()
        elif claim.example in panels:
            values[claim.id] = list(claim.measure.take(panels[claim.example]))
    return values


def of_the_simulations(found: Mapping[str, Any], study: dict[str, Any]) -> list[Claim]:
    """The other claims, from their `values` and the summaries of the `examples` in `found`.

    The sensitivity `study` shows which verdicts turn on a setting.
    """
    judged = []
    for claim in SIMULATED:
        here = claim.judged(found["values"])
        if here.verdict in (REPRODUCED, PARTLY) and claim.among_useless(found["examples"]):
            ours = f"{here.ours}; but all the models are useless, so this does not count"
            here = dataclasses.replace(here, ours=ours, verdict=NOT_REPRODUCED, here=NOT_REPRODUCED)
        judged.append(dataclasses.replace(here, **dependence.of(claim, study)))
    return judged
