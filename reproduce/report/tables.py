"""The tables of claims and metrics, for the report and the terminal."""

from collections import Counter
from typing import Any

from experiments.claims import VERDICTS
from sysid.report.document import Block, Heading, Marked, Table

Claims = list[dict[str, Any]]

_TONES = dict(zip(VERDICTS, ("good", "fair", "bad", "note"), strict=True))


def badge(verdict: str) -> Marked:
    return Marked(verdict, _TONES[verdict])


def tally(claims: Claims) -> str:
    count = Counter(claim["verdict"] for claim in claims)
    reproduced, partly, failed, errata = (count[verdict] for verdict in VERDICTS)
    return (
        f"Of {len(claims)} claims, {reproduced} are reproduced, {partly} partly and {failed} not; "
        f"{errata} are errata."
    )


def claim_tables(claims: Claims) -> list[Block]:
    """A table for each verdict, with what does not hold first."""
    blocks: list[Block] = []
    headings = ("Reproduced", "Partly reproduced", "Not reproduced", "Errata")
    for i in (2, 1, 3, 0):
        rows = [
            (
                badge(c["verdict"]),
                f"{c['statement']} [{c['id']}]",
                *(c[key] for key in ("place", "printed", "ours", "criterion")),
            )
            for c in claims
            if c["verdict"] == VERDICTS[i]
        ]
        if rows:
            header = ["verdict", "claim", "place", "printed", "ours", "criterion"]
            blocks += [Heading(headings[i], 3), Table(header, rows, prose=True)]
    return blocks
