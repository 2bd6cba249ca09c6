"""Where each simulated claim holds. Each column changes settings that the paper leaves open;
the boxed one is our default. A gray dot means that every model there is useless, so that the column
counts neither for the claim nor against it. A gap means that the column does not test the claim:
40,000 samples are stated for Example 3 alone, and noise that is scaled to 5 dB cannot show that it
is at 5 dB. The last six columns solve the default's records again, and are no further evidence."""

import itertools
import textwrap
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from experiments.claims import dependence
from experiments.claims.criteria import NOT_REPRODUCED, PARTLY, REPRODUCED
from experiments.claims.simulated import ASSERTED
from experiments.examples import title
from sysid.plots.drawing import legend

from .seal import Sealed
from .style import BLUE, ORANGE

STUDY = "sensitivity"

_USELESS = "useless"
_LOOKS: dict[str, dict[str, Any]] = {
    REPRODUCED: {"label": "holds", "marker": "s", "ms": 9.5, "color": BLUE},
    PARTLY: {"label": "holds partly", "marker": "o", "ms": 7, "color": "#8db4e8"},
    NOT_REPRODUCED: {"label": "fails", "marker": "x", "ms": 5, "color": ORANGE},
    _USELESS: {"label": "all models are useless", "marker": ".", "ms": 5, "color": "0.6"},
}
_GAP = 0.8


def draw(study: dict[str, Any]) -> Figure:
    figure = Sealed(figsize=(9, 7.2))
    ax = figure.subplots()
    columns: dict[float, dependence.Variant] = {}
    x = 0.0
    for setting, variants in dependence.by_setting(study).items():
        name = textwrap.fill(setting, max(8, 3 * len(variants)))
        ax.text(x + (len(variants) - 1) / 2, -0.5, name, ha="center", va="bottom", weight="bold")
        columns |= {x + i: variant for i, variant in enumerate(variants)}
        x += len(variants) + _GAP
    rows, y = {}, 0.0
    for example, claims in itertools.groupby(ASSERTED, lambda claim: claim.example):
        ax.text(
            -0.9,
            y,
            title(example) if example else "All examples",
            ha="right",
            va="center",
            weight="bold",
        )
        for claim in claims:
            y += 1
            rows[y] = claim
        y += 1.2

    cells = {
        (x, y): _USELESS
        if claim.among_useless(variant["examples"])
        else dependence.verdict(claim, variant)
        for x, variant in columns.items()
        for y, claim in rows.items()
    }
    for verdict, look in _LOOKS.items():
        places = [place for place, found in cells.items() if found == verdict]
        ax.plot([x for x, _ in places], [y for _, y in places], ls="", **look)
    usual = next(x for x, v in columns.items() if v is study["variants"][dependence.DEFAULT])
    ax.add_patch(Rectangle((usual - 0.5, 0.3), 1, max(rows) + 0.4, fill=False, lw=0.9))
    ax.set_xticks(list(columns), [variant["label"] for variant in columns.values()], rotation=90)
    ax.set_yticks(list(rows), [claim.label for claim in rows.values()])
    ax.set(xlim=(-0.7, max(columns) + 0.7), ylim=(max(rows) + 0.9, -0.3), frame_on=False)
    ax.tick_params(length=0)
    ax.grid(False)
    legend(figure, 4)
    return figure
