"""What the three example scripts share and a reader can skip: their flags, and saving the runs."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from sysid import Fit
from sysid.cli.shell import DONE, guarded, prepare_streams, whole
from sysid.projection import sdp
from sysid.report import document
from sysid.support.outputs import Outputs

from ..examples import RUNS, SEED
from . import metrics, monte_carlo, paper, parallel, stored
from .panel import summarise
from .records import build_rig
from .specification import Example
from .summary import metrics_table


class Options(argparse.Namespace):
    jobs: int
    runs: int
    seed: int
    out: Path
    force: bool
    outputs: Outputs


def run(main: Callable[[Options], None], example: Example, figures: Sequence[str]) -> NoReturn:
    """Read the flags, refuse a folder that cannot take the runs and `figures`, and call `main`."""
    prepare_streams()
    parser = argparse.ArgumentParser(
        f"python -m experiments.{example.name}",
        description="Run one of the paper's examples, print its errors and draw its figures.",
    )
    add = parser.add_argument
    add("--jobs", type=_jobs, default=-1, metavar="N", help="processes (default: one a core)")
    add("--runs", type=whole(1), default=RUNS, metavar="N", help=f"runs (default: {RUNS})")
    add("--seed", type=whole(0), default=SEED, metavar="S", help=f"of the noise (default: {SEED})")
    add("--out", type=Path, default=example.name, metavar="DIR", help="(default: %(default)s)")
    add("--force", action="store_true", help="replace files that this command did not write")
    options = parser.parse_args(namespace=Options())

    def action() -> int:
        files = [stored.file_of(example.name), *figures]
        options.outputs = Outputs("reproduce", options.out, files, force=options.force)
        sdp.candidates("auto")  # Looks at MOSEK's licence once, for all workers.
        sdp.notify()
        with parallel.workers(options.jobs):
            main(options)
        print(f"\nThe figures and the models are in {options.out}")
        return DONE

    raise SystemExit(guarded(example.name, action))


@contextmanager
def saved(example: Example, models: Sequence[dict[str, Fit]], options: Options) -> Iterator[Path]:
    """Print the errors of each run's `models`, and give a folder with them, to draw figures in."""
    rig = build_rig(example)
    rows = [{name: monte_carlo.row_of(fit, rig) for name, fit in run.items()} for run in models]
    results = monte_carlo.tabulate(example, rows)
    heading = f"Median errors over {len(models)} runs. {metrics.DEFINITIONS}"
    print(document.text([heading, metrics_table({example.name: summarise(results)})]))
    with options.outputs.writing() as folder:
        stored.save(folder, paper.for_figures(example, results, options.seed))
        yield folder


def _jobs(text: str) -> int:
    return -1 if text == "-1" else whole(1)(text)
