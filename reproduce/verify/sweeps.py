"""Check a sweep: its definition gives its runs, those its summary, and that its plot."""

import csv
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import paper_figures.sweep
from experiments.simulation import metrics
from experiments.simulation.specification import Example
from experiments.sweep import definition, settings, tables
from experiments.sweep.pieces import COLUMNS, Piece
from sysid.plots import drawing
from sysid.projection import NO_SOLVER
from sysid.support import formats
from sysid.support.outputs import MANIFEST

from . import pictures
from .compare import Findings, Unchecked, differences
from .fresh import Fresh
from .runs import quantity_of, solver_faults

FILES = ("sweep.json", "runs.csv", "summary.csv", "plot.png", "plot.pdf")
QUICK_RUNS = 2

_WORDS = ("estimator", "solver_used", "fallback", "error")
_FAILED = re.compile(r"\b(mosek|cvxopt|clarabel|outside): ")


def places(folder: Path) -> list[Path]:
    """The folders under `sweeps` that hold any of a finished sweep's files."""
    found = (path for name in (*FILES, MANIFEST) for path in folder.glob(f"sweeps/*/{name}"))
    return sorted({path.parent for path in found})


def check(folder: Path, fresh: Fresh, whole: bool = False) -> Findings:
    """A reader's own file is never opened, so the runs of its estimators are not recomputed."""
    if missing := [folder / name for name in FILES[:3] if not (folder / name).is_file()]:
        yield from (f"{path} is missing" for path in missing)
        return
    record = formats.load(folder / "sweep.json", "sweep", definition.VERSION)
    sweep = definition.build(record["definition"])
    first = sweep.points[0][1]
    point = Example.from_dict(record["first_point"])
    point = replace(point, estimators=tuple(replace(e, source="") for e in point.estimators))
    own = [record["runs"], record["seed"], point.to_dict()]
    yield from differences("sweep.json", own, [sweep.runs, sweep.seed, first.to_dict()])
    yield Unchecked("The provenance of sweeps.")

    rows = _read(folder / "runs.csv")
    expected = sweep.runs * sum(len(example.estimators) for _, example in sweep.points)
    if len(rows) != expected:
        yield f"runs.csv has {len(rows)} rows, expected {expected}"
        return
    pieces = _pieces(sweep, rows)
    yield from _same_table("runs.csv", rows, list(tables.run_rows(sweep, pieces)))
    yield from _recomputed(sweep, pieces, fresh, whole)
    summary = list(tables.summary_rows(sweep, pieces))
    yield from _same_table("summary.csv", _read(folder / "summary.csv"), summary)

    plots = [folder / name for name in FILES[3:]]
    if record["version"] == definition.VERSION:
        labels = [settings.lookup(key, first).label for key in sweep.axes]
        with drawing.style():
            figure = paper_figures.sweep.draw(sweep.axes, labels, summary)
        yield from pictures.showing(plots, figure)
    else:
        yield from pictures.as_drawn(plots)


def _read(path: Path) -> list[tables.Row]:
    def value(key: str, text: str) -> Any:
        if key in _WORDS:
            return text
        try:
            return float(text)
        except ValueError:
            return {"": None, "true": True, "false": False}.get(text, text)

    with path.open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream, restval="(no cell)"))
    return [{key: value(key, str(text)) for key, text in row.items()} for row in rows]


def _same_table(name: str, found: list[tables.Row], expected: list[tables.Row]) -> Findings:
    """An empty cell stands for NaN. Rows that differ often come in hundreds, so three are named."""
    if len(found) != len(expected):
        yield f"{name} has {len(found)} rows, expected {len(expected)}"
        return
    faults: list[str] = []
    for line, (row, other) in enumerate(zip(found, expected, strict=True), 2):
        cells = {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in other.items()}
        if row != cells:
            faults += differences(f"{name}, line {line},", row, cells)
    yield from faults[:3]


def _pieces(sweep: definition.Sweep, rows: list[tables.Row]) -> list[Piece]:
    """The rows as `pieces.compute` gave them, taken by their place and not by their labels."""

    def cell(row: tables.Row, key: str) -> Any:
        value = row["solver_used" if key == "solver" else key]
        if key in metrics.ERRORS:
            return math.nan if value is None else float(value)
        return bool(value) if key in ("stable", "inside") else value

    pieces, start = [], 0
    for _, example in sweep.points:
        names = [estimator.name for estimator in example.estimators]
        own, start = rows[start : start + sweep.runs * len(names)], start + sweep.runs * len(names)
        pieces.append(
            {
                name: {key: [cell(row, key) for row in own[i :: len(names)]] for key in COLUMNS}
                for i, name in enumerate(names)
            }
        )
    return pieces


def _recomputed(
    sweep: definition.Sweep, pieces: list[Piece], fresh: Fresh, whole: bool
) -> Findings:
    count = min(sweep.runs, QUICK_RUNS) if fresh.quick and not whole else sweep.runs
    if count < sweep.runs:
        yield Unchecked(
            f"Whether a sweep's runs past the first {count} recompute. Leave out --quick."
        )
    for call in sorted({e.call for e in sweep.points[0][1].estimators if e.call}):
        yield Unchecked(f"The runs of {call}, since verify runs no code but its own.")
    ours = (
        replace(example, estimators=tuple(e for e in example.estimators if not e.call))
        for _, example in sweep.points
    )
    again = fresh.runs(tuple(ours), count, sweep.seed)
    for (values, example), piece, results in zip(sweep.points, pieces, again, strict=True):
        point = ", ".join(f"{key} = {value}" for key, value in values.items())
        for name, table in results.items():
            what, own = (
                f"runs.csv at {point}, {name}",
                {k: np.array(v) for k, v in piece[name].items()},
            )
            for key in (*metrics.ERRORS, "stable", "inside"):
                quantity = quantity_of(name, key)
                yield from differences(f"{what} {key}", own[key][:count], table[key], quantity)
            for key, text in (("error", ""), ("solver", ""), ("solver", NO_SOLVER)):
                found, expected = (column[:count] == text for column in (own[key], table[key]))
                yield from differences(f"{what}: whether {key} is {text!r}", found, expected)
            # A projection that misses its region is a failure, so every other one is inside.
            yield from differences(f"{what} inside", own["inside"], own["solver"] != "")
            needed = ~np.isin(own["solver"], ("", NO_SOLVER))
            fallbacks = np.array([_of_solvers(text) for text in own["fallback"]])
            yield from solver_faults(what, example.solver, own["solver"], fallbacks, needed)
            found, expected = (
                np.array([*map(_notes, t["fallback"][:count])]) for t in (own, table)
            )
            yield from differences(f"{what} fallback", found, expected)


def _of_solvers(fallback: str) -> str:
    """A run's `fallback` has its notes on the step test first, and then the solvers that failed."""
    return fallback[found.start() :] if (found := _FAILED.search(fallback)) else ""


def _notes(fallback: str) -> str:
    return fallback.removesuffix(_of_solvers(fallback)).removesuffix("; ")
