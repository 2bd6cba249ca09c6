"""`reproduce verify`: recompute with Clarabel, and check that and the stored results.

The reference and the stored models come from picos, so the recomputation shares neither the
modelling layer nor the solver with them.
"""

import dataclasses
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import paper_figures
from experiments import claims
from experiments.examples import EXAMPLES, RUNS, SEED, read_as
from experiments.simulation import metrics, monte_carlo, paper, stored
from experiments.simulation.records import build_rig
from experiments.simulation.stored import Stored
from sysid.cli.shell import CHECK_FAILED, DONE
from sysid.errors import InputError
from sysid.regions import Region
from sysid.report import document
from sysid.support import formats
from sysid.support.types import Array

from . import reference
from .cli import DEFAULT_OUT

QUICK_RUNS = 5

TOLERANCES = {
    "region margins": (1e-8, 0.0),
    "unconstrained runs": (1e-7, 1e-6),
    "constrained poles": (2e-3, 0.0),
    "constrained cost": (1e-3, 1e-3),
    "constrained errors": (2e-3, 2e-3),
    "claim values": (2e-3, 2e-3),
    "stored columns against the stored model": (1e-6, 1e-6),
    "certificate, relative to ‖P‖": (1e-8, 0.0),
}
"""(absolute, relative) for each quantity. They allow for another solver or BLAS."""

Faults = Iterator[str]


def main(options: Namespace) -> int:
    expected, folder = reference.load(), options.out or DEFAULT_OUT
    checks = {
        "regions": _regions(expected),
        "recomputed runs": _recomputed_runs(expected, options),
        "recomputed claims": _claims("recomputed", _judged(reference.SETTINGS, options), expected),
    }
    if options.out or folder.exists():
        checks[f"figures and report in {folder}"] = _files(folder)
        checks[f"models and certificates in {folder}"] = _stored_runs(folder, expected, options)
        checks[f"claims in {folder}"] = _stored_claims(folder, expected, options)
    else:
        print(f"There is no folder {folder}, so no stored results are checked.")

    rows = [(name, f"{atol:g}", f"{rtol:g}") for name, (atol, rtol) in TOLERANCES.items()]
    print(document.text([document.Table(["tolerance on", "absolute", "relative"], rows)]), "\n")
    mismatches = 0
    for name, check in checks.items():
        faults: list[str] = []
        try:
            faults.extend(check)
        except InputError as error:
            faults.append(str(error))
        print("MISMATCH" if faults else "ok      ", name, *(f"\n    {fault}" for fault in faults))
        mismatches += len(faults)
    scope = (
        f" (quick: {QUICK_RUNS} runs of each example, and the claims of §2 to §4)" * options.quick
    )
    print(f"\n{mismatches} mismatch(es){scope}." if mismatches else f"\nAll agree{scope}.")
    return CHECK_FAILED if mismatches else DONE


def compare(what: str, quantity: str, found: Any, expected: Any, item: str = "run") -> Faults:
    """Name the first place where two arrays differ by more than the quantity's tolerance."""
    found, expected = np.array(found, float), np.array(expected, float)
    found, expected = (np.where(np.isinf(a), np.nan, a) for a in (found, expected))  # As in JSON.
    if found.shape != expected.shape:
        yield f"{what}: the shape is {found.shape}, expected {expected.shape}"
        return
    atol, rtol = TOLERANCES[quantity]
    wrong = np.argwhere(~np.isclose(found, expected, rtol, atol, equal_nan=True))
    if len(wrong):
        at = tuple(wrong[0])
        yield (
            f"{what}, {item} {at[0]}: {found[at]:.8g}, expected {expected[at]:.8g} "
            f"({len(wrong)} value(s) past the tolerance on {quantity})"
        )


def _regions(expected: dict[str, Any]) -> Faults:
    for name, found in reference.region_values().items():
        yield from compare(name, "region margins", found, expected["regions"][name], "point")


def _runs(label: str, found: dict[str, Any], expected: dict[str, Any]) -> Faults:
    """Two sets of `reference.run_values`, over the runs that both have."""
    for name, columns in expected.items():
        for key, values in columns.items():
            kind = key if key in ("poles", "cost") else "errors"
            quantity = "unconstrained runs" if name == "unconstrained" else f"constrained {kind}"
            runs = min(len(values), len(found[name][key]))
            what = f"{label} {name} {key}" + " (as a polynomial)" * (key == "poles")
            yield from compare(what, quantity, found[name][key][:runs], values[:runs])


def _recompute(examples: list[Any], runs: int, seed: int, options: Namespace) -> list[Any]:
    examples = [dataclasses.replace(example, solver="clarabel") for example in examples]
    if options.quick:
        results = monte_carlo.run(examples, min(runs, QUICK_RUNS), seed)
    else:
        results = monte_carlo.run(examples, runs, seed, options.jobs)
    return list(map(reference.run_values, results))


def _recomputed_runs(expected: dict[str, Any], options: Namespace) -> Faults:
    states = expected["states"]
    examples = [dataclasses.replace(e, prbs_state=states[name]) for name, e in EXAMPLES.items()]
    for name, found in zip(EXAMPLES, _recompute(examples, RUNS, SEED, options), strict=True):
        yield from _runs(f"recomputed {name}", found, expected["runs"][name])


def _judged(settings: dict[str, Any], options: Namespace) -> Iterator[dict[str, Any]]:
    if options.quick:
        yield from map(dataclasses.asdict, claims.of_the_method())
    else:
        reading, runs, seed = (settings[key] for key in ("reading", "runs", "seed"))
        yield from paper.judge(reading, runs, seed, "clarabel", options.jobs, "claims")["claims"]


def _claims(label: str, found: Any, expected: dict[str, Any]) -> Faults:
    for claim in found:
        what = f"{label} claim {claim['id']}"
        if (known := expected["claims"].get(claim["id"])) is None:
            continue
        if claim["verdict"] != known["verdict"]:
            yield f"{what}: the verdict is {claim['verdict']!r}, expected {known['verdict']!r}"
        yield from compare(what, "claim values", claim["values"], known["values"], "value")


def _stored_claims(folder: Path, expected: dict[str, Any], options: Namespace) -> Faults:
    content = formats.load(folder / "claims.json", "claims")
    try:
        listed, settings = {claim["id"] for claim in content["claims"]}, content["settings"]
        for name in sorted(listed ^ set(expected["claims"])):
            yield f"stored claim {name} is {'unknown' if name in listed else 'missing'}"
        if any(settings[key] != value for key, value in reference.SETTINGS.items()):
            expected = {"claims": {claim["id"]: claim for claim in _judged(settings, options)}}
        yield from _claims("stored", content["claims"], expected)
    except (KeyError, TypeError, ValueError) as error:
        yield f"{folder / 'claims.json'} is damaged ({error!r})"


def _files(folder: Path) -> Faults:
    endings = {".pdf": b"%%EOF", ".html": b"</html>"}
    figures = [
        paper_figures.path_of(folder, n, s) for n in paper_figures.NAMES for s in (".png", ".pdf")
    ]
    for path in [*figures, folder / "report.html"]:
        try:
            if path.suffix == ".png":
                with Image.open(path) as image:
                    image.verify()
            elif not path.read_bytes().rstrip().endswith(endings[path.suffix]):
                yield f"{path} is cut short"
        except (OSError, SyntaxError):
            yield f"{path} is {'damaged' if path.exists() else 'missing'}"


def _stored_runs(folder: Path, expected: dict[str, Any], options: Namespace) -> Faults:
    for name, example in EXAMPLES.items():
        found = stored.load(folder, name)
        own: dict[str, Any] = {
            "solver": found.example.solver,
            "prbs_state": found.example.prbs_state,
        }
        if found.example != dataclasses.replace(read_as(example, found.reading), **own):
            yield f"stored {name}: its settings are not those of the reading {found.reading!r}"
            continue
        yield from _self_consistency(found)
        usual = "default", SEED, expected["states"][name]
        if (
            found.reading,
            found.seed,
            found.example.prbs_state,
        ) == usual and found.runs <= RUNS:
            values = expected["runs"][name]
        else:
            (values,) = _recompute([found.example], found.runs, found.seed, options)
        yield from _runs(f"stored {name}", reference.run_values(found.results), values)


def _self_consistency(found: Stored) -> Faults:
    """Each stored model gives its stored poles and errors, and its certificate holds."""
    rig, quantity = build_rig(found.example), "stored columns against the stored model"
    for estimator in found.example.estimators:
        table, what = found.results[estimator.name], f"stored {found.example.name} {estimator.name}"
        solved = table["error"] == ""
        if not all(np.isfinite(table[key][solved]).all() for key in [*"ABCD", "poles"]):
            yield f"{what}: a run without a recorded failure has no model"
            continue
        derived = {key: table[key].astype(float) for key in (*metrics.ERRORS, "stable")}
        gaps = np.zeros(found.runs)
        for run in np.flatnonzero(solved):
            A, B, C, D = (table[key][run] for key in "ABCD")
            poles = np.linalg.eigvals(A)
            gaps[run] = np.abs(np.poly(poles) - np.poly(table["poles"][run])).max()
            for key, value in metrics.errors((A, B, C, D), poles, rig).items():
                derived[key][run] = value
            derived["stable"][run] = np.abs(poles).max() < 1
        yield from compare(f"{what} poles against those of A", quantity, gaps, 0 * gaps)
        for key, values in derived.items():
            yield from compare(f"{what} {key}", quantity, table[key], values)
        if isinstance(region := estimator.region(found.example.dt), Region):
            for run in np.flatnonzero(solved):
                if fault := certificate_fault(
                    table["A"][run], table["P"][run], region.lam, region.beta
                ):
                    yield f"{what} certificate, run {run}: {fault}"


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
