"""A candidate model: its structure, and the parameters that are not solved for linearly.

The plant is a sum of branches. A branch takes some of the inputs, each behind a dead time of its
own, through modes that they share:

    y = Σ branches Σⱼ exp(−s τⱼ) Nⱼ(s) / den(s) uⱼ  +  offset  +  drift  +  H(q) e.

An input that is in no branch has no effect. With several outputs there is one branch, and each of
its modes shows at the outputs in fixed proportions.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..regions import PerMode, Region
from ..support.types import Array
from .constants import MAX_ORDER
from .modes import Mode


class BranchStructure(NamedTuple):
    """`zeros` is the degree of each Nⱼ. If it equals `order`, there is a feedthrough."""

    inputs: tuple[int, ...]
    order: int
    oscillations: int
    integrators: int
    zeros: int
    delayed: tuple[bool, ...]


class DisturbanceStructure(NamedTuple):
    noise_order: int
    drift: int
    at_rest: bool


class Structure(NamedTuple):
    """All that a candidate is, but for the values of its parameters."""

    branches: tuple[BranchStructure, ...]
    disturbances: tuple[DisturbanceStructure, ...]


@dataclass(frozen=True, eq=False)
class Branch:
    """Some inputs and the modes that they drive.

    Attributes:
        inputs, modes, zeros: as in `BranchStructure`.
        delays: each input's dead time, in samples.
        delayed: which of those are parameters. The others are zero, or were given.
        held: the places of any that a descent leaves alone, though they have a standard error.
    """

    inputs: tuple[int, ...]
    modes: tuple[Mode, ...]
    zeros: int
    delays: tuple[float, ...]
    delayed: tuple[bool, ...]
    held: frozenset[int] = frozenset()

    @cached_property
    def poles(self) -> list[complex]:
        return [z for mode in self.modes for z in mode.poles]

    @property
    def order(self) -> int:
        return len(self.poles)

    @property
    def integrators(self) -> int:
        return sum(mode.size for mode in self.modes if mode.integrates)

    @property
    def feedthrough(self) -> bool:
        return self.zeros == self.order

    @property
    def few_zeros(self) -> bool:
        """Whether the numerators are constrained, which takes a plant in continuous time."""
        return self.zeros < self.order - 1

    @property
    def structure(self) -> BranchStructure:
        pairs = sum(z.imag > 0 for z in self.poles)
        return BranchStructure(
            self.inputs, self.order, pairs, self.integrators, self.zeros, self.delayed
        )

    def with_delay(self, k: int, delay: float, delayed: bool = True) -> "Branch":
        """With another dead time for its k-th input."""
        delays = (*self.delays[:k], delay, *self.delays[k + 1 :])
        flags = (*self.delayed[:k], delayed, *self.delayed[k + 1 :])
        return replace(self, delays=delays, delayed=flags)

    def of(self, places: list[int]) -> "Branch":
        """With only the inputs in these places."""
        inputs, delays, delayed = (
            tuple(each[k] for k in places) for each in (self.inputs, self.delays, self.delayed)
        )
        return Branch(inputs, self.modes, self.zeros, delays, delayed)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Disturbance:
    """What the series of one group hold besides the plant's response to their inputs.

    Attributes:
        filters: each output's H, as in the module `noise`.
        drift: the degree of a polynomial in time on each output.
        at_rest: whether they start at rest. Otherwise the initial states are estimated.
    """

    filters: tuple[Array, ...]
    drift: int = 0
    at_rest: bool = False

    @property
    def noise_order(self) -> int:
        return len(self.filters[0]) // 2


@dataclass(frozen=True, eq=False)
class Candidate:
    """A structure with values.

    Attributes:
        branches: the plant.
        disturbances: one for each group of series.
        reach: the shortest and the longest dead time, as far as the choice of samples goes. Outputs
            that answer to unknown inputs are left out, and a descent must not change which.
    """

    branches: tuple[Branch, ...]
    disturbances: tuple[Disturbance, ...]
    reach: tuple[float, float] = (0.0, 0.0)

    @cached_property
    def structure(self) -> Structure:
        return Structure(
            tuple(sorted(branch.structure for branch in self.branches)),
            tuple(
                DisturbanceStructure(d.noise_order, d.drift, d.at_rest) for d in self.disturbances
            ),
        )

    @property
    def poles(self) -> Array:
        return np.array([z for branch in self.branches for z in branch.poles], complex)

    @property
    def order(self) -> int:
        return sum(branch.order for branch in self.branches)

    @property
    def integrators(self) -> int:
        return sum(branch.integrators for branch in self.branches)

    def nonlinear(self) -> Array:
        """The plant's parameters: each mode's block and tuned rows of C, and each dead time."""
        parts: list[Any] = [[]]
        for branch in self.branches:
            for mode in branch.modes:
                parts += [mode.block[: len(mode.place)], mode.C[mode.tuned_rows].ravel()]
            parts.append(np.compress(branch.delayed, branch.delays))
        return np.concatenate(parts)

    def reaching(self, least: float = 0.0) -> "Candidate":
        """With the `reach` of its own dead times, though to at least `least`."""
        delays = [delay for branch in self.branches for delay in branch.delays] or [0.0]
        return Candidate(self.branches, self.disturbances, (min(delays), max(*delays, least)))

    def without_idle_delays(self) -> "Candidate":
        """With no parameter for a dead time that has gone to zero; itself if there is none."""
        flags = [
            tuple(t and d > 0 for t, d in zip(b.delayed, b.delays, strict=True))
            for b in self.branches
        ]
        if flags == [branch.delayed for branch in self.branches]:
            return self
        branches = tuple(
            replace(b, delayed=own) for b, own in zip(self.branches, flags, strict=True)
        )
        return replace(self, branches=branches)

    def with_branch(self, k: int, *branches: Branch) -> "Candidate":
        """With these in place of the k-th."""
        new = (*self.branches[:k], *branches, *self.branches[k + 1 :])
        return Candidate(new, self.disturbances, self.reach)

    def with_disturbance(self, group: int, **changes: Any) -> "Candidate":
        old = self.disturbances
        new = (*old[:group], replace(old[group], **changes), *old[group + 1 :])
        return Candidate(self.branches, new, self.reach)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What the caller has settled. The search chooses whatever is None.

    Attributes:
        lowest, highest: the least order of the plant, and the greatest of a branch.
        delays: each input's dead time, in samples.
        integrators, drift, feedthrough: as `estimate` takes them.
        zeros: the most that a branch may have. `free_zeros` leaves no fewer than its order allows.
        one_branch: whether all inputs must share their modes.
        optional: whether the plant may have no branch at all.
        white: whether the plant's records go without a noise model, so that the simulation error is
            minimised.
        decimation: the block length for the first guesses.
        feedback: whether the outputs act on the inputs. None is no, unless the plant proves to be
            unstable and held in check.
        at_once: whether they seem to act within the sample. A feedthrough would pick that up.
        region: for the poles.
    """

    lowest: int = 1
    highest: int = MAX_ORDER
    delays: tuple[int, ...] | None = None
    integrators: int | None = None
    drift: int | None = None
    feedthrough: bool | None = None
    zeros: int | None = None
    free_zeros: bool = False
    one_branch: bool = False
    optional: bool = False
    white: bool = False
    decimation: int | None = None
    feedback: bool | None = None
    at_once: bool = False
    region: Region | PerMode | None = None

    @property
    def may_feed_through(self) -> bool:
        """Simulations are biased by feedback anyway, and are judged with that in mind."""
        return self.feedthrough is not False and (self.white or not self.at_once)

    def zeros_allowed(self, order: int, outputs: int) -> range:
        """The numbers of zeros that a branch of this order may have."""
        if self.feedthrough:
            return range(order, order + 1)
        most = order - (not self.may_feed_through)
        most = most if self.zeros is None else min(most, self.zeros)
        return range(min(order - 1, most) if self.free_zeros or outputs > 1 else 0, most + 1)

    def admits(self, candidate: Candidate) -> bool:
        """Whether the candidate has an order and integrators that are allowed."""
        if not candidate.branches:
            return self.optional
        return (
            candidate.order >= self.lowest
            and all(branch.order <= self.highest for branch in candidate.branches)
            and self.integrators in (None, candidate.integrators)
        )
