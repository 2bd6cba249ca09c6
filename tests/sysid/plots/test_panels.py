"""What the panels draw, against the closed forms of a lag with a dead time."""

import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure
from models import model_of
from scipy import signal

import sysid
from sysid import plots
from sysid.plots import drawing
from sysid.report import figures

LAG = model_of(0.8, [0.2, 0.6], 1, [0, 0], 0.5, (0, 4))


@pytest.fixture(scope="module")
def result():
    rng = np.random.default_rng(0)
    u = rng.standard_normal(300)
    y = 7 + signal.lfilter([0, 0.2], [1, -0.8], u) + 0.01 * rng.standard_normal(300)
    return sysid.estimate(sysid.Record(u, y, 0.5, y_names=("$T_",), y_units=("°C",)), order=1), y


def drawn(panel, result, **keywords):
    ax = Figure().subplots()
    assert panel(result, ax, **keywords) is ax
    drawing.png(ax.figure, 30)
    return {line.get_label(): line.get_data() for line in ax.lines}


def test_the_step_and_the_bode_plot_have_the_dead_time():
    t, y = drawn(plots.step_response, LAG, input=1)["the model"]
    assert y == pytest.approx(3 * (1 - 0.8 ** np.maximum(2 * t - 4, 0)))
    omega, gain = drawn(plots.bode, LAG, input=1)["the model"]
    _, phase = drawn(plots.bode, LAG, input=1, phase=True)["the model"]
    G = 0.6 / (np.exp(0.5j * omega) - 0.8)
    assert gain == pytest.approx(20 * np.log10(abs(G)))
    assert np.radians(phase) == pytest.approx(np.angle(G) - 2 * omega)


def test_an_estimate_is_drawn_against_its_validation_data(result):
    result, y = result
    lines = drawn(plots.simulation, result)
    assert lines["measured"][1] == pytest.approx(y[210:])
    assert lines["the model"][1] == pytest.approx(y[210:], abs=0.04)
    assert drawn(plots.poles, result)["the model"][0] == pytest.approx([0.8], abs=0.005)
    assert drawn(plots.residuals, result, input=None)["the model"][1][0] == pytest.approx(1)
    (_, values), (line, _) = drawn(plots.singular_values, result).values()
    assert (values[0] > 10 * values[1], line[0]) == (True, 1.5)


def test_what_cannot_be_drawn_is_named():
    with pytest.raises(sysid.InputError, match="estimate returns, not a Fit"):
        plots.simulation(LAG)
    with pytest.raises(sysid.InputError, match="below 2"):
        plots.bode(LAG, input=2)


@pytest.mark.filterwarnings("error")
def test_long_and_foreign_names_neither_overlap_nor_leave_the_figure():
    names = tuple(f"Cooling water valve position feedback {k}" for k in range(4))
    labels = {"u_names": names, "u_units": ("l/min",) * 4, "y_names": ("温度", names[0])}
    fit = model_of(0.8, [1, 2, 3, 4], [[1], [2]], np.zeros((2, 4)), **labels)
    with drawing.style():
        figure = figures.step_response(fit)
        figure.draw_without_rendering()
        texts = [ax._left_title for ax in figure.axes[:4]] + [ax.yaxis.label for ax in figure.axes]
        boxes = [text.get_window_extent() for text in texts if text.get_text()]
    assert len({text.get_text() for text in texts[:4]}) == 4
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.get_points())


@pytest.mark.parametrize("panel", [plots.bode, plots.step_response, plots.poles])
def test_overlaid_models_differ_in_colour_and_are_named_in_a_legend(panel):
    other = model_of(0.5, 1, 1, 0, 0.1)
    twice = panel(other, panel(LAG, Figure().subplots()))
    named = panel({"_old": LAG, "$new": other}, Figure().subplots())
    for ax, names in ((twice, ["model 1", "model 2"]), (named, ["old", r"\$new"])):
        drawing.png(ax.figure, 30)
        assert [
            t.get_text() for t in ax.get_legend().texts if "circle" not in t.get_text()
        ] == names
        assert len({line.get_color() for line in ax.lines if line.get_label() in names}) == 2
