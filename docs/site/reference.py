"""The generated pages of the reference. They follow `__all__` and the commands' own parsers."""

import argparse
import ast
import html
from collections.abc import Iterator
from pathlib import Path

import reproduce.cli
import sysid.cli

ROOT = Path(__file__).resolve().parents[2]
FOLDER = "docs/reference/generated"
MODULES = "sysid.regions", "sysid.priors", "sysid.plots"
PARTS = {
    "Fit.refinement": "sysid.model.refinement.Refinement",
    "Fit.frequency_bands()": "sysid.model.refinement.FrequencyBands",
    "Fit.continuous()": "sysid.model.continuous.Continuous",
    "Fit.innovations()": "sysid.model.innovations.Innovations",
    "Estimate.candidates[i]": "sysid.estimation.result.Candidate",
    "Estimate.visited[i]": "sysid.estimation.result.Visited",
    "Fit.channels[i]": "sysid.model.pairs.Channel",
    "StepPriors.edges[i]": "sysid.steps.result.Edge",
    "StepPriors.trace": "sysid.steps.result.Trace",
}
"""Objects inside results. Their attributes are public, but their classes are not."""


def exported(module: str) -> list[str]:
    """The full names in a module's `__all__`, functions first. Nothing is imported for this."""
    path = ROOT / module.replace(".", "/")
    source = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    (names,) = (
        ast.literal_eval(node.value)
        for node in ast.parse(source.read_bytes()).body
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__"
    )
    full = (f"{module}.{name}" for name in sorted(names, key=lambda name: name[0].isupper()))
    return [name for name in full if name not in MODULES]


def pages() -> dict[str, str]:
    """The Markdown of each page, by its path."""
    top = exported("sysid")
    classes = [name for name in top if name.rpartition(".")[2][0].isupper()]
    parts = [
        f"::: {name}\n    options: {{heading: '{place}', toc_label: '{place}'}}"
        for place, name in PARTS.items()
    ]
    blocks = {
        "sysid": ["# Functions", *(f"::: {name}" for name in top if name not in classes)],
        "results": ["# Results and errors", *(f"::: {name}" for name in classes), *parts],
        **{m: [f"# {m}", *(f"::: {name}" for name in exported(m))] for m in MODULES},
        "command-sysid": [*_command(sysid.cli.build_parser())],
        "command-reproduce": [*_command(reproduce.cli.build_parser())],
    }
    return {f"{FOLDER}/{name}.md": "\n\n".join(each) + "\n" for name, each in blocks.items()}


def _command(parser: argparse.ArgumentParser, level: int = 1) -> Iterator[str]:
    """A command's help, with a table for each group of arguments, and then its subcommands'."""
    yield f"# The {parser.prog} command" if level == 1 else f"## {parser.prog}"
    yield from filter(None, (parser.description, parser.epilog))
    nested = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    for group in parser._action_groups:
        rows = [_row(a) for a in group._group_actions if a not in nested and a.dest != "help"]
        if rows:
            yield "\n".join([f"| {group.title} | meaning |", "|---|---|", *rows])
    for commands in nested:
        for command in commands.choices.values():
            yield from _command(command, level + 1)


def _row(action: argparse.Action) -> str:
    value = action.metavar or ", ".join(map(str, action.choices or ()))
    value = f"{value}{'…' * (action.nargs in ('+', '*'))}" if action.nargs != 0 else ""
    words = [f"`{word}`" for word in action.option_strings] + [f"*{value}*"] * bool(value)
    meaning = html.escape((action.help or "").replace("%%", "%"), quote=False)
    return f"| {' '.join(words) or action.dest} | {meaning} |"
