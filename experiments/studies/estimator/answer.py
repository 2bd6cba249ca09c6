"""What a contender says about a plant, and the responses that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sysid import Record
from sysid.support.types import Array

from ..plants import measure


def _nothing() -> Array:
    return np.empty((0, 0))


@dataclass(frozen=True)
class Answer:
    """A sampled model with any dead time as states, or else the `failure` that left none.

    `order` and `poles` are without the dead time. `gain_error` and `dead_times` are
    (outputs, inputs), or NaN if unknown. `fit` is on held-out samples, in per cent. `seconds` is
    processor time.
    """

    A: Array = field(default_factory=_nothing)
    B: Array = field(default_factory=_nothing)
    C: Array = field(default_factory=_nothing)
    D: Array = field(default_factory=_nothing)
    order: int = 0
    poles: Array = field(default_factory=_nothing)
    gain_error: Array | float = np.nan
    dead_times: Array | float = np.nan
    fit: float = np.nan
    warnings: int = 0
    codes: str = ""
    seconds: float = np.nan
    peak_bytes: float = np.nan
    failure: str = ""

    def response(self, z: Array) -> Array:
        """G(z), (points, outputs, inputs)."""
        return measure.transfer(self.A, self.B, self.C, z) + self.D

    def steps(self, samples: int) -> Array:
        """The response to a unit step of each input, (samples, outputs, inputs)."""
        x, found = np.zeros(self.B.shape), np.empty((samples, *self.D.shape))
        with np.errstate(over="ignore", invalid="ignore"):
            for k in range(samples):
                found[k], x = self.C @ x + self.D, self.A @ x + self.B
        return found


Scores = dict[str, float]


class Problem(NamedTuple):
    """Records of a plant, and the judge of a model of it."""

    records: list[Record]
    score: Callable[[Answer], Scores]
