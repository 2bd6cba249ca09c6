"""The table of an example's errors, for the terminal and the report."""

import re
from collections import Counter
from typing import Any

from sysid.cli.shell import CHECK_FAILED, DONE, guarded, prepare_streams
from sysid.report import document
from sysid.report.document import Block, Marked, Table

from ..examples import RUNS, SEED, title
from . import metrics, monte_carlo
from .panel import summarise
from .specification import Example

Summaries = dict[str, dict[str, dict[str, Any]]]
"""For each example, what `summarise` gives."""


def show(example: Example) -> None:
    """Run an example as for its figures, and print its table."""

    def action() -> int:
        (results,) = monte_carlo.run([example], RUNS, SEED)
        summaries = {example.name: summarise(results)}
        heading = f"Median errors over {RUNS} runs. {metrics.DEFINITIONS}"
        print(document.text([heading, metrics_table(summaries), *failures(summaries)]))
        return CHECK_FAILED if failures(summaries) else DONE

    prepare_streams()
    if status := guarded(example.name, action):
        raise SystemExit(status)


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
