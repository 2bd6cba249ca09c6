"""Check an example's stored runs: against a recomputation, and each column against its model."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from experiments.examples import EXAMPLES, RUNS, read_as
from experiments.simulation import metrics, monte_carlo, paper, stored
from experiments.simulation.monte_carlo import Table
from experiments.simulation.records import Rig, build_rig
from experiments.simulation.specification import UNCONSTRAINED, Estimator
from experiments.simulation.step_tests import step_test
from experiments.simulation.stored import Stored
from sysid.numerics.simulation import simulate
from sysid.projection import NO_SOLVER, certificate
from sysid.regions import Region
from sysid.support.choices import SOLVERS
from sysid.support.types import Array

from .. import reference
from .compare import TOLERANCES, Findings, Unchecked, differences
from .fresh import Fresh


def check(folder: Path, name: str, fresh: Fresh) -> Findings:
    yield from content(name, stored.load(folder, name), paper.load(folder), fresh)


def content(name: str, found: Stored, judged: dict[str, Any], fresh: Fresh) -> Findings:
    """`judged` is the content of claims.json, which comes from the same run."""
    what, example, settings = f"stored {name}", found.example, judged["settings"]
    if faults := list(_header(name, found, judged)):
        yield from faults
        return
    count = min(found.runs, RUNS) if fresh.quick else found.runs
    if count < found.runs:
        yield Unchecked(f"Whether runs past the first {count} recompute. Leave out --quick.")
    (again,) = fresh.runs((dataclasses.replace(example, solver="auto"),), count, settings["seed"])
    first = {n: {key: a[:count] for key, a in table.items()} for n, table in found.results.items()}
    yield from same_runs(what, *map(reference.run_values, (first, again)))

    rig = build_rig(example)
    for estimator in example.estimators:
        own, other = first[estimator.name], again[estimator.name]
        label = f"{what} {estimator.name}"
        values = own["singular_values"], other["singular_values"]
        yield from differences(f"{label} singular_values", *values, "unconstrained runs")
        causes = own["error"], other["error"]
        if judged["version"] == 1:  # That release worded its errors in its own way.
            causes = causes[0] != "", causes[1] != ""
        yield from differences(f"{label} error", *causes)
        yield from _columns(label, found, estimator, rig)
    true, expected = map(_without_basis, (found.truth, paper.truth(example)))
    yield from differences(f"{what} truth", true, expected, item="entry")
    step = step_test(example, found.results, found.seed)
    yield from differences(f"{what} step", found.step, step, item="entry")


def same_runs(what: str, found: dict[str, Any], expected: dict[str, Any]) -> Findings:
    """Two sets of `reference.run_values`."""
    for name, columns in expected.items():
        for key, values in columns.items():
            label = f"{what} {name} {key}" + " (as a polynomial)" * (key == "poles")
            yield from differences(label, found[name][key], values, quantity_of(name, key))


def quantity_of(estimator: str, column: str) -> str:
    if estimator == UNCONSTRAINED:
        return "unconstrained runs"
    return f"constrained {column if column in ('poles', 'cost') else 'errors'}"


def solver_faults(what: str, chosen: str, ran: Array, fallbacks: Array, needed: Array) -> Findings:
    """Each solve is by the `chosen` solver. Only "auto" falls back, to Clarabel, and says why."""
    fell_back = needed & (fallbacks != "")
    usual = set(ran[needed & ~fell_back].tolist())
    allowed = set(SOLVERS) - {"auto"} if chosen == "auto" else {chosen}
    if len(usual) > 1 or not usual <= allowed:
        yield f"{what} solver: {sorted(usual)} ran without a fallback, under the choice {chosen!r}"
    may = fell_back & (ran == "clarabel") & (chosen == "auto")
    yield from differences(f"{what} fallback", fallbacks != "", may)


def _without_basis(truth: Table) -> Table:
    """python-control chooses the plant's state basis, and another where Slycot is installed."""
    A, B, C, D = (truth[key] for key in "ABCD")
    return {
        "poles (as a polynomial)": np.poly(truth["poles"]),
        "step response of A, B, C, D": simulate(A, B, C, D, np.ones((50 * len(A), 1))),
    }


def _header(name: str, found: Stored, judged: dict[str, Any]) -> Findings:
    settings, solver = judged["settings"], found.example.solver
    state = judged["examples"][name]["median_state"]
    example = read_as(EXAMPLES[name], settings["reading"])
    if solver != "auto":
        chosen = solver
    elif judged["version"] < 3:  # Those releases judged the claims with Clarabel.
        chosen = "clarabel"
    else:
        ran = {s for t in found.results.values() for s in t["solver"][t["fallback"] == ""].tolist()}
        chosen = min(ran - {"", NO_SOLVER}, default=settings["solver"])
    own = {
        "example": found.example.to_dict(),
        "settings": {
            "reading": found.reading,
            "runs": found.runs,
            "seed": found.seed,
            "solver": chosen,
        },
        "provenance": found.provenance,
    }
    expected = {
        "example": dataclasses.replace(example, prbs_state=state, solver=solver).to_dict(),
        "settings": settings,
        "provenance": judged["provenance"],
    }
    yield from differences(f"stored {name}, against claims.json:", own, expected)


def _columns(what: str, found: Stored, estimator: Estimator, rig: Rig) -> Findings:
    """Every column follows from the stored model, its certificate and the estimate before it."""
    table, start = found.results[estimator.name], found.results[UNCONSTRAINED]
    blank = monte_carlo.blank_row(found.example)
    derived = {key: np.array([empty] * found.runs) for key, empty in blank.items()}
    solved = table["error"] == ""
    if not all(np.isfinite(table[key][solved]).all() for key in [*"ABCD", "poles"]):
        yield f"{what}: a run without a recorded failure has no model"
        return
    derived["error"] = table["error"]
    for key in (*"ABCD", "poles", "singular_values"):
        derived[key][solved] = (start if key in ("C", "singular_values") else table)[key][solved]
    gaps = np.zeros(found.runs)
    for run in np.flatnonzero(solved):
        A, B, C, D = (table[key][run] for key in "ABCD")
        poles = np.linalg.eigvals(A)
        gaps[run] = np.abs(np.poly(poles) - np.poly(table["poles"][run])).max()
        for key, value in metrics.errors((A, B, C, D), table["poles"][run], rig).items():
            derived[key][run] = value
        derived["stable"][run] = np.abs(poles).max() < 1
    yield from differences(f"{what} poles against those of A", gaps, 0 * gaps)
    if isinstance(region := estimator.region(found.example.dt), Region):
        yield from _projection(what, table, start, region, derived, found.example.solver)
    yield from differences(what, table, derived)


def _projection(
    what: str, table: Table, start: Table, region: Region, derived: Table, solver: str
) -> Findings:
    """Check the certificates, and fill in the columns of `derived` that the projection gives."""
    solved = table["error"] == ""
    moved = solved & ~region.contains(start["poles"]).all(axis=1)
    costs = derived["cost"]
    for run in np.flatnonzero(solved):
        A, P = table["A"][run], table["P"][run]
        if fault := certificate_fault(A, P, region.lam, region.beta):
            yield f"{what} certificate, run {run}: {fault}"
        usual = P if moved[run] else certificate.for_matrix_inside(A, region)
        # That P is scaled by its least eigenvalue, which rounding affects more than the rest.
        derived["P"][run] = usual * np.clip(np.trace(P) / np.trace(usual), 0.999, 1.001)
        costs[run] = np.linalg.norm((start["A"][run] - A) @ P)
    yield from differences(f"{what} cost against A, P", table["cost"], costs, "constrained cost")
    for key in "ABD":
        derived[key][solved & ~moved] = start[key][solved & ~moved]
    derived["cost"], derived["fallback"] = table["cost"], table["fallback"]
    derived["inside"][:] = region.contains(table["poles"]).all(axis=1)
    derived["solver"] = np.where(moved, table["solver"], np.where(solved, NO_SOLVER, ""))
    yield from solver_faults(what, solver, table["solver"], table["fallback"], moved)


def certificate_fault(A: Array, P: Array, lam: Array, beta: Array) -> str:
    """Why P does not prove that the poles of A are in the region (λ, β), or ""."""
    if not np.allclose(P, P.T) or not np.linalg.eigvalsh(P)[0] > 0:
        return "P is not symmetric and positive definite"
    Q = A @ P
    M = np.kron(lam, P) + np.kron(beta, Q) + np.kron(beta.T, Q.T)
    least = np.linalg.eigvalsh(M)[0] / np.linalg.norm(P, 2)
    if least < -TOLERANCES["certificate, relative to ‖P‖"][0]:
        return f"λ⊗P + β⊗Q + βᵀ⊗Qᵀ has the eigenvalue {least:.3g} ‖P‖"
    return ""
