"""What the checks read, and what they return."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..model import Fit
from ..pem.constants import MAX_CHANNELS
from ..pem.criterion import span
from ..pem.final import Final
from ..prepare import feedback, series
from ..support.types import Array, Records


class Doubt(NamedTuple):
    """A stable code, and sentences that name the cause and a remedy."""

    code: str
    text: str


class Simulations(NamedTuple):
    """For each record, (samples, outputs).

    Attributes:
        measured: the outputs that were validated on.
        missed: those less the simulation that was validated.
        own: those less the model's own simulation, if that one was its twin's.
        fitted: what the validated one misses of the samples that it was tuned to, or nothing.
    """

    measured: list[Array]
    missed: list[Array]
    own: list[Array]
    fitted: list[Array]


@dataclass(frozen=True, eq=False)
class Evidence:
    """A model with its `parts`, which it has if it was refined, and the records behind it.

    `stated` is whether the caller said that a controller was acting, or None.
    """

    fit: Fit
    parts: list[Final]
    records: Records
    simulations: Simulations
    stated: bool | None

    @cached_property
    def data(self) -> series.Data:
        """The beginning of the first records, scaled. It is empty with too many channels."""
        fit, end = self.fit, 2 * feedback.MAX_SAMPLES
        return [
            series.laid_out(u[:end] / fit.u_scale, y[:end] / fit.y_scale, True)
            for u, y in self.records[: 20 * (fit.D.size <= MAX_CHANNELS)]
        ]

    @cached_property
    def closed(self) -> bool:
        """Whether the records were taken under feedback."""
        if self.fit.refinement:
            return self.fit.refinement.feedback
        return self.stated is None and feedback.detect(self.data).closed

    @cached_property
    def unexcited(self) -> bool:
        return self.stated is not False and feedback.unexcited(self.data)

    @property
    def loop(self) -> bool:
        """Whether a controller was acting, or seems to have been."""
        return self.closed or self.unexcited

    @property
    def longest(self) -> float:
        """The length of the longest record or step test that was fitted, in samples."""
        spans = [span(part.choice.chosen.data) for part in self.parts]
        return max([*spans, *(len(u) for u, _ in self.records)])
