"""`python -m experiments.studies.estimator`: the tables of results/studies/estimator.md."""

import argparse
import importlib.util
import os
import shlex
import sys
from functools import partial
from pathlib import Path

from sysid import InputError
from sysid.cli.shell import DONE, between, guarded, whole
from sysid.report import document

from ...simulation import parallel
from .. import pages
from . import cases, page, stored
from .cases import DEFAULT, KINDS, OTHER, PEERS, QUICK_SEED, SEED, Case, Results
from .checkout import HERE, Checkout

RUNS = {"held-out": 50, "design": 10, "columns": 5, "order-30": 50, "measured": 1}
QUICK_RUNS = {"design": 1, "columns": 1, "order-30": 2, "measured": 1}
QUICK_RECORDS = "dryer", "robot arm", "ball and beam", "filter chirp", "ringing rig", "house"
QUICK_PEERS = "subspace", "plain"


def main(arguments: list[str]) -> int:
    parser = build_parser()
    options = parser.parse_args(arguments)
    chosen, peers, ours = _cases(options), _peers(options), Checkout(options.checkout)
    write = pages.writer(parser, options.out, options.force)
    other = options.against if options.against.is_dir() else None
    before = stored.Stored(Checkout(other).commit()) if other else stored.load(options.against)
    now = _continued(options.save, ours.commit())
    tasks = [(case, ours.root, other, peers, options.limit) for case in chosen]
    results: Results = {}
    backend = partial(parallel.in_processes, options.jobs)
    for number, outcomes in parallel.as_finished(cases.run, tasks, backend):
        case = chosen[number]
        if case in before.outcomes:
            outcomes[OTHER] = before.outcomes[case]
        results[case], now.outcomes[case] = outcomes, outcomes[DEFAULT]
        print(page.line(case, outcomes, before.commit), file=sys.stderr)
        if options.save:
            stored.save(options.save, now)
    shown = page.blocks({c: results[c] for c in chosen}, now.commit, before, _command(options))
    write(document.markdown(shown))
    print(document.text([block for block in shown if not isinstance(block, str)]))
    return DONE


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m experiments.studies.estimator",
        description="Score the default estimate on random, published and measured plants.",
    )
    add = parser.add_argument
    add("--quick", action="store_true", help="a small part, with the seed for design work")
    add("--sets", nargs="+", choices=KINDS, help="default: all; without held-out if quick")
    add("--kinds", nargs="+", default=[], metavar="NAME", help="only these logs or columns")
    add("--records", nargs="+", default=[], metavar="NAME", help="only these measured records")
    add("--runs", type=whole(1), metavar="N", help="of each kind")
    add("--first", type=whole(0), default=0, metavar="N", help="the first run's number")
    add("--seed", type=whole(0), help=f"default: {SEED}, or {QUICK_SEED} if quick")
    add("--peers", nargs="*", choices=PEERS, help="what else to run (default: all; two if quick)")
    add("--limit", type=between(0), default=120, metavar="S", help="of processor time for a run")
    add("--jobs", type=whole(1), default=-1, metavar="N", help="default: one for each core")
    add("--checkout", type=Path, default=HERE, metavar="DIR", help="score this checkout instead")
    text = "a checkout to run beside it, or saved scores (default: those of 3038fd2)"
    add("--against", type=Path, default=stored.BASELINE, metavar="PATH", help=text)
    add("--save", type=Path, metavar="FILE", help="add each score to this file as it comes")
    add("--out", type=Path, metavar="FILE", help="write the page here")
    pages.add_force(parser)
    return parser


def _cases(options: argparse.Namespace) -> list[Case]:
    runs = QUICK_RUNS if options.quick else RUNS
    seed = (QUICK_SEED if options.quick else SEED) if options.seed is None else options.seed
    sets, names = options.sets or [*runs], [*options.kinds, *options.records]
    known = dict.fromkeys(kind for name in sets for kind in KINDS[name])
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"These sets have no {unknown[0]!r}. Choose from {'; '.join(known)}.")
    chosen = []
    for name in sets:
        kinds = [kind for kind in KINDS[name] if kind in names or not names]
        if name != "measured":
            numbers = range(options.first, options.first + (options.runs or runs.get(name, 1)))
            chosen += [Case(name, kind, seed, run) for run in numbers for kind in kinds]
        elif os.environ.get("SYSID_DATA"):
            few = options.quick and not (names or options.sets)
            chosen += [Case(name, kind) for kind in (QUICK_RECORDS if few else kinds)]
        elif kinds and (names or options.sets):
            raise InputError("Set SYSID_DATA to the folder of the measured records.")
        elif kinds:
            print("The measured records are left out: SYSID_DATA is not set.", file=sys.stderr)
    return chosen


def _peers(options: argparse.Namespace) -> list[str]:
    peers = (QUICK_PEERS if options.quick else PEERS) if options.peers is None else options.peers
    if "slicot" in peers and not importlib.util.find_spec("ctrlsys"):
        raise InputError('SLICOT is missing. Run `pip install ".[benchmark]"`, or use --peers.')
    return [*peers]


def _continued(path: Path | None, commit: str) -> stored.Stored:
    found = stored.load(path) if path and path.exists() else stored.Stored(commit)
    if found.commit != commit:
        raise InputError(f"{path} has the scores of {found.commit}. Save to another file.")
    return found


def _command(options: argparse.Namespace) -> str:
    """With the flags that choose the cases and the contenders, and so with no path."""
    parser, words = build_parser(), ["--quick"] * options.quick
    for name in ("sets", "kinds", "records", "runs", "first", "seed", "peers", "limit"):
        if (value := getattr(options, name)) != parser.get_default(name):
            words += [f"--{name}", *map(str, value if isinstance(value, list) else [value])]
    return f"{parser.prog} {shlex.join(words)}".strip()


if __name__ == "__main__":
    sys.exit(guarded("estimator study", partial(main, sys.argv[1:])))
