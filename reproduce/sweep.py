"""`reproduce sweep`: vary one or two settings of an example."""

import sys
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

from experiments import metrics
from experiments.intervals import Interval
from experiments.provenance import provenance
from experiments.sweep import definition, pieces, settings, tables
from sysid import _document, _formats
from sysid._command import DONE
from sysid._lock import locked
from sysid.errors import InputError

from .cli import DEFAULT_OUT


def main(options: Namespace) -> int:
    content = _content(options)
    sweep = definition.build(content)
    example = sweep.points[0][1]
    name = Path(options.file).stem if options.file else "-".join([example.name, *sweep.axes])
    folder = options.out or DEFAULT_OUT / "sweeps" / name
    (folder / "pieces").mkdir(parents=True, exist_ok=True)
    with locked(folder / "pieces" / "lock", f"Waiting for another sweep in {folder} to finish."):
        try:
            results, reused = pieces.compute(
                sweep, folder / "pieces", options.jobs, options.scheduler
            )
        except KeyboardInterrupt:
            print("\nFinished pieces are kept. The same command resumes.", end="", file=sys.stderr)
            raise
        summary = list(tables.summary_rows(sweep, results))
        tables.write_csv(folder / "runs.csv", tables.run_rows(sweep, results))
        tables.write_csv(folder / "summary.csv", summary)
        _plot(sweep, summary, folder / "plot")
        record = {
            "definition": content,
            "runs": sweep.runs,
            "seed": sweep.seed,
            "first_point": example.to_dict(),
            "provenance": provenance(),
        }
        _formats.save(folder / "sweep.json", "sweep", record)

    causes = Counter(
        e for piece in results for table in piece.values() for e in table["error"] if e
    )
    blocks: list[_document.Block] = [
        f"Medians of {sweep.runs} runs, with 95 % intervals:",
        _table(sweep, summary),
        *(f"{count} failed: {cause}" for cause, count in causes.most_common(5)),
        f"Reused {reused} finished piece(s). " * bool(reused)
        + f"runs.csv, summary.csv and plot.png are in {folder}",
    ]
    print(_document.text(blocks))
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


def _plot(sweep: definition.Sweep, summary: list[tables.Row], stem: Path) -> None:
    from paper_figures.sweep import draw
    from sysid import _drawing

    labels = [settings.lookup(key, sweep.points[0][1]).label for key in sweep.axes]
    with _drawing.style():
        _drawing.save(draw(sweep.axes, labels, summary), stem)


def _table(sweep: definition.Sweep, summary: list[tables.Row]) -> _document.Block:
    if len(summary) > 60:
        return f"{len(summary)} rows, too many to show here."
    rows = [
        (
            *(str(row[key]) for key in (*sweep.axes, "estimator", "failed")),
            *(Interval(row[key], row[f"{key}_low"], row[f"{key}_high"]) for key in metrics.ERRORS),
        )
        for row in summary
    ]
    return _document.Table([*sweep.axes, "estimator", "failed", *metrics.ERRORS.values()], rows)
