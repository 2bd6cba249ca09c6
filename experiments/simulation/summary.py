"""The table of an example's errors, for the terminal and the report."""

import re
from collections import Counter
from typing import Any

from sysid.projection import NO_SOLVER
from sysid.report.document import Block, Marked, Table

from ..examples import title
from . import metrics

Summaries = dict[str, dict[str, dict[str, Any]]]
"""For each example, what `summarise` gives."""


def metrics_table(summaries: Summaries) -> Table:
    header = [
        "example",
        "estimator",
        "pole",
        "response",
        "step",
        "unstable",
        "inside",
        "failed",
        "solver",
    ]
    rows = [
        (
            title(example),
            name,
            *(s[key] for key in metrics.ERRORS),
            s["unstable"],
            None if s["inside"] is None else f"{s['inside']}/{s['runs']}",
            s["failed"],
            ", ".join(f"{solver} {count}" for solver, count in sorted(s["solvers"].items()))
            or None,
        )
        for example, estimators in summaries.items()
        for name, s in estimators.items()
    ]
    return Table(header, rows)


def solves(summaries: Summaries) -> str:
    """How many programs each modeller and solver solved."""
    count: Counter[str] = Counter()
    for estimators in summaries.values():
        for summary in estimators.values():
            count.update(summary["solvers"])
    inside = count.pop(NO_SOLVER, 0)
    return (
        f"Of {count.total():,} semidefinite programs, picos solved {count['mosek']:,} with MOSEK "
        f"and {count['cvxopt']:,} with CVXOPT, and Clarabel solved {count['clarabel']:,} without "
        f"a modeller. Another {inside:,} estimates were inside their region already."
    )


def failures(summaries: Summaries, where: str = "") -> list[Block]:
    """A sentence for each cause of a failure, without its type of error or its advice."""
    causes: Counter[str] = Counter()
    for estimators in summaries.values():
        for summary in estimators.values():
            for cause, count in summary["causes"].items():
                causes[re.split(r"[.:] | \(", cause.partition(": ")[2])[0].rstrip(".")] += count
    return [
        Marked(f"{count} estimate(s) gave no model{where}. The cause: {cause}.", "bad")
        for cause, count in causes.most_common(10)
    ]
