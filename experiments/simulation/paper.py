"""Run the paper: judge its claims over 15 start states, then run the figures' start state."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sysid.support import formats

from .. import claims
from ..examples import EXAMPLES, read_as
from . import monte_carlo
from .panel import run_panels, summarise
from .provenance import provenance
from .records import build_rig
from .specification import Example
from .step_tests import step_test
from .stored import Stored

VERSION = 2
"""Of claims.json. Version 1 has no "depends" and no observations, and had other criteria."""


def measure(
    examples: Iterable[Example], runs: int, seed: int, jobs: int, label: str | None
) -> dict[str, Any]:
    """The `values` behind the simulated claims, and the counts and errors of the `examples`."""
    panels = run_panels(examples, runs, seed, jobs, label)
    return {
        "values": claims.measure(panels),
        "examples": {
            name: {
                "unstable_by_state": panel.unstable_counts[panel.usable].tolist(),
                "median_state": panel.median_state,
                "estimators": summarise(panel.results),
            }
            for name, panel in panels.items()
        },
    }


def examples_as(reading: str, solver: str) -> list[Example]:
    return [dataclasses.replace(read_as(e, reading), solver=solver) for e in EXAMPLES.values()]


def judge(
    reading: str, runs: int, seed: int, solver: str, jobs: int, study: dict[str, Any]
) -> dict[str, Any]:
    """The content of claims.json, given that of the sensitivity `study`.

    This takes 15 times as many solves as the figures, so "auto" means Clarabel here.
    """
    solver = "clarabel" if solver == "auto" else solver
    found = measure(examples_as(reading, solver), runs, seed, jobs, "claims, 15 start states")
    judged = [*claims.of_the_text(), *claims.of_the_simulations(found["values"], study)]
    return {
        "claims": list(map(dataclasses.asdict, judged)),
        "settings": {"reading": reading, "runs": runs, "seed": seed, "solver": solver},
        "examples": found["examples"],
        "provenance": provenance(),
    }


def load(folder: Path) -> dict[str, Any]:
    """A folder's claims.json, of any version."""
    return formats.load(folder / "claims.json", "claims", VERSION)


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
        dataclasses.replace(e, prbs_state=states[e.name]) for e in examples_as(reading, solver)
    ]
    origin = provenance()
    return [
        Stored(e, seed, reading, results, truth(e), step_test(e, results, seed), origin)
        for e, results in zip(
            examples, monte_carlo.run(examples, runs, seed, jobs, label), strict=True
        )
    ]


def truth(example: Example) -> dict[str, Any]:
    rig = build_rig(example)
    return {"poles": rig.poles, **dict(zip("ABCD", rig.plant, strict=True))}
