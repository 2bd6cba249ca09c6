"""Run the paper: judge its claims over 15 start states, of which the figures show one."""

import dataclasses
from pathlib import Path
from typing import Any

from sysid.projection import sdp
from sysid.support import formats

from .. import claims
from ..examples import EXAMPLES, read_as
from .monte_carlo import Results
from .panel import Panel, run_panels, summarise
from .provenance import provenance
from .records import build_rig, by_control
from .specification import Example
from .step_tests import step_test
from .stored import Stored

VERSION = 3
"""Of claims.json. Each version has its own criteria, and 1 has no "depends" or observations."""


def run(
    reading: str, runs: int, seed: int, solver: str, jobs: int, study: dict[str, Any]
) -> tuple[dict[str, Any], list[Stored]]:
    """The content of claims.json, given the sensitivity `study`, and the runs of the figures.

    As in the example scripts, python-control simulates and "auto" solves through picos.
    """
    examples = examples_as(reading, solver)
    panels = run_panels(examples, runs, seed, jobs, "examples, 15 start states", by_control)
    found = measure(panels)
    judged = [*claims.of_the_text(), *claims.of_the_simulations(found, study)]
    chosen = sdp.candidates(solver)[0]
    content = {
        "claims": list(map(dataclasses.asdict, judged)),
        "settings": {"reading": reading, "runs": runs, "seed": seed, "solver": chosen},
        "examples": found["examples"],
        "provenance": provenance(),
    }
    drawn = []
    for panel in panels.values():
        example = dataclasses.replace(panel.example, prbs_state=panel.median_state)
        drawn.append(for_figures(example, panel.of_state(panel.median_state), seed, reading))
    return content, drawn


def measure(panels: dict[str, Panel]) -> dict[str, Any]:
    """The `values` behind the simulated claims, and the counts and errors of the `examples`."""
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


def load(folder: Path) -> dict[str, Any]:
    """A folder's claims.json, of any version."""
    return formats.load(folder / "claims.json", "claims", VERSION)


def for_figures(example: Example, results: Results, seed: int, reading: str = "default") -> Stored:
    """The runs from one start state, with all else that the figures draw."""
    step = step_test(example, results, seed)
    return Stored(example, seed, reading, results, truth(example), step, provenance())


def truth(example: Example) -> dict[str, Any]:
    rig = build_rig(example)
    return {"poles": rig.poles, **dict(zip("ABCD", rig.plant, strict=True))}
