"""`python -m experiments.studies.plants`: the table of results/studies/plants.md."""

import argparse
from pathlib import Path

import numpy as np

from sysid.cli.shell import whole
from sysid.report import document
from sysid.report.document import Block, Heading, Table

from ...simulation import parallel
from .. import pages
from . import families, trials
from .logs import KINDS, LOAD, NOISE, STRONG
from .trials import RIGHT, RIGHT_UNDER_LOAD, WRONG, Trial

SEEDS = {"design": 0, "trial": 4000}


def main() -> None:
    parser = argparse.ArgumentParser(description="How often the default estimate is right.")
    parser.add_argument("--plants", type=whole(1), default=50, help="of each kind (default: 50)")
    parser.add_argument("--set", choices=SEEDS, default="trial", help="of families and seeds")
    parser.add_argument("--jobs", type=whole(1), default=-1, help="default: one for each core")
    parser.add_argument("--out", type=Path, metavar="FILE", help="also write the table here")
    pages.add_force(parser)
    options = parser.parse_args()
    write = pages.writer(parser, options.out, options.force)
    drawn = families.DESIGN if options.set == "design" else families.TRIAL
    tasks = [(k, drawn, SEEDS[options.set], n) for k in KINDS for n in range(options.plants)]
    done = parallel.each(trials.run, tasks, options.jobs, "random plants")
    by_kind = {k: done[i * options.plants :][: options.plants] for i, k in enumerate(KINDS)}
    text = document.markdown(page(by_kind, drawn, options.set))
    write(text)
    print(text)


def page(by_kind: dict[str, list[Trial]], drawn: list[families.Family], name: str) -> list[Block]:
    total = _row("all", [trial for each in by_kind.values() for trial in each])
    total[3] = total[-1] = None  # Medians over unlike logs would say nothing.
    names = ", ".join(family.__name__.replace("_", " ") for family in drawn)
    blind = (
        "The estimator's rules were designed on other families and other seeds, with logs made in "
        "the same way. The unstable plants are one family in both sets."
        if name == "trial"
        else "These are the families and seeds on which the estimator's rules were designed."
    )
    header = ["log", "plants", "right", "median error", "off, unwarned", "wrong", "wrong, unwarned"]
    return [
        Heading("The default estimate on random plants", 1),
        f"From `python -m experiments.studies.plants --set {name}`. Each log goes through "
        "`sysid.estimate` with no options, which is what `sysid identify` runs.",
        f"The plants are: {names}. {blind} Every plant has an operating point far from zero. "
        f"The noise is coloured, at {NOISE:.0%} of the output's standard deviation (about its "
        "trend, if the plant integrates). A loop also has a drifting load on the plant's input "
        f"that would move the output by {LOAD:.0%}. A strong load acts on the output itself, and "
        f"would move it by {STRONG:.0%}.",
        "The error is the largest error of the frequency response from zero to twice the "
        "bandwidth, as a share of the response's peak. For a plant that integrates, it is that of "
        f"the output's rate. A model is right within {RIGHT:.0%}, or {RIGHT_UNDER_LOAD:.0%} under "
        f"a strong load. It is wrong past {WRONG:.0%}, and off in between. A refusal would count "
        "as wrong with a warning. The time is the median processor time of one estimate.",
        "“Right if told” also counts the plants that are right in a second estimate, which is "
        "given the true order, dead time and numbers of zeros and integrators. “Right at the "
        "bound” is the share to expect of an ideal estimator, which is also told all that and "
        "reaches the Cramér-Rao bound. It is computed for stable loops and for one step.",
        Table(
            [*header, "right, but warned", "right if told", "right at the bound", "time (s)"],
            [*(_row(kind, each) for kind, each in by_kind.items()), total],
        ),
    ]


def _row(kind: str, done: list[Trial]) -> list[object]:
    errors = np.array([trial.error for trial in done])
    warned = np.array([bool(trial.warnings) for trial in done])
    right, wrong = errors <= [trial.tolerance for trial in done], ~(errors <= WRONG)
    counts = (~right & ~wrong & ~warned, wrong, wrong & ~warned, right & warned)
    shares = f"{right.mean():.0%}", f"{np.median(errors):.1%}"
    told = f"{np.mean([trial.told <= trial.tolerance for trial in done]):.0%}"
    ideal = np.mean([trial.ideal for trial in done])
    last = (
        None if np.isnan(ideal) else f"{ideal:.0%}",
        f"{np.median([t.seconds for t in done]):.1f}",
    )
    return [kind, len(done), *shares, *(int(marks.sum()) for marks in counts), told, *last]


if __name__ == "__main__":
    main()
