"""The article that opens the report, in the form of a replication for ReScience C.

Every number in it, and every word that passes a verdict, follows from the stored results.
"""

from typing import Any

import numpy as np

from experiments.claims import dependence
from experiments.claims.criteria import ERRATUM, NOT_REPRODUCED, PARTLY, REPRODUCED
from experiments.claims.measures import distance_to_pair
from experiments.claims.simulated import ASSERTED, Simulated
from experiments.examples import READINGS, START_STATES, title
from experiments.simulation.summary import solves
from experiments.studies.procedure import name_of
from paper_figures import Studies
from sysid.report.document import Bullets, Heading, Marked

from . import procedure, rivals
from .page import Part, Shown
from .verdicts import could_hold, tally

Claims = dict[str, dict[str, Any]]

_NEEDED = ("constrained-stable", "ex1-pole-beats-inner", "ex2-red-hurts")
_GAIN = "ex1-response-beats-unconstrained"
_SIMULATED = {claim.id: claim for claim in ASSERTED}
_WORDS = {REPRODUCED: "holds", PARTLY: "holds partly", NOT_REPRODUCED: "fails"}


def parts(judged: dict[str, Any], studies: Studies) -> list[Part]:
    claims, study = {claim["id"]: claim for claim in judged["claims"]}, studies["sensitivity"]
    return [
        _abstract(claims, studies),
        Shown("overview", "Overview"),
        f"{tally(judged['claims'], study)} Our default PRBS level of ±0.5 was chosen knowing its "
        "effect: it gives the occasional unstable model that the paper reports. Our criteria were "
        "revised with the results known.",
        Heading("What was replicated"),
        *_replicated(judged),
        Heading("What holds"),
        *_holds(claims),
        Heading("What does not hold"),
        *_does_not_hold(claims, study),
        Heading("What the paper leaves out"),
        *_left_out(claims, study),
        Heading("The procedure end to end"),
        *procedure.parts(studies["procedure"]),
        Heading("Rivals"),
        *rivals.parts(studies["rivals"]),
        Heading("Limits of this replication"),
        "We found no code or data of the authors', and their source has no images, so we compare "
        "statements and not numbers run by run. We judge the arXiv text, and have not seen the "
        "journal's. The paper compares estimators by eye, and the thresholds that turn its words "
        "into tests are ours. The appendix prints the numbers behind each verdict, so a reader can "
        "apply others. The command reproduce verify computes them again with a second solver.",
    ]


def _value(claims: Claims, name: str, at: int = 0) -> float:
    return float(np.array(claims[name]["values"], float)[at])


def _verdict(claims: Claims, name: str) -> str:
    return _WORDS[claims[name]["here"]]


def _abstract(claims: Claims, studies: Studies) -> Marked:
    holds = all(claims[name]["here"] in (REPRODUCED, PARTLY) for name in (*_NEEDED, _GAIN))
    thesis = "holds for noisy data" if holds else "is not borne out in full at this run's settings"
    steps = studies["procedure"]
    snr, first = steps["snrs"][0], next(iter(steps["examples"]))
    bare, *wider = (
        procedure.ratio(steps, first, name_of("picked", snr, m)).value for m in steps["margins"]
    )
    return Marked(
        "We replicate Ricco and Teixeira's paper in Python. Its thesis is that bounds on the "
        "poles, read off a step test, improve a subspace model. With the paper's printed bounds, "
        f"that thesis {thesis}: on Example 1 they leave {_value(claims, _GAIN):.0%} of the "
        f"frequency-response error, and {_value(claims, 'ex1-pole-beats-inner'):.0%} of the pole "
        "error of an earlier region. With bounds that we read afresh off a step as noisy as the "
        f"paper's, the error is {bare:.2f} times that without them, and {min(wider):.2f} "
        "times with its best margin. PO-MOESP, which needs no bounds, gives "
        f"{procedure.ratio(studies['rivals'], first, 'po').value:.2f}.",
        "good" if holds else "fair",
    )


def _replicated(judged: dict[str, Any]) -> list[Part]:
    settings = judged["settings"]
    pooled = {name: example["estimators"] for name, example in judged["examples"].items()}
    return [
        "A subspace method gives a state-space model without iteration, but from a short and noisy "
        "record its poles may be far off, or unstable. The paper reads the overshoot, the period "
        "and the settling time off a step test. It turns them into a convex region of the z-plane, "
        "written as linear matrix inequalities (LMIs), and moves the model's poles into that "
        "region by Miller and de Callafon's semidefinite program. Its new part is an ellipse for "
        "the damping ratio which, unlike the earlier inner ones, reaches the slow poles near z = "
        "1. Example 1 tries it on a plant of the second order, Example 2 gives that plant "
        "inaccurate priors, and Example 3 adds margins for a plant of the fourth order.",
        "We wrote the method anew from the text, and rebuilt its three examples and twelve "
        "figures. The authors used MATLAB, YALMIP and MOSEK. Here python-control simulates, joblib "
        "runs the Monte Carlo studies, and picos writes the program, for MOSEK where that is "
        f"licensed. {solves(pooled)}",
        f"Each example has {settings['runs']} runs from each of {len(START_STATES)} start states "
        "of its pseudo-random input (PRBS), and all estimators see the same records. The pole "
        "error is the RMS distance from the true poles, and the frequency-response error is "
        "relative. A ratio of errors is a geometric mean over paired runs.",
    ]


def _holds(claims: Claims) -> list[Part]:
    checks = [c for c in claims.values() if not c["here"] and c["verdict"] == REPRODUCED]
    unstable, models = (_value(claims, "ex1-unstable", at) for at in (0, 1))
    return [
        f"{len(checks)} checks of the paper's formulas and printed numbers pass, among them that "
        "each LMI describes the shape that it should. These are the main claims about its "
        "simulations, each with its verdict in this run.",
        Bullets(
            [
                f"“A constrained model is stable” {_verdict(claims, 'constrained-stable')}: "
                f"{claims['constrained-stable']['ours']}. Without a region, {unstable:.0f} of "
                f"Example 1's {models:.0f} models are unstable.",
                "“The proposed ellipse beats the inner one” "
                f"{_verdict(claims, 'ex1-pole-beats-inner')}. It leaves "
                f"{_value(claims, 'ex1-pole-beats-inner'):.0%} of the pole error, because the "
                "inner ellipse cuts off the true poles.",
                f"“It beats no constraint” {_verdict(claims, _GAIN)}. It leaves "
                f"{_value(claims, _GAIN):.0%} of the frequency-response error. The model gets "
                f"better in {_value(claims, _GAIN, 4):.0%} of the runs and worse in "
                f"{_value(claims, _GAIN, 5):.0%}; a model that starts inside the region is not "
                "moved. Figure 9 shows that the gain lies in the worst runs.",
                f"“Too tight a region does harm” {_verdict(claims, 'ex2-red-hurts')}. Example "
                f"2's red prior multiplies the pole error by "
                f"{1 / _value(claims, 'ex2-red-hurts'):.1f}.",
                "“Margins help” "
                f"{_verdict(claims, 'ex3-step-conservative-beats-tight')}. In Example 3 they leave "
                f"{_value(claims, 'ex3-step-conservative-beats-tight'):.0%} of the tight region's "
                "error in the normalised step.",
            ]
        ),
    ]


def _does_not_hold(claims: Claims, study: dict[str, Any]) -> list[Part]:
    failed = [claim for claim in ASSERTED if claims[claim.id]["here"] == NOT_REPRODUCED]
    errata = [claim for claim in claims.values() if claim["verdict"] == ERRATUM]
    outer = claims["proposed-is-outer"]
    return [
        f"{len(failed)} of the {len(ASSERTED)} simulated claims fail in this run.",
        Bullets([_failure(claim, study) for claim in failed]),
        f"The cone of Example 3's tight region passes {distance_to_pair('tight'):.3f} from the "
        "true complex poles, so no estimate inside it can be nearer, whatever the data. The paper "
        "itself prefers the region with margins.",
        f"The claim that the proposed ellipse is an outer approximation of the damping region "
        f"{_WORDS[outer['verdict']]}: {outer['ours'].partition(';')[0]}. We also count "
        f"{len(errata)} errata. The one that matters is that the program has no minimum as printed "
        "whenever a pole has to move, since scaling its variables down lowers the cost. We bound "
        "the eigenvalues of its matrix P to mend that. Example 3's noise filter is unstable as "
        "printed, and we keep it. The others are slips in formulas and remarks that change no "
        "result.",
    ]


def _failure(claim: Simulated, study: dict[str, Any]) -> str:
    where = could_hold(claim, study)
    other = "It holds under no reading that gives useful models."
    if where:
        other = f"It holds under {len(where)} other reading{'s' * bool(where[1:])}, such as "
        other += f"“{where[0]}”."
    return f"{title(claim.example or 'All examples')}, “{claim.label}”. {other}"


def _left_out(claims: Claims, study: dict[str, Any]) -> list[Part]:
    changing = sum(bool(claims[claim.id]["settings"]) for claim in ASSERTED)
    return [
        "The paper gives no level for its PRBS, and its timing is ambiguous: Example 3 has 400 "
        "sampling periods but counts 40,000 samples. Our default reading is: "
        f"{READINGS['default']}. Nor does it say what becomes of B and D once the poles have "
        "moved. We fit them again.",
        f"These gaps matter. We repeated the examples under {len(study['variants']) - 1} other "
        f"choices, and {changing} of the {len(ASSERTED)} simulated claims change their verdict "
        "among them. A choice under which every model is useless counts neither way. The gain "
        "over no constraint needs noisy data: along the PRBS level, it "
        f"{dependence.levels(_SIMULATED[_GAIN], study)}. Example 3's order needs clean data: that "
        f"claim {dependence.levels(_SIMULATED['ex3-order'], study)}. The map in the appendix shows "
        "all of them.",
    ]
