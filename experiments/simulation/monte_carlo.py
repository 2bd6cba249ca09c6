"""Monte Carlo runs: one noisy record each, seen by every estimator."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sysid import Fit
from sysid.numerics.simulation import simulate
from sysid.support.types import Array

from . import metrics, own, parallel
from .records import Matrices, Rig, Simulator, build_rig
from .specification import Estimator, Example
from .trial import Trial

Table = dict[str, Array]
"""One estimator's results: for each column, an array with a row per run."""

Results = dict[str, Table]
"""A table for each estimator, by name."""

Row = dict[str, Any]

BATCH = 25


def run(
    examples: Sequence[Example],
    runs: int,
    seed: int,
    jobs: int = 1,
    label: str | None = None,
    simulator: Simulator = simulate,
) -> list[Results]:
    """The results of each example. They do not depend on `jobs`."""
    batches, rigs = in_batches(runs), (build_rig(example, simulator) for example in examples)
    tasks = [(e, rig, seed, b) for e, rig in zip(examples, rigs, strict=True) for b in batches]
    done = parallel.each(run_batch, tasks, jobs, label)
    return [join(done[i : i + len(batches)]) for i in range(0, len(done), len(batches))]


def in_batches(runs: int) -> list[range]:
    return [range(start, min(start + BATCH, runs)) for start in range(0, runs, BATCH)]


def join(parts: Sequence[Results], how: Any = np.concatenate) -> Results:
    """Put results end to end, or with `np.stack` side by side on a new first axis."""
    return {
        name: {column: how([part[name][column] for part in parts]) for column in table}
        for name, table in parts[0].items()
    }


def run_batch(example: Example, rig: Rig, seed: int, runs: range) -> Results:
    """Some runs of one example. A run that fails keeps its row, with NaNs and the cause."""
    trials = (Trial(example, rig, seed, number) for number in runs)
    return tabulate(example, [{e.name: _tried(t, e) for e in example.estimators} for t in trials])


def tabulate(example: Example, runs: Sequence[dict[str, Row]]) -> Results:
    """From a row for each run and estimator to a table for each estimator."""
    blank = blank_row(example)
    return {
        name: {
            key: np.array([rows[name].get(key, empty) for rows in runs])
            for key, empty in blank.items()
        }
        for name in runs[0]
    }


def _tried(trial: Trial, estimator: Estimator) -> Row:
    try:
        estimator, notes = trial.with_priors(estimator)
        if estimator.call:
            # Its order is its own, so the table has no place for its matrices.
            row = _scores(trial.called(estimator), trial.rig)
        else:
            fit, later = trial.fitted(estimator)
            row, notes = row_of(fit, trial.rig), notes + later
    except own.Failure as failure:
        return {"error": str(failure)}
    except (ValueError, RuntimeError, ArithmeticError) as error:
        return {"error": f"{type(error).__name__}: {error}"}
    return row | {"fallback": "; ".join(filter(None, [*notes, row.get("fallback")]))}


def row_of(fit: Fit, rig: Rig) -> Row:
    model, poles = (fit.A, fit.B, fit.C, fit.D), fit.poles
    row: Row = dict(zip("ABCD", model, strict=True)) | _scores(model, rig, poles)
    row["poles"], row["singular_values"] = poles, fit.singular_values[: 2 * fit.order]
    if fit.region is not None and fit.projection is not None:
        row["inside"] = fit.region.admits(poles)
        row["P"], row["cost"] = fit.projection.P, fit.projection.cost
        row["solver"], row["fallback"] = fit.projection.solver, "; ".join(fit.projection.failures)
    return row


def _scores(model: Matrices, rig: Rig, poles: Array | None = None) -> Row:
    poles = np.linalg.eigvals(model[0]) if poles is None else poles
    return {**metrics.errors(model, poles, rig), "stable": bool(np.abs(poles).max() < 1)}


def blank_row(example: Example) -> Row:
    """Every column, with what it holds where a run gives nothing."""
    n = example.order
    shapes = {"A": (n, n), "B": (n, 1), "C": (1, n), "D": (1, 1), "P": (n, n)}
    shapes_of_numbers: dict[str, tuple[int, ...]] = {
        **shapes,
        "singular_values": (min(2 * n, example.horizon),),
        **dict.fromkeys(["cost", *metrics.ERRORS], ()),
    }
    return {
        **{key: np.full(shape, np.nan) for key, shape in shapes_of_numbers.items()},
        "poles": np.full(n, np.nan, complex),
        **dict.fromkeys(["stable", "inside"], False),
        **dict.fromkeys(["solver", "fallback", "error"], ""),
    }
