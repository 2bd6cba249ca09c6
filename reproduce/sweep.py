"""`reproduce sweep`: vary one or two settings of an example."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from experiments.sweep import definition
from sysid.cli.shell import DONE
from sysid.errors import InputError

from .cli import DEFAULT_OUT


def main(options: Namespace) -> int:
    content = _content(options)
    sweep = definition.build(content)
    from . import sweep_output  # Only now, so that a mistake is refused without its slow imports.

    name = (
        Path(options.file).stem
        if options.file
        else "-".join([sweep.points[0][1].name, *sweep.axes])
    )
    folder = options.out or DEFAULT_OUT / "sweeps" / name
    sweep_output.produce(sweep, content, folder, options.jobs, options.scheduler)
    return DONE


def _content(options: Namespace) -> dict[str, Any]:
    """The file's content, with the flags laid over it."""
    content = definition.read(options.file) if options.file else {"set": {}, "vary": {}}
    for key in ("example", "reading", "runs", "seed"):
        if getattr(options, key) is not None:
            content[key] = getattr(options, key)
    solver = [f"solver={options.solver}"] if options.solver else []
    flags = [("set", text) for text in [*options.set, *solver]] + [
        ("vary", t) for t in options.vary
    ]
    seen = set()
    for kind, text in flags:
        key, values = definition.parse_values(text)
        if key in seen or (kind == "set" and len(values) > 1):
            raise InputError(f"{key} is given more than once. For several values, use one --vary.")
        seen.add(key)
        content["vary" if kind == "set" else "set"].pop(key, None)
        content[kind][key] = values[0] if kind == "set" else values
    return content
