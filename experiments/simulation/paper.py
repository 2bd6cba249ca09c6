"""Run the paper: judge its claims over 15 start states, then run the figures' start state."""

import dataclasses
from typing import Any

from .. import claims
from ..examples import EXAMPLES, read_as
from . import monte_carlo
from .panel import run_panels, summarise
from .provenance import provenance
from .records import build_rig
from .specification import Example
from .step_tests import step_test
from .stored import Stored


def judge(
    reading: str, runs: int, seed: int, solver: str, jobs: int, label: str | None, **changes: Any
) -> dict[str, Any]:
    """The content of claims.json, with `changes` made to every example.

    This takes 15 times as many solves as the figures, so "auto" means Clarabel here.
    """
    solver = "clarabel" if solver == "auto" else solver
    examples = [
        dataclasses.replace(read_as(example, reading), solver=solver, **changes)
        for example in EXAMPLES.values()
    ]
    panels = run_panels(examples, runs, seed, jobs, label)
    return {
        "claims": [dataclasses.asdict(claim) for claim in claims.evaluate(panels)],
        "settings": {"reading": reading, "runs": runs, "seed": seed, "solver": solver, **changes},
        "examples": {
            name: {
                "unstable_by_state": panel.unstable_counts[panel.usable].tolist(),
                "median_state": panel.median_state,
                "estimators": summarise(panel.results),
            }
            for name, panel in panels.items()
        },
        "provenance": provenance(),
    }


def run_examples(
    states: dict[str, int],
    reading: str,
    runs: int,
    seed: int,
    solver: str,
    jobs: int,
    label: str | None,
) -> list[Stored]:
    """The runs behind the figures, from one start state for each example."""
    examples = [
        dataclasses.replace(read_as(example, reading), prbs_state=states[name], solver=solver)
        for name, example in EXAMPLES.items()
    ]
    origin = provenance()
    return [
        Stored(e, seed, reading, results, _truth(e), step_test(e, results, seed), origin)
        for e, results in zip(
            examples, monte_carlo.run(examples, runs, seed, jobs, label), strict=True
        )
    ]


def _truth(example: Example) -> dict[str, Any]:
    rig = build_rig(example)
    return {"poles": rig.poles, **dict(zip("ABCD", rig.plant, strict=True))}
