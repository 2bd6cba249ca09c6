"""The report's section on how the verdicts depend on our reading and our choices."""

from typing import Any

import numpy as np

from experiments.examples import READINGS, title
from experiments.simulation.summary import failures
from sysid.report.document import Block, Heading, Table

from .tables import badge

Variants = dict[str, dict[str, Any]]


def blocks(study: dict[str, Any]) -> list[Block]:
    readings: Variants = study["readings"]
    choices: Variants = {"default": readings["default"], **study["choices"]}
    rows = []
    for name, variant in readings.items():
        counts = variant["examples"]["example1"]["unstable_by_state"]
        spread = f"{min(counts)} to {max(counts)}, median {np.median(counts):g}"
        rows.append((name, READINGS[name], f"{spread} ({len(counts)} usable start states)"))
    return [
        Heading("Readings of the experiments", 3),
        Table(["reading", "meaning", "unstable PI-MOESP models in Example 1"], rows, prose=True),
        *_changed_verdicts(readings),
        *_failures(readings),
        "Median frequency-response error under each reading:",
        _errors(readings, "response_error"),
        Heading("κ, the state basis, and refitting B and D", 3),
        "The default is κ = 1000, the unscaled singular vectors as the basis, and B and D fitted "
        "again. The scaled basis weighs each vector by the root of its singular value.",
        *_changed_verdicts(choices),
        *_failures(choices),
        "Median pole error under each choice:",
        _errors(choices, "pole_error"),
        "Median frequency-response error under each choice:",
        _errors(choices, "response_error"),
        "Its 90th percentile, which is set by the runs that are moved furthest:",
        _errors(choices, "response_error_90"),
    ]


def _changed_verdicts(variants: Variants) -> list[Block]:
    names = variants["default"]["claims"]
    verdicts = {name: [v["claims"][name]["verdict"] for v in variants.values()] for name in names}
    rows = [(name, *map(badge, each)) for name, each in verdicts.items() if len(set(each)) > 1]
    steady = f"{len(names) - len(rows)} of the {len(names)} verdicts are the same throughout."
    return [f"{steady} The others:", Table(["claim", *variants], rows)] if rows else [steady]


def _failures(variants: Variants) -> list[Block]:
    return [
        f"Under “{name}”, {line}"
        for name, variant in variants.items()
        for line in failures({key: e["estimators"] for key, e in variant["examples"].items()})
    ]


def _errors(variants: Variants, key: str) -> Table:
    rows = [
        (
            title(example),
            name,
            *(v["examples"][example]["estimators"][name][key] for v in variants.values()),
        )
        for example, content in variants["default"]["examples"].items()
        for name in content["estimators"]
    ]
    return Table(["example", "estimator", *variants], rows)
