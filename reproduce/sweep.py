"""`reproduce sweep`: vary one or two settings of an example."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from experiments.simulation import progress
from sysid.cli.shell import DONE
from sysid.errors import InputError
from sysid.support.outputs import Outputs

from .cli import DEFAULT_OUT

FILES = ("runs.csv", "summary.csv", "plot.png", "plot.pdf", "sweep.json")


def main(options: Namespace) -> int:
    # The slow imports come under the ticking line, and the slowest only once nothing is refused.
    with progress.bar("checking the sweep"):
        from experiments.sweep import definition

        content = _content(options)
        sweep = definition.build(content, Path(options.file or "").parent)
        name = (
            Path(options.file).stem
            if options.file
            else "-".join([sweep.points[0][1].name, *sweep.axes])
        )
        folder = options.out or DEFAULT_OUT / "sweeps" / name
        inputs = [options.file] if options.file else []
        outputs = Outputs("reproduce", folder, FILES, inputs, options.force)
        from . import sweep_output

    sweep_output.produce(sweep, content, outputs, options.jobs, options.scheduler)
    return DONE


def _content(options: Namespace) -> dict[str, Any]:
    """The file's content, with the flags laid over it."""
    from experiments.sweep import definition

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
