"""The additions to the paper's method, beside it on the same records."""

import dataclasses
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..examples import EXAMPLE_1, EXAMPLE_2, EXAMPLE_3, START_STATES
from ..simulation import intervals, joint
from ..simulation.panel import Panel, run_panels, summarise
from ..simulation.provenance import provenance
from ..simulation.records import Rig, build_rig
from ..simulation.specification import UNCONSTRAINED, Estimator, Example
from . import cramer_rao, error_coverage, measured

PAPER = "paper"
JOINT = Estimator("joint", joint=True)
COMPARED = ("response_error", "pole_error")


def _versus(
    example: Example, prior: str, *others: Estimator, **additions: dict[str, Any]
) -> Example:
    """The example with the paper's estimator `prior`, its refinements, and other variants of it."""
    paper = dataclasses.replace(example.estimator(prior), name=PAPER)
    variants = {"refined": {"refine": True}, **additions}
    estimators = (
        Estimator(UNCONSTRAINED),
        paper,
        Estimator("refined, no region", refine=True),
        *(dataclasses.replace(paper, name=n.replace("_", " "), **c) for n, c in variants.items()),
        *others,
    )
    return dataclasses.replace(example, estimators=estimators, solver="clarabel")


EXAMPLES = (
    _versus(EXAMPLE_1, "proposed", JOINT, hull={"damping": "hull"}),
    _versus(EXAMPLE_2, "red"),  # Its records and its step are Example 1's.
    _versus(
        EXAMPLE_3,
        "conservative",
        JOINT,
        dominant_pair={"binds": "dominant"},
        band={"binds": "band"},
        refined_band={"binds": "band", "refine": True},
    ),
)


def study(runs: int, seed: int, jobs: int) -> dict[str, Any]:
    """The content of beyond.json. The measured records are included if SYSID_DATA names them."""
    panels = run_panels(EXAMPLES, runs, seed, jobs, "beyond the paper")
    data = os.environ.get("SYSID_DATA")
    return {
        "settings": {"runs": runs, "seed": seed, "solver": "clarabel"},
        "provenance": provenance(),
        "examples": {name: _compared(panel) for name, panel in panels.items()},
        "coverage": {
            example.name: error_coverage.study(example, "refined", runs, seed, jobs)
            for example in EXAMPLES
            if example.name != EXAMPLE_2.name  # No interval allows for a prior that is wrong.
        },
        "measured": measured.study(Path(data)) if data else None,
    }


def _compared(panel: Panel) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    rigs = [build_rig(dataclasses.replace(panel.example, prbs_state=s)) for s in START_STATES]
    bounds = {}
    cases: dict[str, tuple[bool, list[Rig]]] = {"unknown_start": (False, []), "at_rest": (True, [])}
    if JOINT.name in panel.results:
        cases["joint"] = True, [joint.step_rig(panel.example, JOINT)]
    for name, (at_rest, steps) in cases.items():
        draws = [cramer_rao.efficient_errors(rig, 2000, rng, at_rest, steps) for rig in rigs]
        bounds[name] = {key: float(np.median([d[key] for d in draws])) for key in COMPARED}
    estimators = summarise(panel.results)
    for name, table in panel.results.items():
        for key in COMPARED:
            pair = table[key], panel.results[PAPER][key]
            estimators[name][f"{key}_ratio"] = intervals.over_states(
                intervals.ratio_of_medians, *pair
            )

    def added(name: str) -> intervals.Interval:
        pair = (panel.results[each]["response_error"] for each in (name, "refined, no region"))
        return intervals.over_states(intervals.ratio_of_medians, *pair)

    found: dict[str, Any] = {"bounds": bounds, "estimators": estimators}
    if JOINT.name in panel.results:
        causes = panel.results[JOINT.name]["fallback"].ravel()
        found["step_adds"] = added(JOINT.name)
        found["steps_unused"] = sum(joint.SET_ASIDE in cause for cause in causes)
    return found | {"prior_adds": added("refined")}
