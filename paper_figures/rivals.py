"""The paper's method (orange) and its rivals, on the same records. Each frequency-response error is
divided by that of PI-MOESP alone, so left of 1 is a gain. Bars are paired 95 % intervals. The paper
names only the rivals in the first two rows. All regions come from its printed priors."""

from typing import Any

from matplotlib.figure import Figure

from experiments.examples import title
from experiments.simulation.specification import UNCONSTRAINED
from experiments.studies.rivals import LABELS, PAPER
from sysid.plots.drawing import WIDTH

from .seal import Sealed
from .style import BLUE, GRAY, ORANGE, plain_ticks

STUDY = "rivals"

_VALUE: dict[str, Any] = {
    "ha": "center",
    "va": "bottom",
    "size": 7,
    "bbox": {"fc": "w", "lw": 0, "pad": 0.4},
}


def draw(study: dict[str, Any]) -> Figure:
    figure = Sealed(figsize=(WIDTH + 1, 3.4))
    panels = figure.subplots(1, len(study["examples"]), sharey=True, squeeze=False)[0]
    for ax, letter, (name, example) in zip(panels, "ab", study["examples"].items(), strict=False):
        found = example["estimators"]
        ax.axvline(1, color=BLUE, lw=0.8)
        for row, estimator in enumerate(LABELS):
            if estimator in found:
                ratio = found[estimator]["ratios"][UNCONSTRAINED]["response_error"]
                colour = {PAPER: ORANGE, UNCONSTRAINED: BLUE}.get(estimator, GRAY)
                ax.plot(ratio[1:], [row, row], color=colour, lw=1.4)
                ax.plot(ratio[0], row, "o", color=colour, ms=5)
                ax.text(ratio[0], row - 0.2, f"{ratio[0]:.2f}", **_VALUE)
        ax.set(title=f"({letter}) {title(name)}", xscale="log")
        ax.set_xlabel("frequency-response error, over PI-MOESP's")
        ax.margins(x=0.08)
        plain_ticks(ax.xaxis, 1, 10)  # 0.5, 1 and 2, however little the axis spans.
    panels[0].set_yticks(range(len(LABELS)), list(LABELS.values()))
    panels[0].set_ylim(len(LABELS) - 0.5, -0.8)
    return figure
