"""`reproduce figures`: redraw from stored results, without simulating or solving."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import paper_figures
from experiments.simulation import paper, parallel
from sysid.cli.shell import DONE
from sysid.support.outputs import Outputs

from . import report, studies
from .cli import DEFAULT_OUT


def main(options: Namespace) -> int:
    folder, names = options.out or DEFAULT_OUT, options.names or paper_figures.ALL
    drawn = paper_figures.files(names)
    # The report holds copies of the figures, so where there is one it changes with them.
    whole = all(name in drawn or (folder / name).is_file() for name in report.SOURCES)
    pages = report.FILES if whole and paper.load(folder)["version"] == paper.VERSION else ()
    outputs = Outputs("reproduce", folder, [*drawn, *pages], force=options.force)
    with outputs.writing(copied=[*report.SOURCES, *studies.FILES] if pages else ()) as draft:
        draw(folder, names, 1 if len(names) < 4 else options.jobs, draft)
        if pages:
            report.write(draft)
    for name in names:
        print(folder / paper_figures.file_of(name), "and .pdf")
    for name in pages:
        print(folder / name)
    return DONE


def draw(folder: Path, names: Sequence[str], jobs: int, target: Path) -> None:
    shown = studies.all_used(folder)
    tasks = [(name, folder, target, shown) for name in names]
    parallel.each(paper_figures.render, tasks, jobs, "figures")
