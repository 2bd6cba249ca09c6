"""A model that the search chose: tuned on all samples, and tuned without the last of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..model import Fit
from ..pem import final, results
from ..pem.constants import SET_ASIDE
from ..pem.outputs import Choices
from ..pem.selection import Tick
from ..projection import Projection


class Setting(NamedTuple):
    """What all searches of one plant share. `like` is a subspace model of it."""

    like: Fit
    units: results.Units
    tick: Tick


@dataclass(frozen=True, eq=False)
class Refined:
    """`projection` is the semidefinite program's answer, if the search began from one."""

    choices: Choices
    setting: Setting
    projection: Projection | None = None

    @cached_property
    def finals(self) -> list[final.Final]:
        return [final.finished(part, self.setting.tick) for part in self.choices.parts]

    @cached_property
    def fit(self) -> Fit:
        closed = any(part.chosen.plan.feedback for part in self.choices.parts)
        found = results.as_fit(self.finals, self.setting.like, self.setting.units, closed)
        return replace(found, projection=self.projection)

    def twin(self, cuts: list[int]) -> Fit:
        """The same structure, tuned to each record before its cut. It serves only to validate."""
        parts = []
        for part in self.choices.parts:
            data = part.chosen.data
            heads = [series.between(0, cut) for series, cut in zip(data, cuts, strict=False)]
            found, _ = final.on_all(
                part.chosen, heads + data[len(cuts) :], 1 - SET_ASIDE, self.setting.tick
            )
            parts.append((part.outputs, found))
        bare = results.bare_fit(parts, self.setting.like, self.setting.units)[0]
        return replace(bare, refinement=self.fit.refinement)
