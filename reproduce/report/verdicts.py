"""The tables of claims, and their tally."""

from collections import Counter
from typing import Any

from experiments.claims import dependence
from experiments.claims.criteria import (
    DEPENDS,
    ERRATUM,
    NOT_REPRODUCED,
    OBSERVATION,
    PARTLY,
    REPRODUCED,
    VERDICTS,
)
from experiments.claims.simulated import ASSERTED, Simulated
from experiments.examples import READINGS
from sysid.report.document import Heading, Marked, Table

from .page import Fold, Part

Claims = list[dict[str, Any]]

CENTRAL = (
    "constrained-stable",
    "ex1-pole-beats-inner",
    "ex1-response-beats-unconstrained",
    "ex2-red-hurts",
    "ex3-step-conservative-beats-tight",
    "proposed-is-outer",
    "sdp-has-minimum",
)
"""The paper's two stated contributions, and the lesson of each example."""

_TONES = {REPRODUCED: "good", PARTLY: "fair", DEPENDS: "fair", NOT_REPRODUCED: "bad"}


def tally(claims: Claims, study: dict[str, Any]) -> str:
    """First what holds in this run, and then what could hold under another reading."""
    here = {c["id"]: c["here"] for c in claims if c["here"] in VERDICTS}
    simulated = Counter(here.values())
    text = Counter(c["verdict"] for c in claims if not c["here"] and c["verdict"] in VERDICTS)
    failed = [claim for claim in ASSERTED if here.get(claim.id) == NOT_REPRODUCED]
    rescued = sum(bool(could_hold(claim, study)) for claim in failed)
    return (
        f"In this run, {simulated[REPRODUCED]} of the {simulated.total()} simulated claims hold, "
        f"{simulated[PARTLY]} hold partly and {len(failed)} fail. Of those that fail, {rescued} "
        f"could hold under another reading of the paper. Of its {text.total()} other claims, "
        f"{text[REPRODUCED]} hold, {text[PARTLY]} hold partly, {text[ERRATUM]} are errata, "
        f"{text[NOT_REPRODUCED]} fails and {text[DEPENDS]} depends on the reading."
    )


def could_hold(claim: Simulated, study: dict[str, Any]) -> list[str]:
    """The other readings, with models of some use, under which a claim holds in full."""
    found = dependence.readings(claim, study)
    return [name for name, each in found.items() if each == REPRODUCED]


def central(judged: dict[str, Any], study: dict[str, Any]) -> list[Part]:
    claims = {claim["id"]: claim for claim in judged["claims"]}
    where = {claim.id: _in_short(claim, study) for claim in ASSERTED if claim.id in CENTRAL}
    rows = [
        (
            f"{c['statement']} ({c['place']})",
            _badge(c["here"] or c["verdict"]),
            c["ours"],
            where.get(c["id"]),
        )
        for c in map(claims.__getitem__, CENTRAL)
    ]
    return [Table(["claim", "in this run", "ours", "where it holds"], rows, prose=True)]


def _in_short(claim: Simulated, study: dict[str, Any]) -> str:
    count = Counter(dependence.readings(claim, study).values())
    return (
        f"In {count[REPRODUCED]} of {count.total()} readings"
        + f", and partly in {count[PARTLY]}" * bool(count[PARTLY])
        + f". By PRBS level, it {dependence.levels(claim, study)}."
    )


def every_claim(judged: dict[str, Any]) -> list[Part]:
    """What does not hold comes first, and the small checks that do hold are folded away."""
    settings = judged["settings"]

    def having(verdict: str, simulated: bool | None = None) -> Claims:
        found = [c for c in judged["claims"] if (c["here"] or c["verdict"]) == verdict]
        return [claim for claim in found if simulated in (None, claim["here"] is not None)]

    parts: list[Part] = [
        "Claims stand under their verdict in this run, with any settings that change it. This run "
        f"takes the reading “{settings['reading']}”: {READINGS[settings['reading']]}. Comparisons "
        f"use {settings['runs']} runs from each of 15 PRBS start states. A ratio is the geometric "
        "mean over runs of two errors on the same record, with a 95 % interval over the start "
        "states. A run is better or worse if the errors differ by over 1 %."
    ]
    for heading, claims in (
        ("Not reproduced", having(NOT_REPRODUCED)),
        ("Errata", having(ERRATUM)),
        ("Depends on the reading", having(DEPENDS)),
        ("Partly reproduced", having(PARTLY)),
        ("Reproduced", having(REPRODUCED, simulated=True)),
    ):
        if claims:
            parts += [Heading(heading, 3), _table(claims)]
    for name, claims in (
        ("checks of formulas and printed numbers, all reproduced", having(REPRODUCED, False)),
        ("observations, which are outside the tally", having(OBSERVATION)),
    ):
        parts.append(Fold(f"{len(claims)} {name}", [_table(claims)]))
    return parts


def _table(claims: Claims) -> Table:
    ranges = any(claim["holds"] for claim in claims)
    rows = [
        (
            f"{c['statement']} [{c['id']}]",
            f"{c['place']}: {c['printed']}",
            c["ours"],
            *[c["holds"]] * ranges,
            c["criterion"],
        )
        for c in claims
    ]
    header = ["claim", "in the paper", "ours", *["where it holds"] * ranges, "criterion"]
    return Table(header, rows, prose=True)


def _badge(verdict: str) -> Marked:
    return Marked(verdict, _TONES.get(verdict, "note"))
