"""The arguments of `reproduce`. Nothing heavy is imported until they have been accepted."""

import argparse
import difflib
import importlib
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import paper_figures
from sysid import __version__
from sysid.cli.shell import guarded, prepare_streams, whole
from sysid.errors import InputError
from sysid.support.choices import SOLVERS

from . import bootstrap

READINGS = ("default", "unit-prbs", "snr-5db", "literal", "40000-points")
BENCHMARKS = (
    *("identify", "channels", "conditioning", "length", "modes", "refine"),
    *("estimate", "scaling", "solve", "order", "move", "sweep"),
)
DEFAULT_OUT = Path("results")

_OPTIONS: dict[str, dict[str, Any]] = {
    "out": {"type": Path, "metavar": "DIR", "help": "the folder of results (default: results)"},
    "runs": {
        "type": whole(1),
        "metavar": "N",
        "help": "Monte Carlo runs (default: 100)",
    },
    "seed": {"type": whole(0), "metavar": "S", "help": "the seed of the noise (default: 0)"},
    "jobs": {"metavar": "N", "help": "processes (default: -1, one for each core)"},
    "solver": {"choices": SOLVERS, "help": "the solver of the semidefinite program"},
    "reading": {"choices": READINGS, "help": "how the paper's timing is read"},
    "force": {"action": "store_true", "help": "replace files that this command did not write"},
}
_STUDIES: dict[str, dict[str, Any]] = {
    name: {"action": "store_true", "help": f"also redo the {what} (minutes)"}
    for name, what in (
        ("sensitivity", "sensitivity study and its map"),
        ("beyond", "comparison beyond the paper, by default with 10 runs"),
        ("procedure", "study of priors read off a noisy step, by default with 20 runs"),
        ("rivals", "comparison with rival estimators, by default with 20 runs"),
    )
}


def run(arguments: Sequence[str]) -> int:
    prepare_streams()
    parser = build_parser()
    options, unknown = parser.parse_known_args(arguments)
    if unknown and options.command != "test":
        parser.error(f"unrecognized arguments: {' '.join(unknown)}{_nearest(unknown[0], options)}")

    def action() -> int:
        wanted = {
            "test": options.command == "test",
            "benchmark": options.command == "benchmark"
            and {"identify", "channels", "conditioning"} & set(options.parts or BENCHMARKS),
            "dask": options.command == "sweep" and options.scheduler,
        }
        bootstrap.hand_over(arguments, [extra for extra, needed in wanted.items() if needed])
        if options.command == "test":
            return _test(unknown)
        return int(importlib.import_module(f"reproduce.{options.command}").main(options))

    return guarded("reproduce", action)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reproduce",
        description="Reproduce Ricco and Teixeira's paper: three examples, twelve figures, and a "
        "verdict on every claim. Without a command, all of it is done.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lmi-sysid {__version__}")
    _add(parser, *_OPTIONS)
    parser.set_defaults(
        **dict.fromkeys(_OPTIONS) | {"jobs": -1, "force": False, "command": "paper"}
    )
    _add(parser, *_STUDIES)
    parser.set_defaults(**dict.fromkeys(_STUDIES, False))
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, summary: str, *shared: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(command=name)
        _add(sub, *shared)
        return sub

    figures = command("figures", "redraw figures from stored results", "out", "jobs", "force")
    figures.add_argument(
        "names",
        nargs="*",
        type=_figure,
        metavar="FIGURE",
        help="7, fig07 or its name; overview, map, procedure or rivals (default: all)",
    )
    verify = command("verify", "recompute, and check stored results", "out", "jobs", *_STUDIES)
    verify.add_argument(
        "--quick", action="store_true", help="skip the 15 start states, and most of the sweeps"
    )
    export = command("export", "write stored results as CSV, MAT and LaTeX", "out", "force")
    export.add_argument(
        "examples", nargs="*", type=_example, metavar="EXAMPLE", help="1, 2 or 3 (default: all)"
    )
    export.add_argument(
        "--to",
        type=Path,
        default=Path("exported"),
        metavar="DIR",
        help="the folder to write to (default: exported)",
    )
    _add_sweep(command("sweep", "vary the settings of an example", *_OPTIONS))
    benchmark = command("benchmark", "measure speed and memory beside other tools", "out", "force")
    benchmark.add_argument(
        "parts",
        nargs="*",
        type=_benchmark,
        metavar="PART",
        help=f"{', '.join(BENCHMARKS)} (default: all)",
    )
    benchmark.add_argument(
        "--against",
        type=Path,
        metavar="DIR",
        help="another checkout of this project, for the part `estimate` to run beside this one",
    )
    command("test", "run the tests; other arguments go to pytest")
    return parser


def _add_sweep(sweep: argparse.ArgumentParser) -> None:
    sweep.epilog = "Example: reproduce sweep --example 3 --vary horizon=6,10,20 --set noise=2"
    sweep.add_argument(
        "file", nargs="?", help="a TOML file, or a shipped sweep: snr, length or wrong-prior"
    )
    sweep.add_argument("--example", choices=("1", "2", "3"), help="the example to start from")
    sweep.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="values as a,b,c or first:last:count; give it once or twice",
    )
    sweep.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="a fixed setting"
    )
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def _add(parser: argparse.ArgumentParser, *names: str) -> None:
    """Shared options. They have no default here, so they count before or after a command."""
    for name in names:
        option: dict[str, Any] = (_OPTIONS | _STUDIES)[name] | (
            {"type": _jobs} if name == "jobs" else {}
        )
        parser.add_argument(f"--{name}", default=argparse.SUPPRESS, **option)


def _jobs(text: str) -> int:
    return -1 if text == "-1" else whole(1)(text)


def _example(text: str) -> str:
    if (number := text.removeprefix("example")) not in ("1", "2", "3"):
        raise argparse.ArgumentTypeError(f"no example {text!r}. Give 1, 2 or 3")
    return f"example{number}"


def _benchmark(text: str) -> str:
    if text not in BENCHMARKS:
        raise argparse.ArgumentTypeError(f"no part {text!r}. Choose from {', '.join(BENCHMARKS)}")
    return text


def _figure(text: str) -> str:
    if text in paper_figures.OURS:
        return text
    for number, name in enumerate(paper_figures.NAMES, 1):
        if text in (str(number), name[3:5], name[:5], name[6:], name):
            return name
    raise argparse.ArgumentTypeError(
        f"no figure {text!r}. Give a number from 1 to 12, or a name like {paper_figures.NAMES[6]}"
    )


def _nearest(word: str, options: argparse.Namespace) -> str:
    flags = [f"--{name}" for name in vars(options) if name != "command"]
    close = difflib.get_close_matches(word, flags, n=1)
    return f". Did you mean {close[0]}?" if close and close[0] != word else ""


def _test(arguments: Sequence[str]) -> int:
    if not bootstrap.is_checkout():
        raise InputError("The tests are not installed with the package. Run this in a checkout.")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--numprocesses=2",
        "--dist=loadfile",
        *arguments,
    ]
    return min(subprocess.call(command, cwd=bootstrap.ROOT), 1)
