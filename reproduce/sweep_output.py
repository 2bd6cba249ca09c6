"""Run a checked sweep into its folder, and show its summary."""

import sys
from collections import Counter
from pathlib import Path
from typing import Any

from experiments.simulation import metrics, progress
from experiments.simulation.intervals import Interval
from experiments.simulation.provenance import provenance
from experiments.sweep import definition, pieces, settings, tables
from paper_figures.sweep import draw
from sysid.errors import InputError
from sysid.plots import drawing
from sysid.report import document
from sysid.support import formats
from sysid.support.lock import locked
from sysid.support.outputs import Outputs


def produce(
    sweep: definition.Sweep,
    content: dict[str, Any],
    outputs: Outputs,
    jobs: int,
    scheduler: str | None,
) -> None:
    folder = outputs.folder
    (folder / "pieces").mkdir(parents=True, exist_ok=True)
    with locked(folder / "pieces" / "lock", f"Waiting for another sweep in {folder} to finish."):
        try:
            results, reused = pieces.compute(sweep, folder / "pieces", jobs, scheduler)
        except KeyboardInterrupt:
            print("\nFinished pieces are kept. The same command resumes.", end="", file=sys.stderr)
            raise
        except InputError as error:
            if not any(folder.glob("pieces/*.json")):
                raise
            raise InputError(f"{error} Finished pieces are kept.") from None
        with progress.bar("writing the tables and the plot"), outputs.writing() as draft:
            summary = list(tables.summary_rows(sweep, results))
            tables.write_csv(draft / "runs.csv", tables.run_rows(sweep, results))
            tables.write_csv(draft / "summary.csv", summary)
            _plot(sweep, summary, draft / "plot")
            record = {
                "definition": content,
                "runs": sweep.runs,
                "seed": sweep.seed,
                "first_point": sweep.points[0][1].to_dict(),
                "provenance": provenance(),
            }
            formats.save(draft / "sweep.json", "sweep", record, definition.VERSION)

    causes = Counter(
        e for piece in results for table in piece.values() for e in table["error"] if e
    )
    blocks: list[document.Block] = [
        f"Medians of {sweep.runs} runs, with 95 % intervals:",
        _table(sweep, summary),
        *(f"{count} failed: {cause}" for cause, count in causes.most_common(5)),
        f"Reused {reused} finished piece(s). " * bool(reused)
        + f"runs.csv, summary.csv and plot.png are in {folder}",
    ]
    print(document.text(blocks))


def _plot(sweep: definition.Sweep, summary: list[tables.Row], stem: Path) -> None:
    labels = [settings.lookup(key, sweep.points[0][1]).label for key in sweep.axes]
    with drawing.style():
        drawing.save(draw(sweep.axes, labels, summary), stem)


def _table(sweep: definition.Sweep, summary: list[tables.Row]) -> document.Block:
    if len(summary) > 60:
        return f"{len(summary)} rows, too many to show here."
    rows = [
        (
            *(str(row[key]) for key in (*sweep.axes, "estimator", "failed")),
            *(Interval(row[key], row[f"{key}_low"], row[f"{key}_high"]) for key in metrics.ERRORS),
        )
        for row in summary
    ]
    return document.Table([*sweep.axes, "estimator", "failed", *metrics.ERRORS.values()], rows)
