"""Each run reads its priors off a fresh step test of this SNR, and its error is divided by that of
PI-MOESP alone on the same record: below 1 is a gain. A margin is a share of each value that was
read. “step_priors” takes that function's bounds, and “joint fit” fits the record and the whole step
together. The flat lines need no step. Bars are 95 % intervals."""

from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure

from experiments.examples import title
from experiments.simulation.specification import UNCONSTRAINED
from experiments.studies.procedure import name_of
from sysid.plots.drawing import WIDTH, legend

from .seal import Sealed
from .style import BLUE, GREEN, MAGENTA, plain_ticks, with_intervals

STUDY = "procedure"


def draw(study: dict[str, Any]) -> Figure:
    figure = Sealed(figsize=(WIDTH + 1, 4.6))
    snrs, margins = study["snrs"], study["margins"]
    curves: dict[tuple[str, float | None], dict[str, Any]] = {
        ("picked", margin): {
            "label": f"picked, margin {margin:.0%}",
            "color": colormaps["YlOrBr"](0.45 + 0.55 * i / len(margins)),
            "marker": "os^D"[i],
        }
        for i, margin in enumerate(margins)
    }
    curves["fitted", None] = {"label": "step_priors", "color": GREEN, "marker": "v"}
    curves["joint", None] = {"label": "joint fit", "color": MAGENTA, "marker": "P"}
    panels = figure.subplots(1, len(study["examples"]), squeeze=False)[0]
    for ax, letter, (name, example) in zip(panels, "ab", study["examples"].items(), strict=False):
        ratios = {
            estimator: found["ratios"][UNCONSTRAINED]["response_error"]
            for estimator, found in example["estimators"].items()
        }
        for i, ((kind, margin), look) in enumerate(curves.items()):
            found = [ratios[name_of(kind, snr, margin)] for snr in snrs]
            with_intervals(ax, snrs, found, i - (len(curves) - 1) / 2, **look)
        ax.axhline(1, color=BLUE, lw=1, label="PI-MOESP alone", zorder=1)
        for prior, line in (("printed", "--"), ("true", ":")):
            ax.axhline(ratios[prior][0], color="k", ls=line, lw=0.9, label=f"{prior} priors")
        ax.set(title=f"({letter}) {title(name)}", xlabel="SNR of the step test (dB)", yscale="log")
        ax.set(xticks=snrs, xlim=(snrs[0] - 2, snrs[-1] + 2))
        plain_ticks(ax.yaxis, *ax.get_ylim())
    panels[0].set_ylabel("frequency-response error, over PI-MOESP's")
    legend(figure, 5)
    return figure
