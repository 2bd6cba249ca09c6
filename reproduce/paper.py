"""`reproduce`: run the examples, judge the claims, and write the figures and the report."""

import tempfile
from argparse import Namespace

import paper_figures
from experiments.examples import RUNS, SEED
from experiments.simulation import paper, stored
from experiments.simulation.panel import summarise
from experiments.studies import beyond, sensitivity
from sysid.cli.shell import CHECK_FAILED, DONE
from sysid.projection import sdp
from sysid.report import document
from sysid.support import formats

from . import figures, report
from .cli import DEFAULT_OUT


def main(options: Namespace) -> int:
    folder, jobs = options.out or DEFAULT_OUT, options.jobs
    reading, solver = options.reading or "default", options.solver or "auto"
    runs, seed = options.runs or RUNS, options.seed or SEED
    sdp.candidates(solver)  # Any notice or refusal about MOSEK comes now, and once.
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()  # Likewise for a folder that cannot be written.

    judged = paper.judge(reading, runs, seed, solver, jobs, "claims, 15 start states")
    states = {name: example["median_state"] for name, example in judged["examples"].items()}
    examples = paper.run_examples(states, reading, runs, seed, solver, jobs, "examples")
    for example in examples:
        stored.save(folder, example)
    formats.save(folder / "claims.json", "claims", judged)
    figures.draw(folder, paper_figures.NAMES, jobs)
    for wanted, name, study in (
        (options.sensitivity, "sensitivity", sensitivity.study),
        (options.beyond, "beyond", beyond.study),
    ):
        if wanted:
            formats.save(folder / f"{name}.json", name, study(runs, seed, jobs))
    report.write(folder)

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
        report.metrics_table(summaries),
        *report.failures(summaries),
        report.tally(judged["claims"]),
        *(f"Over the 15 start states, {line}" for line in report.failures(pooled)),
        document.Table(["results", "are in"], places),
    ]
    print("\n" + document.text(blocks))
    return CHECK_FAILED if report.failures(summaries) else DONE
