"""report.html and summary.md, built from the files in a folder of results."""

from collections import Counter
from pathlib import Path
from typing import Any

import paper_figures
from experiments.examples import EXAMPLES, title
from experiments.simulation import metrics, paper, stored
from experiments.simulation.panel import summarise
from experiments.simulation.summary import failures, metrics_table
from sysid.report.document import Block, Bullets, Heading, Table
from sysid.support.atomic import write_text

from .. import studies
from . import article, beyond, page, procedure, sensitivity, verdicts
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
        "J. M. Maciejowski, “Guaranteed stability with subspace methods”, Systems & Control "
        "Letters 26(2), 153–156, 1995.",
        "the stable estimate of A among the rivals",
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
    judged, used = paper.load(folder), studies.all_used(folder)
    examples = [stored.load(folder, name) for name in EXAMPLES]
    return [
        *article.parts(judged, used),
        Heading("References"),
        Table(["source", "credited for"], REFERENCES, prose=True),
        Heading("Appendix: the claims"),
        "These are the paper's two stated contributions, and the lesson of each example. A reading "
        "counts if it has records of its own, and models of some use.",
        *verdicts.central(judged, used["sensitivity"]),
        *verdicts.every_claim(judged),
        Heading("Figures"),
        *(Shown(name, f"Figure {number}") for number, name in enumerate(paper_figures.NAMES, 1)),
        Heading("Sensitivity"),
        *sensitivity.parts(used["sensitivity"]),
        Heading("Metrics"),
        *_metrics(judged, examples),
        Heading("The procedure in numbers"),
        Fold("Every step test and margin, and the rig", procedure.appendix(used["procedure"])),
        Heading("Beyond the paper"),
        *beyond.blocks(used["beyond"]),
        Heading("Provenance"),
        "The slow studies use the library's own simulator and call Clarabel without a modeller. A "
        "flag of each one's name computes it again.",
        Bullets([_origin(folder, name, study) for name, study in used.items()]),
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


def _origin(folder: Path, name: str, study: studies.Study) -> str:
    own = studies.source(folder, name) == folder
    source = f"{name}.json in this folder" if own else "the committed output, not this run"
    return (
        f"The study “{name}” is from {source}: made with --runs {study['settings']['runs']} --seed "
        f"{study['settings']['seed']} at commit {study['provenance']['commit'][:10]}."
    )


def _provenance(judged: dict[str, Any], examples: list[stored.Stored]) -> Block:
    origin, settings = judged["provenance"], judged["settings"]
    ran: Counter[str] = Counter()
    for example in judged["examples"].values():
        for summary in example["estimators"].values():
            ran.update(summary["solvers"])
    rows = [
        *((key, settings[key]) for key in ("reading", "runs", "seed")),
        ("simulator", "python-control"),
        ("solves by picos with MOSEK", ran["mosek"]),
        ("solves by picos with CVXOPT", ran["cvxopt"]),
        ("solves by Clarabel, without a modeller", ran["clarabel"]),
        ("κ", examples[0].example.kappa),
        ("commit", origin["commit"]),
        ("platform", origin["platform"]),
        *origin["versions"].items(),
    ]
    return Table(["item", "value"], rows)
