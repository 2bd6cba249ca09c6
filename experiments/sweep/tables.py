"""A sweep's two tables: a row for each run and estimator, and a summary with intervals."""

import csv
import io
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sysid.support.atomic import atomic

from ..simulation import intervals, metrics
from ..simulation.specification import UNCONSTRAINED
from .definition import Sweep
from .pieces import COLUMNS, Piece

Row = dict[str, Any]


def run_rows(sweep: Sweep, results: list[Piece]) -> Iterator[Row]:
    for (values, _), piece in zip(sweep.points, results, strict=True):
        for run in range(sweep.runs):
            for name, table in piece.items():
                row = {key: table[key][run] for key in COLUMNS}
                row["solver_used"] = row.pop("solver")  # `solver` may be an axis.
                row["stable"] = None if row["error"] else row["stable"]
                row["inside"] = row["inside"] if row["solver_used"] else None
                yield {**values, "run": run, "estimator": name, **row}


def summary_rows(sweep: Sweep, results: list[Piece]) -> Iterator[Row]:
    for (values, _), piece in zip(sweep.points, results, strict=True):
        for name, table in piece.items():
            failed = sum(map(bool, table["error"]))
            solved = sweep.runs - failed
            found = {"unstable_share": intervals.proportion(solved - sum(table["stable"]), solved)}
            for key in metrics.ERRORS:
                errors, baseline = np.array(table[key]), np.array(piece[UNCONSTRAINED][key])
                found[key] = intervals.median(errors)
                found[f"{key}_ratio"] = intervals.paired_ratio(errors[:, None], baseline[:, None])
            row = {**values, "estimator": name, "runs": sweep.runs, "failed": failed}
            for key, interval in found.items():
                row |= dict(zip((key, f"{key}_low", f"{key}_high"), interval, strict=True))
            yield row


def write_csv(path: Path, rows: Iterable[Row], digits: int = 10) -> None:
    """No cell can be taken for a formula: names start with a letter, and causes with their type."""

    def text(value: Any) -> Any:
        if isinstance(value, float):
            return "" if math.isnan(value) else f"{value:.{digits}g}"
        return str(value).lower() if isinstance(value, bool) else value

    with atomic(path) as binary:
        stream = io.TextIOWrapper(binary, encoding="utf-8", newline="")
        writer = csv.writer(stream, lineterminator="\n")
        for number, row in enumerate(rows):
            if number == 0:
                writer.writerow(row)
            writer.writerow(map(text, row.values()))
        stream.detach()
