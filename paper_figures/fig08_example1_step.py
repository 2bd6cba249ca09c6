"""Example 1: a step test at 5 dB (gray) and the noise-free response (blue). Orange and magenta
mark the first peak, the first valley and the steady state; green and red mark the second peak as
well. The paper's noise record is lost, so the markers are reconstructed: they stand where they give
its printed ζ and w_d, not on our noisy curve. Panels (b) and (c) enlarge them."""

from matplotlib.figure import Figure

from experiments.examples import EXAMPLE_2
from experiments.simulation.stored import Stored
from sysid.plots.drawing import WIDTH, legend

from .seal import Sealed
from .style import picks, step_axes

EXAMPLE = "example1"


def draw(stored: Stored) -> Figure:
    figure = Sealed(figsize=(WIDTH, 5.8))
    panels = figure.subplot_mosaic("aaa;bbc")
    whole, zoom, valley = panels.values()
    sets = [("orange", "*", stored.example.estimator("proposed"))]
    sets += [(e.name, m, e) for e, m in zip(EXAMPLE_2.estimators[1:], "osX", strict=True)]
    for ax in panels.values():
        step_axes(ax, stored, noisy=ax is whole)
        for colour, marker, estimator in sets:
            picks(
                ax,
                stored,
                colour,
                marker,
                f"{colour}: ζ = {estimator.zeta}, $w_d$ = {estimator.wd} rad/s",
            )
    whole.set_title("(a) the whole test; markers are reconstructed from the printed values")
    zoom.set(title="(b) the peaks and valleys, without the noise", xlim=(2, 11), ylim=(0.4, 1.2))
    valley.set(title="(c) the first valley", xlim=(5.9, 6.2), ylim=(0.5, 0.54), ylabel="")
    legend(figure, 3)
    return figure
