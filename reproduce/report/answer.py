"""The report's first screen: whether the paper's thesis holds, worded from the verdicts."""

from typing import Any

import numpy as np

from experiments.claims import dependence
from experiments.claims.criteria import PARTLY, REPRODUCED
from experiments.claims.simulated import ASSERTED
from sysid.report.document import Marked

from .page import Part, Shown
from .verdicts import tally

_NEEDED = ("constrained-stable", "ex1-pole-beats-inner", "ex2-red-hurts")
_GAIN = "ex1-response-beats-unconstrained"


def parts(judged: dict[str, Any], study: dict[str, Any]) -> list[Part]:
    claims = {claim["id"]: claim for claim in judged["claims"]}
    holds = all(claims[name]["here"] == REPRODUCED for name in _NEEDED)
    holds &= claims[_GAIN]["here"] in (REPRODUCED, PARTLY)
    return [
        Marked(" ".join(_sentences(claims, study, holds)), "good" if holds else "fair"),
        Shown("overview", "In one picture"),
        f"{tally(judged['claims'])} Our default PRBS level of ±0.5 was "
        "chosen knowing its effect: it gives the occasional unstable model that the paper reports. "
        "Our criteria were revised with the results known.",
    ]


def _sentences(claims: dict[str, Any], study: dict[str, Any], holds: bool) -> list[str]:
    def ratio(name: str) -> float:
        return float(np.array(claims[name]["values"], float)[0])

    unstable, refused, tried = claims["constrained-stable"]["values"]
    gain = next(claim for claim in ASSERTED if claim.id == _GAIN)
    stable = f"{tried - unstable - refused:,} of " if unstable + refused else "All "
    stable += f"{tried:,}"
    thesis = "holds for noisy data" if holds else "is not borne out in full at this run's settings"
    return [
        f"The paper's thesis, that bounds read off a step test can improve a model, {thesis}.",
        f"{stable} constrained estimates are stable, and the proposed ellipse leaves "
        f"{ratio('ex1-pole-beats-inner'):.0%} of the pole error of the earlier, inner one.",
        f"Against no constraint it leaves {ratio(_GAIN):.0%} of the "
        "frequency-response error, though a region that is too tight multiplies the pole error by "
        f"{1 / ratio('ex2-red-hurts'):.1f}.",
        "That gain turns on the level of the PRBS input, which the paper omits: it "
        f"{dependence.levels(gain, study)}.",
    ]
