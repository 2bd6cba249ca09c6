"""The figures on a model's page, put together from `sysid.plots`."""

import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import plots
from ..model import Fit
from ..plots import axes, curves, drawing, measured, panels
from ..plots.step import plot_step
from ..steps import StepPriors
from . import rivals
from .check import Check
from .document import Block, Heading, Picture

if TYPE_CHECKING:
    from ..design import Design
    from ..estimation.result import Estimate, Visited

MAX_OUTPUTS, MAX_INPUTS, MAX_RECORDS = 6, 4, 4

_CORRELATIONS = (
    "Autocorrelation only shows the colour of the noise. Correlation with an earlier input, well "
    "beyond the shaded bound, points to missing dynamics. Neighbouring lags move together, so "
    "several may cross it by chance."
)
_SPECTRA = (
    "The model is known best where the input has power. The coherence is the share of an output "
    "that is a linear response to the inputs: noise, nonlinearity and a weak input lower it."
)
_BODE = (
    "In the units of the data. The dots come from the spectra alone, where they stand out from "
    "the noise. They flatten sharp peaks, and need an input that moves all through the record."
)
_UNDER_FEEDBACK = " A controller was acting, which biases them towards its inverse."
_RIVALS = "Numbered as in the table. Where the curves agree, the choice does not matter."


def pictures(result: "Estimate") -> dict[str, list[Picture]]:
    """For each section of the page."""
    (outputs, inputs), report = result.fit.D.shape, result.fit.refinement
    p, m = min(outputs, MAX_OUTPUTS), min(inputs, MAX_INPUTS)
    cut = f" Only the first {p} outputs and {m} inputs are drawn." * ((p, m) != (outputs, inputs))

    def picture(title: str, caption: str, figure: Figure) -> Picture:
        return Picture(drawing.png(figure), title, caption)

    with drawing.style():
        found = {
            "Data": [
                picture(
                    "Inputs and outputs",
                    f"With any gaps and outliers marked.{cut}",
                    _data(result, p, m),
                ),
                picture("Spectra", _SPECTRA, _spectra(result, p, m)),
            ],
            "Models visited": [
                picture(f"The best models of {', '.join(rows[0].outputs)}", _RIVALS, figure)
                for rows in rivals.best(result)[:MAX_OUTPUTS]
                if (figure := _rivals(result, rows))
            ],
            "Validation": [
                picture("Simulation", simulated_on(result) + cut, simulation(result)),
                picture(
                    "Correlations of the simulation error",
                    _CORRELATIONS,
                    _grid(
                        p,
                        1 + m,
                        lambda ax, i, j: plots.residuals(
                            result, ax, output=i, input=j - 1 if j else None
                        ),
                    ),
                ),
            ],
            "Responses": [
                picture(
                    "Step response",
                    "For a step of one unit, about the operating point.",
                    step_response(result),
                ),
                picture(
                    "Bode plot",
                    _BODE + _UNDER_FEEDBACK * bool(report and report.feedback),
                    _grid(
                        2 * p,
                        m,
                        lambda ax, i, j: plots.bode(
                            result, ax, output=i // 2, input=j, phase=bool(i % 2)
                        ),
                    ),
                ),
            ],
            "Poles": [
                picture("Poles and region", "The zoom is on the slowest poles.", _poles(result)),
                picture(
                    "Singular values",
                    "The subspace estimate has a state for each one left of the line.",
                    _grid(1, 1, lambda ax, *_: plots.singular_values(result, ax)),
                ),
            ],
        }
        if isinstance(result.priors, StepPriors):
            figure = step_test(result.priors, "output")
            found["Prior"] = [
                picture("Step test", "With the fitted response and its picks.", figure)
            ]
    return found


def of_checks(fit: Fit, checks: Sequence[Check]) -> list[Block]:
    """The simulation of each of the first records, and what it leaves over."""
    p, m = np.minimum(fit.D.shape, (MAX_OUTPUTS, MAX_INPUTS))

    def drawn(check: Check) -> list[Block]:
        shown = [curves.stages(fit)[0]._replace(checks=[check.validation])]
        simulated = _grid(p, 1, lambda ax, i, _: panels.simulated(ax, shown, check.record.y, i))
        errors = _grid(
            p, 1 + m, lambda ax, i, j: panels.correlated(ax, shown, i, j - 1 if j else None)
        )
        return [
            Heading(check.name),
            Picture(drawing.png(simulated), "Simulation", "About the model's operating point."),
            Picture(drawing.png(errors), "Correlations of the simulation error", _CORRELATIONS),
        ]

    with drawing.style():
        return [block for check in checks[:MAX_RECORDS] for block in drawn(check)]


def of_design(design: "Design") -> Figure:
    """The inputs, and below them the outputs to expect within two deviations of their noise."""
    p, m = np.minimum(design.fit.D.shape, (MAX_OUTPUTS, MAX_INPUTS))

    def draw(ax: Axes, row: int, _: int) -> None:
        side, index = ("u", row) if row < m else ("y", row - m)
        t, values = measured.envelope(design.t, getattr(design, side)[:, index])
        if side == "u":
            ax.plot(t, values, color="0.35", lw=0.8, drawstyle="steps-post", label="input")
        else:
            low, high = values - 2 * design.noise[index], values + 2 * design.noise[index]
            ax.plot(t, values, color="#1f5fbf", lw=0.8, label="expected response")
            ax.fill_between(t, low, high, color="#1f5fbf", alpha=0.18, lw=0, label="with its noise")
        ax.set(xlabel="time (s)", ylabel=axes.label(design.fit, side, index))

    return _grid(m + p, 1, draw)


def simulated_on(result: "Estimate") -> str:
    twin = ", by models of the same structure that were tuned without it" * result.twinned
    return f"On {result.validated_on}{twin}."


def simulation(result: "Estimate") -> Figure:
    rows = min(len(result.fit.C), MAX_OUTPUTS)
    return _grid(rows, 1, lambda ax, i, _: plots.simulation(result, ax, output=i))


def step_response(result: "Estimate | Fit") -> Figure:
    fit = result if isinstance(result, Fit) else result.fit
    p, m = np.minimum(fit.D.shape, (MAX_OUTPUTS, MAX_INPUTS))
    return _grid(p, m, lambda ax, i, j: plots.step_response(result, ax, output=i, input=j))


def step_test(priors: StepPriors, label: str) -> Figure:
    figure = Figure(figsize=(drawing.WIDTH, 3.6))
    plot_step(
        priors, figure.subplots(), xlabel="time (s)", ylabel=drawing.drawable(label, "output")
    )
    return figure


def _grid(
    rows: int, columns: int, draw: Callable[[Axes, int, int], object], height: float = 1.5
) -> Figure:
    """Panels that share their x axis, labelled round the outside alone."""
    figure = Figure(figsize=(drawing.WIDTH, 1.3 + height * rows))
    for (i, j), ax in np.ndenumerate(figure.subplots(rows, columns, sharex=True, squeeze=False)):
        draw(ax, i, j)
        title = textwrap.fill(ax.get_title("left"), 66 // columns, break_on_hyphens=False)
        ax.set_title(title)
        inner = {"title": i > 0, "ylabel": j > 0, "xlabel": i < rows - 1}
        ax.set(**{key: "" for key in inner if inner[key]})
    if any(ax.get_legend_handles_labels()[1] for ax in figure.axes):
        _one_legend(figure, 4)
    return figure


def _data(result: "Estimate", p: int, m: int) -> Figure:
    def draw(ax: Axes, row: int, _: int) -> None:
        plots.data(result, ax, output=max(row - m, 0), input=row if row < m else None)

    return _grid(m + p, 1, draw, height=1.1)


def _spectra(result: "Estimate", p: int, m: int) -> Figure:
    def draw(ax: Axes, row: int, _: int) -> None:
        if row < m:
            plots.input_spectrum(result, ax, input=row)
        else:
            plots.coherence(result, ax, output=row - m)

    return _grid(m + p, 1, draw, height=1.1)


def _rivals(result: "Estimate", rows: "list[Visited]") -> Figure | None:
    """The step response and the gain of each of the first channels, side by side."""
    models = {
        f"no. {row.number}, order {row.order}" + ", chosen" * row.chosen: rivals.as_fit(result, row)
        for row in rows
    }
    if len(models) < 2:
        return None
    pairs = [*np.ndindex(len(rows[0].outputs), len(result.fit.u0))][:MAX_INPUTS]
    figure = Figure(figsize=(drawing.WIDTH, 0.6 + 2.1 * len(pairs)))
    for (i, j), (step, gain) in zip(
        pairs, figure.subplots(len(pairs), 2, squeeze=False), strict=True
    ):
        plots.step_response(models, step, output=i, input=j)
        plots.bode(models, gain, output=i, input=j)
    _one_legend(figure, 4)
    return figure


def _poles(result: "Estimate") -> Figure:
    figure = Figure(figsize=(drawing.WIDTH, 4))
    for ax, zoom in zip(figure.subplots(1, 2), (False, True), strict=True):
        plots.poles(result, ax, zoom=zoom)
    _one_legend(figure, 3)
    return figure


def _one_legend(figure: Figure, columns: int) -> None:
    for ax in figure.axes:
        if own := ax.get_legend():
            own.remove()
    drawing.legend(figure, columns)
