"""The report's section on how the verdicts depend on the settings that the paper omits."""

from typing import Any

from experiments.claims import dependence
from experiments.claims.criteria import NOT_REPRODUCED, USELESS
from experiments.claims.simulated import ASSERTED
from experiments.examples import EXAMPLES, title
from experiments.simulation.summary import failures
from sysid.report.document import Block, Table

from .page import Fold, Part, Shown

_TABLES = {
    "pole_error": "Median pole error",
    "response_error": "Median frequency-response error",
    "response_error_90": "90th percentile of the frequency-response error",
}


def parts(study: dict[str, Any]) -> list[Part]:
    variants = study["variants"]
    settings = [dependence.of(claim, study).get("settings", []) for claim in ASSERTED]
    runs = [variant["runs"] for variant in variants.values()]
    return [
        f"{sum(map(bool, settings))} of the {len(ASSERTED)} simulated claims change their verdict "
        f"among the {len(variants)} variants below, {sum(dependence.LEVEL in s for s in settings)} "
        "of them with the PRBS level alone. Some variants are extreme on purpose, so the map says "
        "more than this count. Where the median model of every estimator explains under half of "
        f"the energy of the response, which is an error above {USELESS:.2f}, a variant is not "
        "counted. We searched among them for settings under which a claim holds: that "
        "shows that it can hold, and not what the authors did. "
        f"A variant has {max(runs)} runs from each start state ({min(runs)} with 40,000 samples), "
        "so a verdict near its threshold can differ from this run's.",
        Shown("map", "The map"),
        *(_all_at_once(name, variants) for name in EXAMPLES),
        Fold(
            "What the variants are",
            [
                "The default draws the noise at Ts/100 and has a PRBS of ±0.5; other levels are in "
                "brackets. The 40,000 samples are taken at Ts, with the unstable poles of Example "
                "3's noise filter mirrored, which keeps its gain. The two timings are readings "
                "that --reading offers. The default program has κ = 1000, the unscaled singular "
                "vectors as its basis, and B and D fitted again.",
                *_failures(variants),
            ],
        ),
        *(Fold(f"{name} in each variant", [_errors(variants, k)]) for k, name in _TABLES.items()),
    ]


def _all_at_once(example: str, variants: dict[str, dependence.Variant]) -> str:
    """Whether one variant meets all of an example's simulated claims, or which come nearest."""
    labels = {claim.id: claim.label for claim in ASSERTED}
    short = {
        name: missed
        for name, variant in variants.items()
        if (missed := dependence.shortfalls(example, variant)) is not None
    }
    whose = f"all of {title(example)}'s simulated claims"
    if whole := [name for name, missed in short.items() if not missed]:
        own = [claim for claim in ASSERTED if claim.example == example]
        tested = any(all(dependence.verdict(c, variants[name]) for c in own) for name in whole)
        return (
            f"A single variant can meet {whose}: {', '.join(f'“{name}”' for name in whole)}."
            + " There the step is at 5 dB by construction, and σ is not the stated 1."
            * (not tested)
        )

    def distance(name: str) -> tuple[int, int]:
        return list(short[name].values()).count(NOT_REPRODUCED), len(short[name])

    if not short:
        return f"No variant gives {title(example)} a model of any use."
    nearest = min(short, key=distance)
    listed = "; ".join(
        f"“{labels[claim]}” {'fails' if verdict == NOT_REPRODUCED else 'holds partly'}"
        for claim, verdict in short[nearest].items()
    )
    return f"No variant meets {whose}. The nearest is “{nearest}”, where {listed}."


def _failures(variants: dict[str, dependence.Variant]) -> list[Block]:
    return [
        line
        for name, variant in variants.items()
        for line in failures(
            {key: e["estimators"] for key, e in variant["examples"].items()}, f" under “{name}”"
        )
    ]


def _errors(variants: dict[str, dependence.Variant], key: str) -> Table:
    columns = [(name, e.name) for name, example in EXAMPLES.items() for e in example.estimators]
    rows = [
        (
            name,
            *(
                v["examples"][example]["estimators"][estimator][key]
                if example in v["examples"]
                else None
                for example, estimator in columns
            ),
        )
        for name, v in variants.items()
    ]
    return Table(["variant", *(f"Ex. {name[-1]}, {e}" for name, e in columns)], rows)
