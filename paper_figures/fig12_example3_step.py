"""Example 3. Panel (a) has a step at 5 dB (gray) and the noise-free response (blue). Red marks
the second peak and valley and a settling time; cyan marks the third and another. The markers are
reconstructed from the paper's printed values. Panels (b) and (c) have the mean step of the models
in the tight (dash-dot orange) and the conservative region (dashed gray), shaded by one standard
deviation, after each step is scaled to end at the plant's gain. All show the first 10 s of 20."""

from matplotlib.figure import Figure

from experiments.simulation.stored import Stored
from sysid.plots.drawing import WIDTH, legend

from .seal import Sealed
from .style import ESTIMATORS, picks, step_axes

EXAMPLE = "example3"


def draw(stored: Stored) -> Figure:
    figure = Sealed(figsize=(WIDTH, 6.6))
    test, *models = figure.subplots(3, sharex=True, height_ratios=(1.3, 1, 1))
    step = stored.step
    step_axes(test, stored, noisy=True)
    test.set_title("(a) the test; markers are reconstructed from the printed values")
    for ax, letter, name, line, colour, marker in (
        (models[0], "b", "tight", "-.", "red", "s"),
        (models[1], "c", "conservative", "--", "cyan", "o"),
    ):
        (peak, _), (valley, _), (settling, _) = step[f"picks_{colour}"]
        picks(
            test, stored, colour, marker, f"$T_d$/2 = {valley - peak:.2f} s, $t_s$ = {settling} s"
        )
        shade, _, label = ESTIMATORS[name]
        mean, std = step[f"mean_{name}"], step[f"std_{name}"]
        step_axes(ax, stored, noisy=False)
        ax.plot(step["t"], mean, line, color=shade, label=f"{name}: mean")
        band = {"color": shade, "alpha": 0.25, "lw": 0, "label": f"{name}: ± σ"}
        ax.fill_between(step["t"], mean - std, mean + std, **band)
        ax.set_title(f"({letter}) models in the {label}")
    models[1].sharey(models[0])
    for ax in figure.axes:
        ax.set_xlim(0, 10)
        ax.label_outer()
    legend(figure, 4)
    return figure
