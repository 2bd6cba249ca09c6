"""The arguments of `sysid`. Nothing heavy is imported until they have been accepted."""

import argparse
import importlib
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from .. import __version__
from ..support.choices import FOCUSES, METHODS, RULES, SIGNALS, SOLVERS
from .file_arguments import add_files
from .progress import Bar
from .shell import between, guarded, prepare_streams, whole


def run(arguments: Sequence[str]) -> int:
    prepare_streams()
    parser = build_parser()
    options = parser.parse_args(arguments)
    if options.command == "identify":
        _check_priors(parser, options)
    for name in (*getattr(options, "files", []), *getattr(options, "step", [])):
        if not Path(name).exists():
            parser.exit(2, f"sysid: error: There is no file {name}. Check the path.\n")

    def action() -> int:
        with nullcontext() if options.command == "example" else Bar() as options.progress:
            return int(importlib.import_module(f".{options.command}", __name__).main(options))

    return guarded("sysid", action)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sysid",
        description="Identify a state-space model from your own measurements, with its poles held "
        "where a step test says that they are.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"lmi-sysid {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        epilog = f"Example: sysid {name} {example}"
        return commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, allow_abbrev=False
        )

    identify = command(
        "identify", "identify and validate a model", "run.csv -u u -y y --step step.csv --out model"
    )
    add_files(identify, "identify")
    _add_output(identify, "model.json, model.mat and report.html")
    _add_model(identify)
    _add_priors(identify)

    priors = command("priors", "find ζ, w_d and the decay rate in step tests", "step.csv -y y -u u")
    add_files(priors, "priors")
    _add_confidence(priors)
    _add_output(priors, "priors.json and a drawing of the step")

    design = command(
        "design",
        "plan the input of the next test, and predict its accuracy",
        "--step step.csv -u u -y y --duration 600 --amplitude 2 --out plan",
    )
    _add_design(design)
    add_files(design, "design")
    _add_output(design, "input.csv, design.json and design.png")

    validate = command("validate", "check a saved model on new data", "model/model.json new.csv")
    validate.add_argument("model", metavar="MODEL", help="a model.json of sysid identify")
    add_files(validate, "validate")
    text = "exit with status 1 if an output's fit is below this"
    validate.add_argument("--min-fit", type=between(0, 100, closed=True), metavar="PCT", help=text)
    _add_output(validate, "validation.html")

    example = command("example", "write the tutorial's example files", "demo")
    example.add_argument("folder", type=Path, metavar="DIR", help="where to write them")
    text = "write only played.csv: the plant's answer to this input.csv of sysid design"
    example.add_argument("--play", metavar="FILE", help=text)
    for each in (identify, priors, design, validate, example):
        text = "replace files that sysid did not write, or that were edited"
        each.add_argument("--force", action="store_true", help=text)
    return parser


def _add_output(parser: argparse.ArgumentParser, files: str) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"write {files} here")
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else")


def _add_design(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    text = "plan from these step tests"
    add("--step", dest="files", nargs="+", action="extend", default=[], metavar="FILE", help=text)
    add("--model", metavar="FILE", help="or from a model.json of sysid identify")
    add, positive = parser.add_argument, between(0)
    add("--duration", type=positive, required=True, metavar="S", help="of the test, in seconds")
    text = "how far an input may move to either side, for all inputs or for each"
    add("--amplitude", type=positive, nargs="+", required=True, metavar="A", help=text)
    text = "prbs has the most power, and multisine no jumps (default: prbs)"
    add("--signal", choices=SIGNALS, default="prbs", help=text)
    text = "the new test's sampling period (default: chosen for the plant)"
    add("--sample-time", type=positive, metavar="S", help=text)
    text = "the relative error of the gain for which to give the duration (default: 0.01)"
    add("--accuracy", type=between(0, 1), default=0.01, metavar="SHARE", help=text)


def _add_confidence(parser: argparse._ActionsContainer) -> None:
    text = "of the bounds from a step test (default: 0.95)"
    parser.add_argument("--confidence", type=between(0, 1), default=0.95, metavar="P", help=text)


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "model: all is found from the data unless it is given"
    ).add_argument
    either = argparse.BooleanOptionalAction
    add("--order", type=whole(1), metavar="N", help="the number of poles")
    add(
        "--delay",
        type=between(0, closed=True),
        nargs="+",
        metavar="S",
        help="the dead time, for all inputs or for each",
    )
    add("--integrators", type=whole(0), metavar="N", help="the number of poles at exactly 1")
    text = "at most N zeros, for a plant with one output; or free, for any number"
    add("--zeros", type=lambda n: n if n == "free" else whole(0)(n), metavar="N", help=text)
    add("--drift", type=int, choices=range(4), help="the degree of a drift of the outputs")
    add("--feedthrough", action=either, help="whether D is estimated, or zero")
    add("--feedback", action=either, help="whether a controller was acting")
    add("--outliers", action=either, default=True, help="whether spikes are left out")
    add("--decimation", type=whole(1), metavar="N", help="samples averaged for the first guess")
    add("--no-detrend", action="store_true", help="the data are deviations: no operating point")
    add("--refine", action=either, help="--no-refine stops after the subspace and projection steps")
    text = "what the model is chosen for (default: auto, which is simulation if no model is exact)"
    add("--focus", choices=FOCUSES, default="auto", help=text)
    text = "take the model with this number in the table of --details"
    add("--candidate", type=whole(1), metavar="N", help=text)
    add("--horizon", type=whole(2), metavar="N", help="the subspace method's block rows")
    add("--method", choices=METHODS, default="po-moesp", help="default: po-moesp")
    add("--solver", choices=SOLVERS, default="auto", help="of the projection (default: auto)")
    add(
        "--kappa", type=between(1), default=1000.0, metavar="K", help="bounds its P (default: 1000)"
    )

    add = parser.add_argument_group("validation").add_argument
    add(
        "--validate",
        action="append",
        default=[],
        metavar="FILE",
        help="validate on this file, and fit to all of the others",
    )
    add(
        "--holdout",
        type=between(0, 1, closed=True),
        metavar="SHARE",
        help="keep this end of each record out of the fit, to validate on (default: fit to all)",
    )
    add("--details", action="store_true", help="also print the models visited and the stages")


def _add_priors(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("priors: a step test, typed values, or stability alone")
    add, margin = group.add_argument, between(0, closed=True)
    add("--step", nargs="+", action="extend", default=[], metavar="FILE", help="step tests")
    add("--step-y", metavar="COL", help="their output (default: the first of -y)")
    add("--step-u", metavar="COL", help="their input, or none (default: the one of -u that steps)")
    add("--step-dt", type=between(0), metavar="S", help="their sampling period, if they lack it")
    add("--step-rows", metavar="A:B", help="their rows to keep")
    _add_confidence(group)
    add("--overshoot", type=between(0, 100), metavar="PCT", help="in per cent")
    add("--period", type=between(0), metavar="S", help="between two peaks")
    add("--settling", type=between(0), metavar="S", help="time to stay within 1 %%")
    add("--delta-zeta", type=margin, default=0.0, metavar="D", help="margin on the damping ratio")
    add("--delta-wd", type=margin, default=0.0, metavar="D", help="margin on w_d, in rad/s")
    add("--delta-decay", type=margin, default=0.0, metavar="D", help="on the decay rate, in 1/s")
    add("--rule", choices=RULES, default="exact", help="for typed values")
    add("--gain", type=float, nargs="+", metavar="G", help="known static gains, output by output")
    add("--gain-tolerance", type=between(0), nargs="+", metavar="T", help="default: 5 %% of each")
    add("--stable", action="store_true", help="keep all poles inside the unit circle")
    add(
        "--bind",
        choices=("mode", "all"),
        help="the dominant mode, or all poles (default when typed); makes a step's bounds hard",
    )


def _check_priors(parser: argparse.ArgumentParser, options: argparse.Namespace) -> None:
    def refuse(message: str) -> None:
        parser.exit(2, f"sysid: error: {message}\n")

    typed = {"overshoot": "zeta", "period": "wd", "settling": "decay"}
    given = [name for name in typed if getattr(options, name) is not None]
    if given and options.step:
        refuse(f"--step and --{given[0]} both give the prior. Choose one of them.")
    for name, symbol in typed.items():
        if getattr(options, f"delta_{symbol}") and name not in given:
            refuse(f"--delta-{symbol} is the margin of --{name}. Give both; --step sets its own.")
    if options.bind and not (given or options.step):
        refuse("--bind needs a prior. Give --step, --overshoot, --period or --settling.")
    for name in ("y", "u", "dt", "rows"):
        if getattr(options, f"step_{name}") and not options.step:
            refuse(f"--step-{name} describes a step test. Give the test with --step FILE.")
