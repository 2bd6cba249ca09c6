"""Each run reads its priors off a fresh step test of this SNR, and its error is divided by that of
PI-MOESP alone on the same record: below 1 is a gain. A margin is a share of each value that was
read. “step_priors” takes that function's bounds, and the flat lines need no step. Below, the record
and the whole step are fitted together instead. Bars are 95 % intervals."""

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
    figure = Sealed(figsize=(WIDTH + 1, 5.6))
    snrs, margins = study["snrs"], study["margins"]
    curves: dict[tuple[str, float | None], dict[str, Any]] = {
        ("picked", margin): {
            "label": f"picked, margin {margin:.0%}",
            "color": colormaps["YlOrBr"](0.4 + 0.8 * i / len(margins)),
            "marker": "os^D"[i],
        }
        for i, margin in enumerate(margins)
    }
    curves["fitted", None] = {"label": "step_priors", "color": GREEN, "marker": "v"}
    panels = figure.subplots(
        2, len(study["examples"]), sharex=True, sharey="row", squeeze=False, height_ratios=(2.2, 1)
    )
    for (bounds, joint), letters, (name, example) in zip(
        panels.T, ("ac", "bd"), study["examples"].items(), strict=False
    ):
        ratios = {
            estimator: found["ratios"][UNCONSTRAINED]["response_error"]
            for estimator, found in example["estimators"].items()
        }
        for i, ((kind, margin), look) in enumerate(curves.items()):
            found = [ratios[name_of(kind, snr, margin)] for snr in snrs]
            with_intervals(bounds, snrs, found, i - (len(curves) - 1) / 2, **look)
        found = [ratios[name_of("joint", snr)] for snr in snrs]
        with_intervals(joint, snrs, found, 0, label="joint fit", color=MAGENTA, marker="o")
        for ax in (bounds, joint):
            ax.axhline(1, color=BLUE, lw=1, label="PI-MOESP alone", zorder=1)
        for prior, line in (("printed", "--"), ("true", ":")):
            bounds.axhline(ratios[prior][0], color="k", ls=line, lw=0.9, label=f"{prior} priors")
        bounds.set(title=f"({letters[0]}) {title(name)}: bounds from the step")
        joint.set(title=f"({letters[1]}) {title(name)}: the whole step", yscale="log")
        joint.set(xlabel="SNR of the step test (dB)", xticks=snrs, xlim=(snrs[0] - 2, snrs[-1] + 2))
    plain_ticks(joint.yaxis, *joint.get_ylim())
    figure.supylabel("frequency-response error, over PI-MOESP's", size=9)
    legend(figure, 5)
    return figure
