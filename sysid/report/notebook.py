"""How results show themselves in Jupyter: a summary, any warnings and one plot."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from ..model import Fit
from ..plots import drawing
from ..steps import StepPriors
from . import document, figures, plant, step
from .document import Block, Picture

if TYPE_CHECKING:
    from ..design import Design
    from ..estimation.result import Estimate


def of_estimate(result: "Estimate", summary: list[Block]) -> str:
    if any(" --" in text for text in (*result.warnings, *result.findings)):
        summary = [
            *summary,
            "Flags are keywords of estimate here: --no-outliers is outliers=False.",
        ]
    caption = figures.simulated_on(result)
    return _cell(summary, lambda: figures.simulation(result), "Simulation", caption)


def of_fit(fit: Fit) -> str:
    caption = "For a step of one unit, about the operating point."
    return _cell(plant.described(fit), lambda: figures.step_response(fit), "Step response", caption)


def of_step(priors: StepPriors) -> str:
    caption = "With the fitted response and its picks."
    return _cell(
        step.blocks(priors), lambda: figures.step_test(priors, "output"), "Step test", caption
    )


def of_design(design: "Design", summary: list[Block]) -> str:
    caption = "The input, and the response to expect, as deviations."
    return _cell(summary, lambda: figures.of_design(design), "Planned test", caption)


def _cell(blocks: list[Block], draw: Callable[[], Figure], title: str, caption: str) -> str:
    with drawing.style():
        return document.fragment([*blocks, Picture(drawing.png(draw(), 100), title, caption)])
