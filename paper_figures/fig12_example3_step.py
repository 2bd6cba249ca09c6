"""Example 3: a step test at 5 dB (black) and the noise-free response (blue). Red marks the second
peak and valley and a settling time; cyan marks the third and another. The markers are reconstructed
from the paper's printed values. The mean steps of the models in the tight (dash-dot orange) and the
conservative region (dashed gray) are shaded by one standard deviation, after each step is scaled to
end at the plant's gain. Panel (b) enlarges the first seconds."""

from matplotlib.figure import Figure

from experiments.simulation.stored import Stored
from sysid.plots.drawing import WIDTH, legend

from .style import ESTIMATORS, picks, step_axes

EXAMPLE = "example3"


def draw(stored: Stored) -> Figure:
    figure = Figure(figsize=(WIDTH, 5.8))
    whole, zoom = figure.subplots(2)
    step = stored.step
    for ax in (whole, zoom):
        step_axes(ax, stored, noisy=ax is whole)
        for name, line, colour, marker in (
            ("tight", "-.", "red", "s"),
            ("conservative", "--", "cyan", "o"),
        ):
            shade, _, label = ESTIMATORS[name]
            mean, std = step[f"mean_{name}"], step[f"std_{name}"]
            ax.plot(step["t"], mean, line, color=shade, label=f"{label}: mean ± σ")
            ax.fill_between(step["t"], mean - std, mean + std, color=shade, alpha=0.22, lw=0)
            (peak, _), (valley, _), (settling, _) = step[f"picks_{colour}"]
            picks(
                ax, stored, colour, marker, f"$T_d$/2 = {valley - peak:.2f} s, $t_s$ = {settling} s"
            )
    whole.set_title("(a) the whole test; markers are reconstructed from the printed values")
    zoom.set(title="(b) the first 4 s, without the noise", xlim=(0, 4))
    legend(figure, 3)
    return figure
