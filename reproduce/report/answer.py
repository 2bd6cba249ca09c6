"""The report's first screen: whether the paper's thesis holds, worded from the verdicts."""

from typing import Any

import numpy as np

from experiments.claims import dependence
from experiments.claims.criteria import ERRATUM, NOT_REPRODUCED, PARTLY, REPRODUCED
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
        f"{tally(judged['claims'])} The paper gives no level for its PRBS. Our default of ±0.5 was "
        "chosen knowing its effect: it gives the occasional unstable model that the paper reports. "
        "Our criteria were revised with the results known.",
    ]


def _sentences(claims: dict[str, Any], study: dict[str, Any], holds: bool) -> list[str]:
    def ratio(name: str) -> float:
        return float(np.array(claims[name]["values"], float)[0])

    unstable, refused, tried = claims["constrained-stable"]["values"]
    gain = next(claim for claim in ASSERTED if claim.id == _GAIN)
    failed, errata = (
        sum(claim["verdict"] == verdict for claim in claims.values())
        for verdict in (NOT_REPRODUCED, ERRATUM)
    )
    thesis = "holds for noisy data" if holds else "is not borne out in full at this run's settings"
    return [
        f"The paper's thesis, that bounds read off a step test can improve a model, {thesis}.",
        f"Of {tried:,} constrained estimates {tried - unstable - refused:,} are stable, and the "
        f"proposed ellipse leaves {ratio('ex1-pole-beats-inner'):.2f} times the pole error of the "
        "earlier inner one.",
        f"Against no constraint it leaves {ratio(_GAIN):.2f} times the frequency-response error, a "
        f"gain that depends on the PRBS level (it {dependence.levels(gain, study)}), while a "
        f"region that is too tight leaves {1 / ratio('ex2-red-hurts'):.1f} times the pole error.",
        f"{failed} of the paper's statements fail wherever we tried them, and {errata} are errata.",
    ]
