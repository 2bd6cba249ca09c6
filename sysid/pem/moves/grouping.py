"""Moves of the inputs between branches."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from .. import noise, scans
from ..criterion import span
from ..likelihood import Prediction, longest_delay
from ..structure import Branch, Candidate, Plan
from .assembly import in_phase, scanned, with_poles


def regrouped(found: Prediction, plan: Plan) -> Iterator[Candidate]:
    """With an input dropped, added, given a branch of its own, or moved into another's."""
    candidate, branches = found.candidate, found.candidate.branches
    for k, branch in enumerate(branches):
        for j in range(len(branch.inputs)):
            others = [i for i in range(len(branch.inputs)) if i != j]
            rest = [branch.of(others)] * bool(others)
            yield candidate.with_branch(k, *rest)
            if rest:
                yield candidate.with_branch(k, *rest, branch.of([j]))
        if len(branch.inputs) > 1 and branch.order - branch.integrators > 1:
            yield candidate.with_branch(k, *_own_lags(found, k, plan))
    for a, b in combinations(range(len(branches)), 2):
        for host, guest in ((a, b), (b, a)):
            old = branches[guest]
            moved = replace(old, modes=branches[host].modes, zeros=branches[host].zeros)
            for each in [*in_phase(moved, found, guest, plan)][-1:]:
                yield candidate.with_branch(host, _joined(branches[host], each)).with_branch(guest)

    index = max(
        range(len(found.traces)),
        key=lambda t: found.traces[t][1].samples.count * (not found.traces[t][0].group),
    )
    series, misfit = found.traces[index][0], scans.left_over(found, index)
    whitening = np.r_[1, -noise.autoregression([misfit], 0 if plan.white else 2)[0]]
    longest = int(longest_delay(found.data) / series.ratio)
    for j in sorted({*range(len(series.u))} - {j for branch in branches for j in branch.inputs}):
        for new in scanned(series, j, misfit, whitening, longest, replace(plan, integrators=0))[0]:
            yield candidate.with_branch(len(branches), new)
            for k, branch in enumerate(branches):
                yield candidate.with_branch(k, _joined(branch, new))
                if new.delayed[0]:
                    yield candidate.with_branch(k, _joined(branch, new.with_delay(0, 0.0, False)))


def _own_lags(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
    """A branch for each of the k-th branch's inputs, with the lag that has its bandwidth."""
    old = found.candidate.branches[k]
    angles = np.geomspace(1 / span(found.data), 1, 40)
    sizes = np.abs(found.plant.response(angles)[:, 0] * angles[:, None] ** old.integrators)
    for place, j in enumerate(old.inputs):
        rate = angles[np.abs(sizes[:, j] - sizes[0, j] / 2**0.5).argmin()]
        bare = replace(old.of([place]), zeros=0)
        yield from with_poles(bare, np.exp([-rate + 0j]), np.ones((1, 1), complex), plan)


def _joined(host: Branch, guest: Branch) -> Branch:
    """The guest's inputs through the host's modes."""
    both = replace(
        host,
        inputs=host.inputs + guest.inputs,
        delays=host.delays + guest.delays,
        delayed=host.delayed + guest.delayed,
    )
    return both.of(np.argsort(both.inputs).tolist())
