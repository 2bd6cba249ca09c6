"""The table of the models visited, as a user sees it."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from ..errors import InputError
from ..model.dead_time import Tapped
from ..pem import outputs
from ..pem.choice import Choice
from ..pem.finalists import Finalist
from ..pem.plant import Plant
from ..pem.realisation import stacked
from ..pem.results import Units
from ..pem.structure import Branch, Disturbance
from ..support.types import Array
from ..support.words import counted
from .result import Visited


class _Entry(NamedTuple):
    owner: Choice
    finalist: Finalist
    excess: float


def _entries(found: outputs.Choices) -> Iterator[_Entry]:
    """For each set of outputs: the finalists, and then the rest of each search's table."""
    for owner in [*found.parts, *found.others]:
        judged = sorted(owner.finalists, key=lambda each: -owner.finalists[each])
        listed = {each.row: each for each in [*judged, owner.chosen, owner.winner]}
        for each in [*listed.values()]:
            for row in each.table:
                listed.setdefault(row, Finalist(row, each.table, each.data, each.plan))
        for each in listed.values():
            least = each.table[0].criterion if each.table else math.nan
            yield _Entry(owner, each, each.row.criterion - least)


def visited(
    found: outputs.Choices, final: outputs.Choices, names: tuple[str, ...], units: Units
) -> tuple[Visited, ...]:
    """`final` is `found`, or what was `taken` of it. `names` are the inputs', then the outputs'."""
    m = len(found.parts[0].chosen.data[0].u)
    return tuple(
        Visited(
            number=number,
            outputs=tuple(names[m + i] for i in owner.outputs),
            structure=_words(each, names[:m]),
            order=each.row.candidate.order,
            parameters=each.row.parameters,
            tuned_to="subspace" if each.subspace else ("prediction", "simulation")[each.plan.white],
            criterion=excess,
            fit=100 * (1 - each.row.misfit),
            held_out_fit=next(
                (v for f, v in owner.finalists.items() if f.row is each.row), math.nan
            ),
            chosen=any(each.row is part.chosen.row for part in final.parts),
            _plant=partial(_in_units, each.row.plant, units.u, units.y[owner.outputs]),
        )
        for number, (owner, each, excess) in enumerate(_entries(found), 1)
    )


def _in_units(plant: Plant, u: Array, y: Array) -> Tapped:
    found = stacked([([*range(len(y))], plant)])[0]
    u, y = u[found.inputs], y[:, None]
    return found._replace(B=found.B / u, C=found.C * y, D=found.D * y / u)


def taken(found: outputs.Choices, number: int) -> outputs.Choices:
    """With the model of this number in the table."""
    entries = [*_entries(found)]
    if number > len(entries):
        raise InputError(
            f"There is no candidate {number}: the search visited {len(entries)} models. --details "
            "lists them with their numbers."
        )
    return outputs.taken(found, entries[number - 1].finalist, entries[number - 1].owner)


def size(found: outputs.Choices, inputs: int) -> tuple[int, tuple[int, ...]]:
    """The order of the chosen model, and each input's shortest dead time in whole samples."""
    branches = [branch for part in found.parts for branch in part.chosen.row.candidate.branches]
    pairs = [pair for branch in branches for pair in zip(branch.inputs, branch.delays, strict=True)]
    delays = (min((round(d) for k, d in pairs if k == j), default=0) for j in range(inputs))
    return sum(branch.order for branch in branches), tuple(delays)


def _words(finalist: Finalist, inputs: tuple[str, ...]) -> str:
    candidate = finalist.row.candidate
    parts = [
        (", ".join(inputs[j] for j in branch.inputs) + ": ") * (len(inputs) > 1)
        + _of_branch(branch)
        for branch in sorted(candidate.branches, key=lambda branch: branch.inputs)
    ] or ["no effect"]
    groups = sorted({series.group for series in finalist.data if series.variance is None})
    own, *tests = (_of_disturbance(candidate.disturbances[group]) for group in groups)
    return "; ".join([*parts, *own, *(f"step test: {', '.join(each)}" for each in tests if each)])


def _of_disturbance(own: Disturbance) -> list[str]:
    words = [f"noise of order {own.noise_order}"] * bool(own.noise_order)
    words += [f"drift of degree {own.drift}"] * bool(own.drift)
    return words + ["starts at rest"] * own.at_rest


def _of_branch(branch: Branch) -> str:
    shape = branch.structure
    counts = {
        "integrator": shape.integrators,
        "lag": shape.order - 2 * shape.oscillations - shape.integrators,
        "oscillation": shape.oscillations,
        "zero": shape.zeros * (not branch.feedthrough),
    }
    words = [counted(count, thing) for thing, count in counts.items() if count]
    words += ["feedthrough"] * branch.feedthrough
    late = sum(delay > 0 for delay in branch.delays)
    return ", ".join(words + [counted(late, "dead time") if late > 1 else "dead time"] * bool(late))
