"""`reproduce export`: stored results for other tools, as CSV, MAT and LaTeX."""

import csv
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from experiments.examples import EXAMPLES
from experiments.simulation import metrics, paper, stored
from experiments.simulation.intervals import Interval
from experiments.simulation.panel import summarise
from experiments.simulation.records import build_rig, by_control, generator
from experiments.simulation.summary import metrics_table
from experiments.sweep import tables
from sysid.cli.shell import DONE
from sysid.errors import InputError
from sysid.report.document import Table
from sysid.support import matfile
from sysid.support.atomic import atomic, write_text
from sysid.support.outputs import Outputs
from sysid.support.types import Array

from . import latex, studies
from .cli import DEFAULT_OUT
from .report import procedure, rivals

Writers = dict[str, Callable[[Path], None]]

VERSION = 1
"""Of the MAT file, and of the CSV files beside it."""


def main(options: Namespace) -> int:
    folder = options.out or DEFAULT_OUT
    if (folder / "sweep.json").exists():
        writers = _tex(summary=_sweep_table(folder / "summary.csv"))
    else:
        writers = _of_examples(folder, options.examples)
    with Outputs("reproduce", options.to, writers, force=options.force).writing() as draft:
        for name, write in writers.items():
            write(draft / name)
    print(*(options.to / name for name in writers), sep="\n")
    return DONE


def _of_examples(folder: Path, names: list[str]) -> Writers:
    present = [name for name in EXAMPLES if (folder / stored.file_of(name)).exists()]
    examples = [stored.load(folder, name) for name in names or present or EXAMPLES]
    writers = _tex(errors=metrics_table({e.example.name: summarise(e.results) for e in examples}))
    for each in examples:
        name, signals = each.example.name, records(each)
        writers[f"{name}_records.csv"] = partial(_write_csv, rows=_record_rows(signals))
        writers[f"{name}_results.csv"] = partial(_write_csv, rows=_result_rows(each))
        writers[f"{name}.mat"] = partial(_write_mat, found=each, signals=signals)
    if (folder / "claims.json").exists():
        claims = paper.load(folder)["claims"]
        rows = [
            (c["statement"], c["place"], c["ours"], c.get("here") or c["verdict"]) for c in claims
        ]
        writers |= _tex(
            claims=Table(["claim", "place", "ours", "verdict in this run"], rows, prose=True),
            procedure=procedure.table(studies.used(folder, "procedure")),
            rivals=rivals.table(studies.used(folder, "rivals")),
        )
    return writers


def records(found: stored.Stored) -> dict[str, Array]:
    """The time, the input, the noise-free output, and a column of `y` for each run.

    They are not stored, since the settings and the seed give them again.
    """
    example = found.example
    rig = build_rig(example, by_control)
    noise = [rig.noise(generator(found.seed, example, run)) for run in range(found.runs)]
    t = example.dt * np.arange(example.samples)
    return {"t": t, "u": rig.u, "y_clean": rig.clean, "y": (rig.clean + np.array(noise)).T}


_write_csv = partial(tables.write_csv, digits=17)


def _record_rows(signals: dict[str, Array]) -> Iterator[tables.Row]:
    for t, u, clean, y in zip(*(signal.tolist() for signal in signals.values()), strict=True):
        yield {"t": t, "u": u, "y_clean": clean, **{f"y_{run}": v for run, v in enumerate(y)}}


def _result_rows(found: stored.Stored) -> Iterator[tables.Row]:
    for run in range(found.runs):
        for name, table in found.results.items():
            row: tables.Row = {"run": run, "estimator": name}
            row |= {key: table[key][run].item() for key in (*metrics.ERRORS, "stable", "inside")}
            row |= {key: table[key][run].item() for key in ("solver", "fallback", "error")}
            row["stable"] = None if row["error"] else row["stable"]
            row["inside"] = row["inside"] if row["solver"] else None
            for i, pole in enumerate(table["poles"][run].tolist(), 1):
                row |= {f"pole_{i}_re": pole.real, f"pole_{i}_im": pole.imag}
            for key in "ABCD":
                entries = np.ndenumerate(table[key][run])
                row |= {f"{key}_{i + 1}_{j + 1}": float(value) for (i, j), value in entries}
            yield row


def _write_mat(path: Path, found: stored.Stored, signals: dict[str, Array]) -> None:
    """A struct for each estimator. As is usual in MATLAB, `A(:, :, k)` is the matrix of run k."""

    def variable(column: Array) -> Any:
        if column.dtype.kind == "U":
            return tuple(column.tolist())
        return np.moveaxis(column, 0, -1)

    variables: dict[str, Any] = {"Ts": found.example.dt, **signals, "truth": found.truth}
    for name, table in found.results.items():
        variables[name] = {key: variable(column) for key, column in table.items()}
    variables |= {"format_name": "lmi-sysid/export", "format_version": VERSION}
    with atomic(path) as stream:
        stream.write(matfile.encoded(variables))


def _sweep_table(path: Path) -> Table:
    try:
        with path.open(encoding="utf-8", newline="") as stream:
            rows = list(csv.DictReader(stream))
        keys = list(rows[0])
        words = [*keys[: keys.index("runs")], "failed"]
        numbers = [f"{key}{kind}" for key in metrics.ERRORS for kind in ("", "_ratio")]
        cells = [
            [
                *(row[key] for key in words),
                *(
                    Interval(*(float(row[key + end] or "nan") for end in ("", "_low", "_high")))
                    for key in numbers
                ),
            ]
            for row in rows
        ]
    except (LookupError, ValueError):
        raise InputError(f"{path} is damaged. Run the sweep again.") from None
    labels = [label for name in metrics.ERRORS.values() for label in (name, "ratio")]
    return Table([*words, *labels], cells)


def _tex(**named: Table) -> Writers:
    def write(path: Path, table: Table) -> None:
        write_text(path, latex.tabular(table))

    return {f"{name}.tex": partial(write, table=table) for name, table in named.items()}
