"""`reproduce figures`: redraw from stored results, without simulating or solving."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import paper_figures
from experiments.simulation import parallel

from .cli import DEFAULT_OUT


def main(options: Namespace) -> int:
    folder, names = options.out or DEFAULT_OUT, options.names or paper_figures.NAMES
    draw(folder, names, 1 if len(names) < 4 else options.jobs)
    for name in names:
        print(paper_figures.path_of(folder, name), "and .pdf")
    return 0


def draw(folder: Path, names: Sequence[str], jobs: int) -> None:
    parallel.each(paper_figures.render, [(name, folder) for name in names], jobs, "figures")
