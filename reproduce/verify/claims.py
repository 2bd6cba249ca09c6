"""Check claims.json: its numbers against the runs, and its words against its numbers."""

import copy
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

from experiments import claims
from experiments.simulation import paper
from sysid.support.choices import SOLVERS

from .. import reference, studies
from .compare import Changed, Findings, Unchecked, differences
from .fresh import Fresh, as_stored

ById = dict[str, dict[str, Any]]


def check(folder: Path, fresh: Fresh) -> Findings:
    yield from content(paper.load(folder), studies.used(folder, "sensitivity"), fresh)


def content(found: dict[str, Any], study: studies.Study, fresh: Fresh) -> Findings:
    settings, stored = found["settings"], _by_id(found["claims"])
    if len(stored) < len(found["claims"]):
        yield "stored claims: one is listed twice"
    yield Unchecked("Provenance, except that the claims, the runs and the report agree on it.")
    if expected := _measured_at(settings, fresh):
        examples = solved_by(settings["solver"], expected["examples"])
        if found["version"] == 1:
            examples = _with_causes_of(found["examples"], examples)
        own = solved_by(settings["solver"], found["examples"], ["clarabel"])  # Its fallback.
        yield from differences("stored", own, examples, "claim values")
    else:
        yield Unchecked(
            "The stored numbers over the 15 start states, which are not from a default run. Leave "
            "out --quick."
        )
    if found["version"] < paper.VERSION:
        simulated = claims.of_the_simulations(expected, study) if expected else []
        now = _by_id([*fresh.of_the_text, *as_stored(simulated)])
        yield from _released(stored, now, settings, found["version"])
        if expected and found["version"] == 2:  # Its numbers are ours, with fewer of them.
            values = simulated_values(stored)
            same = {name: expected["values"][name][: len(each)] for name, each in values.items()}
            yield from differences("stored claim", values, same, "claim values")
        return
    values = simulated_values(stored)
    if expected:
        yield from differences("stored claim", values, expected["values"], "claim values")
    simulated = claims.of_the_simulations({"values": values, "examples": found["examples"]}, study)
    derived = [*fresh.of_the_text, *as_stored(simulated)]
    yield from differences("stored claim", stored, _by_id(derived))


def _measured_at(settings: dict[str, Any], fresh: Fresh) -> dict[str, Any] | None:
    """The numbers over the 15 start states: computed again, or else from the reference."""
    if not fresh.quick:
        return fresh.measured(settings["reading"], settings["runs"], settings["seed"])
    if not reference.is_usual(settings):
        return None
    known = reference.load()
    return {"values": simulated_values(known["claims"]), "examples": known["examples"]}


def simulated_values(by_id: ById) -> dict[str, Any]:
    return {claim.id: by_id[claim.id]["values"] for claim in claims.SIMULATED}


def _by_id(listed: list[dict[str, Any]]) -> ById:
    return {claim["id"]: claim for claim in listed}


def _released(stored: ById, now: ById, settings: dict[str, Any], version: int) -> Findings:
    """The claims of an earlier release, whose criteria are no longer in the code."""
    then = reference.released(version)["claims"]
    yield from differences("stored claims", list(stored), list(then))
    if reference.is_usual(settings):
        found = reference.claim_values(list(stored.values()))
        yield from differences("stored claim", found, then, "claim values")
        yield Unchecked("The wording of the stored claims, which are from an earlier release.")
    else:
        yield Unchecked("The stored claims, which an earlier release judged by its own criteria.")
    for name, claim in now.items():
        if name not in stored:
            yield Changed(f"new since that release: {name} is “{claim['verdict']}”")
        elif (old := stored[name]["verdict"]) != claim["verdict"]:
            yield Changed(
                f"changed since that release: {name} was “{old}”, and is “{claim['verdict']}”"
            )
    if unjudged := set(stored) - set(now):
        yield Unchecked(f"Whether {len(unjudged)} simulated verdicts changed. Leave out --quick.")


def solved_by(
    solver: str, examples: dict[str, Any], others: Collection[str] = SOLVERS
) -> dict[str, Any]:
    """The counts and errors of the examples, as they read if `solver` does the work of `others`."""
    examples = copy.deepcopy(examples)
    for example in examples.values():
        for summary in example["estimators"].values():
            counts: Counter[str] = Counter()
            for name, count in summary["solvers"].items():
                counts[solver if name in others else name] += count
            summary["solvers"] = dict(counts)
    return examples


def _with_causes_of(stored: dict[str, Any], examples: dict[str, Any]) -> dict[str, Any]:
    """An earlier release worded the causes of failures in its own way. Their counts still hold."""
    for name, example in examples.items():
        for estimator, summary in example["estimators"].items():
            summary["causes"] = stored[name]["estimators"][estimator]["causes"]
    return examples
