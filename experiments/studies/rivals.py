"""The paper's method beside simpler and other ways to a good model, on the same records.

The paper names only two of these rivals: PI-MOESP alone, and the inner ellipse of earlier work.
"""

from dataclasses import replace
from typing import Any

from ..examples import EXAMPLE_1, EXAMPLE_3
from ..simulation.panel import run_panels
from ..simulation.provenance import provenance
from ..simulation.specification import UNCONSTRAINED, Estimator, Example
from .paired import against

PAPER = "paper"
LABELS = {
    UNCONSTRAINED: "PI-MOESP alone",
    "inner": "the earlier, inner ellipse",
    PAPER: "the paper's method",
    "nearest": "its region, nearest point",
    "stable": "stability alone",
    "maciejowski": "Maciejowski's stable A",
    "po": "PO-MOESP alone",
    "po-paper": "PO-MOESP in the paper's region",
    "refined": "the paper's model, refined",
}


def _with_rivals(example: Example) -> Example:
    paper = replace(example.estimators[-1], name=PAPER)
    estimators = (
        *(e for e in example.estimators if e.name in (UNCONSTRAINED, "inner")),
        paper,
        replace(paper, name="nearest", placement="nearest"),
        Estimator("stable", placement="stable"),
        Estimator("maciejowski", placement="maciejowski"),
        Estimator("po", method="po-moesp"),
        replace(paper, name="po-paper", method="po-moesp"),
        replace(paper, name="refined", refine=True),
    )
    return replace(example, estimators=estimators, solver="clarabel")


EXAMPLES = (_with_rivals(EXAMPLE_1), _with_rivals(EXAMPLE_3))


def study(runs: int, seed: int, jobs: int) -> dict[str, Any]:
    """The content of rivals.json."""
    panels = run_panels(EXAMPLES, runs, seed, jobs, "rivals")
    return {
        "settings": {"runs": runs, "seed": seed, "solver": "clarabel"},
        "provenance": provenance(),
        "examples": {
            name: {"estimators": against(panel, UNCONSTRAINED, PAPER)}
            for name, panel in panels.items()
        },
    }
