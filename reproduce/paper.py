"""`reproduce`: run the examples, judge the claims, and write the figures and the report."""

from argparse import Namespace

import paper_figures
from experiments.examples import RUNS, SEED
from experiments.simulation import paper, stored
from experiments.simulation.panel import summarise
from experiments.simulation.summary import failures, metrics_table, solves
from sysid.cli.shell import CHECK_FAILED, DONE
from sysid.projection import sdp
from sysid.report import document
from sysid.support import formats
from sysid.support.atomic import write_json
from sysid.support.outputs import Outputs

from . import figures, report, studies
from .cli import DEFAULT_OUT
from .report.verdicts import tally

FILES = tuple(
    dict.fromkeys([*report.SOURCES, *paper_figures.files(paper_figures.ALL), *report.FILES])
)
"""What every run writes."""


def main(options: Namespace) -> int:
    folder, jobs = options.out or DEFAULT_OUT, options.jobs
    reading, solver = options.reading or "default", options.solver or "auto"
    runs, seed = options.runs or RUNS, options.seed or SEED
    sdp.candidates(solver)  # A solver that cannot be used is refused before the work.
    redone = {name: f"{name}.json" for name in studies.NAMES if getattr(options, name)}
    outputs = Outputs("reproduce", folder, [*FILES, *redone.values()], force=options.force)
    slow = {name: studies.used(folder, name) for name in studies.NAMES if name not in redone}

    slow |= {name: studies.compute(name, options.runs, seed, jobs) for name in redone}
    judged, examples = paper.run(reading, runs, seed, solver, jobs, slow["sensitivity"])
    with outputs.writing(copied=studies.FILES) as draft:
        for example in examples:
            stored.save(draft, example)
        formats.save(draft / "claims.json", "claims", judged, paper.VERSION)
        for name, file in redone.items():
            write_json(draft / file, slow[name])
        figures.draw(draft, paper_figures.ALL, jobs, draft)
        report.write(draft)

    summaries = {each.example.name: summarise(each.results) for each in examples}
    pooled = {name: example["estimators"] for name, example in judged["examples"].items()}
    places = [
        ("report", folder / "report.html"),
        ("figures", folder / "figures"),
        ("claims", folder / "claims.json"),
        ("models", folder / "runs"),
    ]
    blocks: list[document.Block] = [
        f"Median errors over the {runs} runs in the figures:",
        metrics_table(summaries),
        *failures(summaries),
        tally(judged["claims"], slow["sensitivity"]),
        solves(pooled),
        *failures(pooled, " over the 15 start states"),
        document.Table(["results", "are in"], places),
    ]
    print("\n" + document.text(blocks))
    return CHECK_FAILED if failures(summaries) else DONE
