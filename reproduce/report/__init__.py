"""report.html and summary.md, built from the files in a folder of results."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import paper_figures
from experiments.examples import EXAMPLES, title
from experiments.simulation import metrics, paper, stored
from experiments.simulation.panel import summarise
from experiments.simulation.summary import failures, metrics_table
from sysid.projection import NO_SOLVER
from sysid.report.document import Block, Heading, Table
from sysid.support.atomic import write_text

from .. import studies
from . import answer, beyond, page, sensitivity, verdicts
from .page import Fold, Part, Shown

TITLE = "Reproduction of Ricco and Teixeira"
FILES = HTML, MARKDOWN = "report.html", "summary.md"

SOURCES = (
    "claims.json",
    *(stored.file_of(name) for name in EXAMPLES),
    *map(paper_figures.file_of, paper_figures.ALL),
)
"""What the report is built from, besides the studies."""

REFERENCES = (
    (
        "R. A. Ricco and B. O. S. Teixeira, “Mapping prior information onto LMI eigenvalue-regions "
        "for discrete-time subspace identification”, arXiv 1904.05959.",
        "the paper",
    ),
    (
        "D. N. Miller and R. A. de Callafon, “Subspace identification with eigenvalue "
        "constraints”, Automatica 49(8), 2468–2473, 2013.",
        "the semidefinite program",
    ),
    (
        "M. Chilali and P. Gahinet, “H∞ design with pole placement constraints: an LMI approach”, "
        "IEEE Transactions on Automatic Control 41(3), 358–367, 1996.",
        "LMI regions and their intersection",
    ),
    (
        "Rosinová (2014) and Verhaegen (2007), as the paper cites them.",
        "the inner circle and ellipse; PI-MOESP",
    ),
    (
        "S. J. Kuntz and J. B. Rawlings, “Maximum likelihood identification of linear models with "
        "integrating disturbances for offset-free control”, arXiv 2406.03760, 2024.",
        "maximum likelihood with poles held in LMI regions, which our refinement also does",
    ),
)


def write(folder: Path) -> None:
    found = parts(folder)
    write_text(folder / HTML, page.html(TITLE, found, folder))
    write_text(folder / MARKDOWN, as_markdown(found))


def as_markdown(found: list[Part]) -> str:
    pointer = "Written by the command reproduce. report.html has the same as one page."
    return page.markdown([Heading(TITLE, 1), pointer, *found])


def parts(folder: Path) -> list[Part]:
    judged, study = paper.load(folder), studies.used(folder, "sensitivity")
    examples = [stored.load(folder, name) for name in EXAMPLES]
    return [
        *answer.parts(judged, study),
        Heading("Central claims"),
        *verdicts.central(judged, study),
        Heading("Figures"),
        *(Shown(name, f"Figure {number}") for number, name in enumerate(paper_figures.NAMES, 1)),
        Heading("Sensitivity"),
        *_study(folder, "sensitivity", sensitivity.parts),
        Heading("Verdicts"),
        *verdicts.every_claim(judged),
        Heading("Metrics"),
        *_metrics(judged, examples),
        Heading("Beyond the paper"),
        *_study(folder, "beyond", beyond.blocks),
        Heading("References"),
        Table(["source", "credited for"], REFERENCES, prose=True),
        Heading("Provenance"),
        _provenance(judged, examples),
    ]


def _metrics(judged: dict[str, Any], examples: list[stored.Stored]) -> list[Part]:
    drawn = {each.example.name: summarise(each.results) for each in examples}
    pooled = {name: example["estimators"] for name, example in judged["examples"].items()}
    states = ", ".join(
        f"{title(each.example.name)} from start state no. {each.example.prbs_state}"
        for each in examples
    )
    chosen = (
        f"The figures show {states}. Each is the first of the 15 start states whose count of "
        "unstable PI-MOESP models is the median one."
    )
    return [
        f"Errors are medians over all 15 start states. {metrics.DEFINITIONS} The solver “none” "
        "counts the estimates that were inside already.",
        metrics_table(pooled),
        *failures(pooled),
        Fold("The runs in the figures", [chosen, metrics_table(drawn), *failures(drawn)]),
    ]


def _study(folder: Path, name: str, shown: Callable[[studies.Study], list[Any]]) -> list[Part]:
    study, own = studies.used(folder, name), studies.source(folder, name) == folder
    source = f"{name}.json in this folder" if own else "the committed output, not this run"
    origin = (
        f"From {source}: made with --runs {study['settings']['runs']} --seed "
        f"{study['settings']['seed']}, and solved by Clarabel at commit "
        f"{study['provenance']['commit'][:10]}. The flag --{name} computes it again."
    )
    return [*shown(study), origin]


def _provenance(judged: dict[str, Any], examples: list[stored.Stored]) -> Block:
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
    return Table(["item", "value"], rows)
