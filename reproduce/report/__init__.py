"""report.html and summary.md, built from the files in a folder of results."""

from pathlib import Path
from typing import Any

import paper_figures
from experiments.examples import EXAMPLES, READINGS, title
from experiments.simulation import metrics, stored
from experiments.simulation.panel import summarise
from experiments.simulation.summary import failures, metrics_table
from sysid.projection import NO_SOLVER
from sysid.report import document
from sysid.report.document import Block, Heading, Picture, Table
from sysid.support import formats
from sysid.support.atomic import write_text

from .. import studies
from . import beyond, sensitivity
from .tables import claim_tables, tally

__all__ = ["failures", "metrics_table", "tally", "write"]

TITLE = "Reproduction of Ricco and Teixeira: subspace identification with LMI eigenvalue regions"


def write(folder: Path) -> None:
    judged = formats.load(folder / "claims.json", "claims")
    examples = [stored.load(folder, name) for name in EXAMPLES]
    settings = judged["settings"]
    verdicts: list[Block] = [
        Heading("Verdicts"),
        document.Marked(tally(judged["claims"]), "note"),
        "The paper is “Mapping prior information onto LMI eigenvalue-regions for discrete-time "
        "subspace identification” (arXiv 1904.05959). Its timing contradicts itself, and this "
        f"run takes the reading “{settings['reading']}”: {READINGS[settings['reading']]}. "
        f"Comparisons use {settings['runs']} runs from each of 15 PRBS start states. Each is the "
        "geometric mean of the ratio of two errors on the same record, with a 95 % interval over "
        "the start states.",
        *claim_tables(judged["claims"]),
    ]
    rest = [
        *_metrics(judged, examples),
        Heading("Sensitivity"),
        *_study(folder, "sensitivity", sensitivity.blocks),
        Heading("Beyond the paper"),
        *_study(folder, "beyond", beyond.blocks),
        *_provenance(judged, examples),
    ]
    write_text(folder / "report.html", document.html(TITLE, [*verdicts, *_figures(folder), *rest]))
    pointer = "Written by the command reproduce. report.html has the same with the figures."
    write_text(
        folder / "summary.md", document.markdown([Heading(TITLE, 1), pointer, *verdicts, *rest])
    )


def _figures(folder: Path) -> list[Block]:
    pictures = [
        Picture(
            paper_figures.path_of(folder, name).read_bytes(),
            f"Figure {number}",
            paper_figures.caption(name),
        )
        for number, name in enumerate(paper_figures.NAMES, 1)
    ]
    return [Heading("Figures"), *pictures]


def _metrics(judged: dict[str, Any], examples: list[stored.Stored]) -> list[Block]:
    drawn = {each.example.name: summarise(each.results) for each in examples}
    pooled = {name: example["estimators"] for name, example in judged["examples"].items()}
    states = ", ".join(
        f"{each.example.prbs_state} for {title(each.example.name)}" for each in examples
    )
    return [
        Heading("Metrics"),
        f"Errors are medians. {metrics.DEFINITIONS} The solver “none” counts the estimates that "
        "were inside already.",
        Heading("The runs in the figures", 3),
        f"These come from the start state with the median count of unstable models: {states}.",
        metrics_table(drawn),
        *failures(drawn),
        Heading("All 15 start states", 3),
        metrics_table(pooled),
        *failures(pooled),
    ]


def _study(folder: Path, name: str, blocks: Any) -> list[Block]:
    """The folder's own output of a slow study, or else the committed one."""
    own = (folder / f"{name}.json").exists()
    study = formats.load(folder / f"{name}.json", name) if own else studies.committed(name)
    source = f"{name}.json in this folder" if own else "the committed output, not this run"
    origin = (
        f"From {source}: {study['settings']['runs']} runs from each start state, seed "
        f"{study['settings']['seed']}, solved by Clarabel at commit "
        f"{study['provenance']['commit'][:10]}. The flag --{name} computes it again."
    )
    return [*blocks(study), origin]


def _provenance(judged: dict[str, Any], examples: list[stored.Stored]) -> list[Block]:
    origin, settings = judged["provenance"], judged["settings"]
    ran = {s for e in examples for table in e.results.values() for s in table["solver"].tolist()}
    rows = [
        *((key, settings[key]) for key in ("reading", "runs", "seed")),
        ("solver of the figures' runs", ", ".join(sorted(ran - {"", NO_SOLVER}))),
        ("solver of the 15 start states", settings["solver"]),
        ("κ", examples[0].example.kappa),
        ("commit", origin["commit"]),
        ("platform", origin["platform"]),
        *origin["versions"].items(),
    ]
    return [Heading("Provenance"), Table(["item", "value"], rows)]
