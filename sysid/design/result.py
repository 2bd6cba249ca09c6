"""What `design_input` returns."""

from dataclasses import dataclass

from ..model import Fit
from ..support.console import printable
from ..support.types import Array


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Design:
    """An input to play, and the accuracy to expect from it. Print it to read that.

    The errors are standard errors of a model from this test alone, without feedback. They assume
    that `fit` has the plant's structure and its noise.

    Attributes:
        t, u: the time in seconds, and the inputs as deviations from the operating point,
            (samples,) and (samples, inputs). Hold each row until the next.
        y: the outputs that `fit` expects, as deviations and without noise, (samples, outputs).
        dt: the sampling period.
        signal: "prbs" or "multisine".
        hold: the shortest time for which the input keeps a value, in seconds.
        band: the lowest and the highest frequency that it excites well, in rad/s.
        noise: the standard deviation of each output's noise.
        gain, predicted_gain_error: the static gain and its error, (outputs, inputs).
        integrates: the pairs that integrate. Their `gain` and its error are those of the rate.
        mode, predicted_mode_error: the dominant mode's "time_constant", with "wd" and "zeta" if it
            oscillates, and their errors.
        accuracy, needed_duration: a wanted relative error of the gains, and about how many seconds
            of such an input reach it. A gain is judged against the largest effect on its output.
        fit: the model that the test was planned on.
        warnings, notes: reasons to doubt the plan, and how it was made.
    """

    t: Array
    u: Array
    y: Array
    dt: float
    signal: str
    hold: float
    band: tuple[float, float]
    noise: Array
    gain: Array
    predicted_gain_error: Array
    integrates: Array
    mode: dict[str, float]
    predicted_mode_error: dict[str, float]
    accuracy: float
    needed_duration: float
    fit: Fit
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        from ..report import design, document

        return document.text(design.summary(self))

    __str__ = printable

    def _repr_html_(self) -> str:
        from ..report import design, notebook

        return notebook.of_design(self, design.summary(self))
