"""The one model of a record, of which each kind of trouble is one term.

For output i of a record,

    yᵢ = Cᵢ (qI − A)⁻¹ (B w + pulses) + Dᵢ w + offset + drift + Hᵢ(q) eᵢ,    wⱼ[k] = uⱼ[k − delayⱼ].

The pulses set the state at the start, and after each gap in the inputs. Missing outputs and
outliers are samples that the sum of squares of e leaves out.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...regions import PerMode, Region
from ...support.types import Array
from .modes import Mode, roots
from .zeros import Chain, chains

MAX_DRIFT = 3
ANY_ZEROS = 1000
"""A number of zeros that leaves B free."""


@dataclass(frozen=True, eq=False)
class Disturbance:
    """What the records of one group hold besides the plant's response to their inputs.

    Attributes:
        filters: each output's H, as in `noise`.
        state: whether the plant's initial state is estimated. If not, a record starts at rest.
        transient: the same for the noise filters' initial state.
        drift: the degree of a polynomial in time on each output.
    """

    filters: tuple[Array, ...]
    state: bool = True
    transient: bool = True
    drift: int = 0

    @property
    def order(self) -> int:
        return len(self.filters[0]) // 2


@dataclass(frozen=True, eq=False)
class Model:
    """All that is not solved for by linear least squares.

    Attributes:
        modes: A and C.
        delays: of each input, in samples.
        feedthrough: whether D is estimated.
        feedback: whether the outputs act on the inputs. D is then zero for inputs without a delay,
            since it would only pick up the controller.
        groups: one for each group of series.
        zeros: the most that each output has in continuous time, as in the module `zeros`.
    """

    modes: tuple[Mode, ...]
    delays: tuple[int, ...]
    feedthrough: bool
    feedback: bool
    groups: tuple[Disturbance, ...]
    zeros: tuple[int, ...] = (ANY_ZEROS,)

    @cached_property
    def chains(self) -> list[Chain]:
        return chains(self.modes, self.zeros) if min(self.zeros) < self.order - 1 else []

    @property
    def tied(self) -> int:
        """How many rows of B follow from the others, because the plant has few zeros."""
        return sum(len(chain.states) - 1 - chain.zeros for chain in self.chains)

    @property
    def order(self) -> int:
        return sum(mode.size for mode in self.modes)

    @property
    def poles(self) -> Array:
        return np.array([z for mode in self.modes for z in roots(mode.block)])

    @property
    def integrators(self) -> int:
        return sum(mode.size for mode in self.modes if mode.integrates)

    @property
    def direct(self) -> list[int]:
        """The inputs whose column of D is estimated."""
        allowed = [j for j, delay in enumerate(self.delays) if delay or not self.feedback]
        return allowed if self.feedthrough and self.order <= min(self.zeros) else []

    def with_group(self, group: int, **changes: Any) -> "Model":
        changed = replace(self.groups[group], **changes)
        return replace(self, groups=(*self.groups[:group], changed, *self.groups[group + 1 :]))


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What the caller has settled. The search chooses whatever is None from the data.

    `highest` limits an order that is chosen. `decimation` is the block length for the first
    guesses, and `simulation` asks for no noise model on the plant's records. Where there is no
    region, `radius` bounds all poles but integrators, and `margin` keeps them that far to the left
    of z = 1. `separable` lets the search try a model in which each mode shows at one output.
    `thorough` asks for a second look at the structure, even if the first model seems sure.
    """

    order: int | None = None
    highest: int | None = None
    delays: tuple[int, ...] | None = None
    integrators: int | None = None
    drift: int | None = None
    feedthrough: bool | None = None
    zeros: int | None = ANY_ZEROS
    separable: bool = False
    thorough: bool = False
    decimation: int | None = None
    feedback: bool = False
    outliers: bool = True
    simulation: bool = False
    radius: float | None = None
    margin: float = 0.0
    region: Region | PerMode | None = None

    def untied(self, model: Model) -> Model:
        """The model with as many zeros as are allowed."""
        return replace(model, zeros=(ANY_ZEROS if self.zeros is None else self.zeros,))
