"""Check the code against the committed reference, and the stored output of the slow studies."""

import dataclasses
from pathlib import Path

from experiments import claims as judging
from experiments.claims.dependence import DEFAULT
from experiments.examples import EXAMPLES, RUNS, SEED
from experiments.simulation import paper
from experiments.studies import sensitivity

from .. import reference, studies
from .claims import simulated_values, solved_by
from .compare import Findings, Held, Skipped, Unchecked, differences
from .fresh import Fresh, as_stored
from .runs import same_runs


def regions() -> Findings:
    expected = reference.load()
    yield from _checksum("reference.json", expected)
    for version in range(1, paper.VERSION):
        yield from _checksum(f"released-{version}.json", reference.released(version))
    yield from differences("region", reference.region_values(), expected["regions"], item="point")


def runs(fresh: Fresh) -> Findings:
    expected = reference.load()
    for name, example in EXAMPLES.items():
        state = expected["examples"][name]["median_state"]
        (found,) = fresh.runs((dataclasses.replace(example, prbs_state=state),), RUNS, SEED)
        yield from same_runs(
            f"recomputed {name}", reference.run_values(found), expected["runs"][name]
        )


def claims(fresh: Fresh) -> Findings:
    """The reference's values are recomputed, and its verdicts follow from its values."""
    expected = reference.load()
    known = {
        "values": simulated_values(expected["claims"]),
        "examples": solved_by("clarabel", expected["examples"]),
    }
    simulated = judging.of_the_simulations(known, studies.load(studies.COMMITTED, "sensitivity"))
    found = reference.claim_values([*fresh.of_the_text, *as_stored(simulated)])
    yield from differences("recomputed claim", found, expected["claims"], "claim values")
    if fresh.quick:
        yield Unchecked("The reference's numbers over the 15 start states. Leave out --quick.")
    else:
        yield from differences(
            "recomputed", fresh.measured(*reference.SETTINGS.values()), known, "claim values"
        )


def study(folder: Path, name: str, fresh: Fresh) -> Findings:
    """Its runs are not stored, so only its checksum guards what is not computed again."""
    found, what = studies.load(folder, name), f"{name}.json"
    earlier = found["version"] < studies.VERSIONS[name] and folder != studies.COMMITTED
    if earlier and found["version"] == 1 and "checksum" not in found:
        yield Skipped(folder / what)
        return
    yield from _checksum(what, found)
    if earlier:
        yield Held(folder / what)
        return
    runs, seed = found["settings"]["runs"], found["settings"]["seed"]
    if name in fresh.redone:
        again = fresh.study(name, runs, seed)
        passed = {"provenance", "checksum"}
        if not (found.get("measured") and again.get("measured")):
            passed.add("measured")
            if found.get("measured"):
                yield Unchecked(f"The measured records of {what}. Name their folder in SYSID_DATA.")
        ours, theirs = ({k: v for k, v in s.items() if k not in passed} for s in (found, again))
        yield from differences(what, ours, theirs, "claim values")
        return
    yield Held(folder / what)
    yield Unchecked(f"The runs behind {what}. Add --{name}.")
    if name == "sensitivity":
        yield from differences(
            f"{what} variants", list(found["variants"]), list(sensitivity.variants())
        )
        usual = found["variants"][DEFAULT]
        if not fresh.quick:
            expected = fresh.measured("default", usual["runs"], seed)
            own = {key: usual[key] for key in expected}
            yield from differences(f"{what} {DEFAULT}", own, expected, "claim values")


def _checksum(what: str, content: studies.Study) -> Findings:
    if content.get("checksum") != studies.checksum(content):
        yield f"{what} was changed after it was written: its checksum does not match"
