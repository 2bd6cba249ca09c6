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


def tally(claims: Claims) -> str:
    count = Counter(claim["verdict"] for claim in claims)
    reproduced, partly, depends, failed, errata = counts = [count[each] for each in VERDICTS]
    return (
        f"Of {sum(counts)} claims, {reproduced} are reproduced, {partly} partly and {failed} not; "
        f"{depends} depend on a setting that the paper omits, and {errata} are errata."
    )


def central(judged: dict[str, Any], study: dict[str, Any]) -> list[Part]:
    claims = {claim["id"]: claim for claim in judged["claims"]}
    where = {claim.id: _in_short(claim, study) for claim in ASSERTED if claim.id in CENTRAL}
    rows = [
        (
            f"{c['statement']} ({c['place']})",
            _badge(c["verdict"]),
            c["here"] and _badge(c["here"]),
            c["ours"],
            where.get(c["id"]),
        )
        for c in map(claims.__getitem__, CENTRAL)
    ]
    return [Table(["claim", "verdict", "in this run", "ours", "where it holds"], rows, prose=True)]


def _in_short(claim: Simulated, study: dict[str, Any]) -> str:
    count = Counter(dependence.verdict(claim, variant) for variant in study["variants"].values())
    return (
        f"In {count[REPRODUCED]} of {count.total() - count[None]} variants"
        + f", and partly in {count[PARTLY]}" * bool(count[PARTLY])
        + f". By PRBS level, it {dependence.levels(claim, study)}."
    )


def every_claim(judged: dict[str, Any]) -> list[Part]:
    """What does not hold comes first, and the small checks that do hold are folded away."""
    settings = judged["settings"]

    def having(verdict: str, simulated: bool | None = None) -> Claims:
        found = [claim for claim in judged["claims"] if claim["verdict"] == verdict]
        return [claim for claim in found if simulated in (None, claim["here"] is not None)]

    parts: list[Part] = [
        "Verdicts and errata apply to the arXiv text; we have not seen the journal's. This run "
        f"takes the reading “{settings['reading']}”: {READINGS[settings['reading']]}. Comparisons "
        f"use {settings['runs']} runs from each of 15 PRBS start states. A ratio is the geometric "
        "mean over runs of two errors on the same record, with a 95 % interval over the start "
        "states. A run is better or worse if the errors differ by over 1 %."
    ]
    for heading, claims in (
        ("Not reproduced", having(NOT_REPRODUCED)),
        ("Errata", having(ERRATUM)),
        ("Depends on a setting", having(DEPENDS)),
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
            _ours(c),
            *[c["holds"]] * ranges,
            c["criterion"],
        )
        for c in claims
    ]
    header = ["claim", "in the paper", "ours", *["where it holds"] * ranges, "criterion"]
    return Table(header, rows, prose=True)


def _ours(claim: dict[str, Any]) -> str:
    here = claim["verdict"] == DEPENDS and claim["here"]
    return f"In this run, {here}: {claim['ours']}" if here else claim["ours"]


def _badge(verdict: str) -> Marked:
    return Marked(verdict, _TONES.get(verdict, "note"))
