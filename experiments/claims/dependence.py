"""Where each simulated claim holds, among the variants of the sensitivity study."""

import itertools
from typing import Any

from ..simulation.specification import UNCONSTRAINED
from .criteria import DEPENDS, OBSERVATION, PARTLY, REPRODUCED, all_useless
from .simulated import ASSERTED, Simulated

Variant = dict[str, Any]
"""The `setting` that is changed, a `label` for its value, and the claims' `values` there."""

LEVEL = "PRBS level"
"""The one setting whose values are a scale, so that it has ranges."""

DEFAULT = "default"


def verdict(claim: Simulated, variant: Variant) -> str | None:
    """None where the variant does not test the claim. Useless models test nothing, either way."""
    if claim.id not in variant["values"] or claim.among_useless(variant["examples"]):
        return None
    found = claim.judged(variant["values"]).verdict
    return None if found == OBSERVATION else found


def of(claim: Simulated, study: dict[str, Any]) -> dict[str, Any]:
    """The fields of a `Claim` whose verdict is not the same in every variant, or else nothing."""
    usual = verdict(claim, study["variants"][DEFAULT])
    ranges = {}
    for setting, variants in by_setting(study).items():
        found = {v["label"]: each for v in variants if (each := verdict(claim, v))}
        if set(found.values()) - {usual}:
            ranges[setting] = _where(found, setting == LEVEL)
    if not ranges:
        return {}
    holds = " ".join(f"{setting}: {where}." for setting, where in ranges.items())
    return {"verdict": DEPENDS, "settings": list(ranges), "holds": holds}


def readings(claim: Simulated, study: dict[str, Any]) -> dict[str, str]:
    """The claim's verdict in each variant that tests it on records of its own, by name."""

    def records(variant: Variant) -> list[Any]:
        """Equal records give equal unconstrained models."""
        examples = [e for name, e in variant["examples"].items() if claim.example in (None, name)]
        return [f"{e['estimators'][UNCONSTRAINED]['pole_error'] or 0:.6g}" for e in examples]

    usual = records(study["variants"][DEFAULT])
    return {
        name: found
        for name, variant in study["variants"].items()
        if (name == DEFAULT or records(variant) != usual) and (found := verdict(claim, variant))
    }


def by_setting(study: dict[str, Any]) -> dict[str, list[Variant]]:
    groups = itertools.groupby(study["variants"].values(), lambda variant: variant["setting"])
    return {setting: list(variants) for setting, variants in groups}


def levels(claim: Simulated, study: dict[str, Any]) -> str:
    """Where along the PRBS level a claim holds."""
    return _where({v["label"]: verdict(claim, v) for v in by_setting(study)[LEVEL]}, True)


def shortfalls(example: str, variant: Variant) -> dict[str, str] | None:
    """The claims of an example that a variant does not meet in full, or None if it tests none."""
    if example not in variant["examples"] or all_useless(variant["examples"][example]):
        return None
    found = {c.id: verdict(c, variant) for c in ASSERTED if c.example == example}
    return {name: each for name, each in found.items() if each and each != REPRODUCED}


def _where(verdicts: dict[str, Any], scale: bool) -> str:
    spans: dict[str, list[str]] = {REPRODUCED: [], PARTLY: []}
    for found, run in itertools.groupby(verdicts, verdicts.__getitem__):
        labels = list(run)
        if found in spans:
            spans[found] += [f"{labels[0]} to {labels[-1]}"] if scale and labels[1:] else labels
    fully, partly = (", ".join(spans[found]) for found in (REPRODUCED, PARTLY))
    if fully:
        return f"holds at {fully}" + f", and partly at {partly}" * bool(partly)
    return f"holds only partly, at {partly}" if partly else "holds nowhere"
