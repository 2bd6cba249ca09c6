"""Monte Carlo runs: one noisy record each, seen by every estimator."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg

from sysid import Fit, constrain, identify
from sysid.support.types import Array

from . import joint, metrics, parallel
from .records import Rig, build_rig, generator
from .specification import Example

Table = dict[str, Array]
"""One estimator's results: for each column, an array with a row per run."""

Results = dict[str, Table]
"""A table for each estimator, by name."""

BATCH = 25


def run(
    examples: Sequence[Example], runs: int, seed: int, jobs: int = 1, label: str | None = None
) -> list[Results]:
    """The results of each example. They do not depend on `jobs`."""
    batches, rigs = in_batches(runs), map(build_rig, examples)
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
    regions = {e.name: e.region(example.dt) for e in example.estimators}
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in regions}
    for number in runs:
        y = rig.clean + rig.noise(generator(seed, example, number))
        start = None
        for estimator in example.estimators:
            try:
                if estimator.joint:
                    (rng,) = generator(seed, example, number).spawn(1)
                    fit = joint.fit(example, estimator, rig.u, y, rng)
                else:
                    start = start or _subspace_estimate(example, rig.u, y)
                    fit = constrain(
                        start,
                        rig.u,
                        y,
                        regions[estimator.name],
                        refine=estimator.refine,
                        solver=example.solver,
                        kappa=example.kappa,
                        refit=example.refit,
                    )
                row = _row(fit, rig)
                if estimator.joint and not (fit.refinement and fit.refinement.steps):
                    row["fallback"] = "; ".join(filter(None, (joint.SET_ASIDE, row["fallback"])))
            except (ValueError, RuntimeError, ArithmeticError) as error:
                row = {"error": f"{type(error).__name__}: {error}"}
            rows[estimator.name].append(row)
    blank = blank_row(example)
    return {
        name: {
            key: np.array([row.get(key, empty) for row in table]) for key, empty in blank.items()
        }
        for name, table in rows.items()
    }


def _subspace_estimate(example: Example, u: Array, y: Array) -> Fit:
    fit = identify(
        u, y, example.dt, order=example.order, horizon=example.horizon, method=example.method
    )
    if example.basis == "singular-vectors":
        return fit
    if example.basis == "scaled":
        T = np.diag(np.sqrt(fit.singular_values[: fit.order]))
    else:
        T = linalg.cdf2rdf(*np.linalg.eig(fit.A))[1]
    inverse = np.linalg.inv(T)
    return dataclasses.replace(
        fit,
        A=inverse @ fit.A @ T,
        B=inverse @ fit.B,
        C=fit.C @ T,
        initial_states=fit.initial_states @ inverse.T,
    )


def _row(fit: Fit, rig: Rig) -> dict[str, Any]:
    model, poles = (fit.A, fit.B, fit.C, fit.D), fit.poles
    row: dict[str, Any] = dict(zip("ABCD", model, strict=True)) | metrics.errors(model, poles, rig)
    row["poles"], row["singular_values"] = poles, fit.singular_values[: 2 * fit.order]
    row["stable"] = bool(abs(poles[0]) < 1)
    if fit.region is not None and fit.projection is not None:
        row["inside"] = fit.region.admits(poles)
        row["P"], row["cost"] = fit.projection.P, fit.projection.cost
        row["solver"], row["fallback"] = fit.projection.solver, "; ".join(fit.projection.failures)
    return row


def blank_row(example: Example) -> dict[str, Any]:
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
