"""Example 1: a step test at 5 dB (black) and the noise-free response (blue). Orange and magenta
mark the first peak, the first valley and the steady state; green and red mark the second peak as
well. The paper's noise record is lost, so the markers are reconstructed: they stand where they give
its printed ζ and w_d, not on our noisy curve. Panel (b) enlarges them."""

from matplotlib.figure import Figure

from experiments.examples import EXAMPLE_2
from experiments.simulation.stored import Stored
from sysid.plots.drawing import WIDTH, legend

from .style import picks, step_axes

EXAMPLE = "example1"


def draw(stored: Stored) -> Figure:
    figure = Figure(figsize=(WIDTH, 5.8))
    whole, zoom = figure.subplots(2)
    sets = [("orange", "*", stored.example.estimator("proposed"))]
    sets += [(e.name, m, e) for e, m in zip(EXAMPLE_2.estimators[1:], "osX", strict=True)]
    for ax in (whole, zoom):
        step_axes(ax, stored, noisy=ax is whole)
        for colour, marker, estimator in sets:
            picks(ax, stored, colour, marker, f"ζ = {estimator.zeta}, $w_d$ = {estimator.wd} rad/s")
    whole.set_title("(a) the whole test; markers are reconstructed from the printed values")
    zoom.set(title="(b) the peaks and valleys, without the noise", xlim=(2, 11), ylim=(0.4, 1.2))
    legend(figure, 3)
    return figure
