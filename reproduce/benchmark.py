"""`reproduce benchmark`: speed and memory beside other tools, with their answers compared."""

import dataclasses
import os
import platform
import re
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from experiments.benchmarks import PARTS, estimating
from experiments.simulation.provenance import provenance
from experiments.studies.estimator.checkout import HERE, Checkout
from sysid.cli.shell import CHECK_FAILED, DONE
from sysid.report import document
from sysid.support import formats
from sysid.support.outputs import Outputs

NAME = "benchmark.json"


def main(options: Namespace) -> int:
    outputs = options.out and Outputs("reproduce", options.out, [NAME], force=options.force)
    other = options.against and Checkout(options.against)
    parts = PARTS | {"estimate": partial(estimating.rows, other)}
    commit, rows = Checkout(HERE).commit(), []
    for name in options.parts or parts:
        for row in parts[name]():
            print(f"measured {row.job}, against {row.against}", file=sys.stderr)
            rows.append(row)
    table = [
        (
            row.job,
            row.against,
            row.ours,
            row.theirs,
            row.ratio,
            row.target
            and f"{'≥' if row.at_least else '≤'} {row.target:g}, {'met' if row.met else 'MISSED'}",
            f"{row.difference:.0e}" + ", DISAGREE" * (not row.agrees),
            commit,
        )
        for row in rows
    ]
    header = ["job", "against", "ours", "theirs", "ratio", "target", "answers differ by", "commit"]
    hardware = f"{_processor()}, {os.cpu_count()} cores, one BLAS thread for each contender."
    print(document.markdown([document.Table(header, table), hardware]))
    if outputs:
        content = {
            "rows": list(map(dataclasses.asdict, rows)),
            "hardware": hardware,
            "provenance": provenance(),
        }
        with outputs.writing() as draft:
            formats.save(draft / NAME, "benchmark", content)
    return DONE if all(row.agrees for row in rows) else CHECK_FAILED


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    return names[0] if names else platform.processor() or platform.machine()
