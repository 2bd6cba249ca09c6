"""The search for the structure of a plant: the stepwise loop, with this estimator's parts."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..prepare import outliers
from ..prepare.series import Data
from ..prepare.thinning import thinned
from ..subspace.selection import least_order
from . import limits, moves, residuals, starts
from .constants import (
    FINAL_STEPS,
    FINAL_TOLERANCE,
    FIRST_SAMPLES,
    HOPELESS,
    MAX_GROWN,
    SEARCH_PATIENCE,
    SEARCH_SAMPLES,
    SEARCH_STEPS,
    SEARCH_TOLERANCE,
    SPARE,
)
from .criterion import charge, criterion, price, span
from .descent import descend
from .likelihood import Channel, Prediction, predict
from .plant import Plant
from .search import stepwise
from .structure import Candidate, Plan, Structure

Tick = Callable[[], None]


@dataclass(frozen=True, eq=False)
class Row:
    """A fitted candidate in the table of a search.

    `akaike` is its criterion with 2 for the price of a parameter. `misfit` is the mean over the
    outputs of its simulation error, as a share of the output's own scatter. Both criteria include
    the `offset` that makes up for any samples which its dead times leave out.
    """

    candidate: Candidate
    plant: Plant
    variances: dict[Channel, float]
    parameters: int
    criterion: float
    akaike: float
    misfit: float
    offset: float


def row(found: Prediction, offset: float = 0.0) -> Row:
    value, own = criterion(found) + offset, [c for c in found.counts if not c[0]] or [*found.counts]
    centred = found.centred()
    misfits = [np.concatenate(found.of_channel(centred, channel)) for channel in own]
    return Row(
        found.candidate,
        found.plant,
        found.variances,
        found.plant_parameters,
        value,
        value - (price(found) - 2) * found.parameters,
        float(np.mean([v.std() for v in misfits])),
        offset,
    )


class Guesses(NamedTuple):
    """Starting values for one structure. The one that predicts best is tuned."""

    structure: Structure
    candidates: list[Candidate]
    parent: Row | None = None


class Search(NamedTuple):
    """The `table` of the models visited, best first, and the data less their outliers."""

    table: list[Row]
    data: Data


def search(
    data: Data, plan: Plan, given: Sequence[starts.Plant], tick: Tick, robust: bool = False
) -> Search:
    """The structures of a plant that its data support. `given` are further first guesses.

    A long record is searched on less of it first. With `robust`, outliers are left out.
    """
    first = thinned(data, FIRST_SAMPLES, True)
    guesses = starts.starts(first, plan, given)
    if robust and guesses and (clean := without_outliers(guesses[0], data)) is not data:
        data, first = clean, thinned(clean, FIRST_SAMPLES, True)
        guesses = starts.starts(first, plan, given)
    table = visit([*guesses, *_grown(first, plan, tick)], first, plan, tick)
    if not table:
        order = f"order {plan.lowest}" if plan.lowest == plan.highest else "any order"
        raise InputError(
            f"No model of {order} could be fitted{f' in {plan.region}' if plan.region else ''}. "
            "Use longer records, another order or a wider region."
        )
    data = without_outliers(table[0].candidate, data) if robust else data
    # A simulation error is ruled by what is slow, so averages of the whole record are enough.
    if data is not first and not (plan.white and span(first) > 0.9 * span(data)):
        second = limits.searchable(data)
        # More samples of a plant that is not linear would only buy more states.
        found = predict(table[0].candidate, first)
        moving = not (found and residuals.are_curved(found))
        table = visit(_renewed(table[0].candidate, second), second, plan, tick, moving) or table
    return Search(table, data)


def _grown(data: Data, plan: Plan, tick: Tick) -> list[Candidate]:
    """For a given order: the best model of any lower one, with the best modes added in turn.

    A faint mode is seldom in a first guess, and moves that keep the order cannot bring it in.
    """
    least = max(least_order(plan.region), plan.integrators or 0)
    if not least < plan.lowest <= MAX_GROWN:
        return []
    free = replace(plan, lowest=least)
    table = visit(starts.starts(data, free), data, free, tick)
    while table and (best := table[0].candidate).order < plan.lowest:
        found, free = predict(best, data), replace(plan, lowest=best.order + 1)
        larger = (
            [c.reaching() for c in moves.neighbours(found, free) if free.admits(c)] if found else []
        )
        table = visit(larger, data, free, tick)
    return [table[0].candidate] if table else []


def _renewed(candidate: Candidate, data: Data) -> list[Candidate]:
    """The candidate, and the same with its noise filter guessed again for these data."""
    found, order = predict(candidate, data), candidate.disturbances[0].noise_order
    return [candidate, moves.with_noise(found, 0, order)] if found and order else [candidate]


def visit(
    guesses: list[Candidate], data: Data, plan: Plan, tick: Tick, moving: bool = True
) -> list[Row]:
    """Every structure that is fitted on the way from these guesses, best first.

    Unless it is `moving`, the search stops at the guesses.
    """

    # Each kind of move's least loss, and the criterion of the model that it was made from.
    losses: dict[Hashable, tuple[float, float]] = {}

    def neighbours(best: Row) -> Iterator[Guesses]:
        if not (moving and (found := predict(best.candidate, data, best.variances))):
            return
        bar = HOPELESS * price(found) - 2 * best.criterion
        for move in [move for move, (loss, then) in losses.items() if loss < bar + 2 * then]:
            del losses[move]
        hopeless = {*losses}
        groups: dict[Structure, list[Candidate]] = {}
        for each in filter(plan.admits, moves.neighbours(found, plan)):
            # Neighbours are fitted to their parent's samples, unless a dead time leaves out more.
            groups.setdefault(each.structure, []).append(each.reaching(best.candidate.reach[1]))
        groups.pop(best.candidate.structure, None)
        for structure, group in groups.items():
            if _move(best.candidate.structure, structure) not in hopeless:
                yield Guesses(structure, group, best)

    def fit(guesses: Guesses, rival: float) -> Row | None:
        tick()
        parent = guesses.parent
        tried = [
            predict(each, data, parent.variances if parent else None) for each in guesses.candidates
        ]
        if (found := min(filter(None, tried), key=criterion, default=None)) is None:
            return None
        offset = _offset(parent.candidate if parent else shortest, found)
        offset += parent.offset if parent else 0
        found = tuned(found, SEARCH_TOLERANCE, SEARCH_STEPS, rival - offset - charge(found))[0]
        if (plain := found.candidate.without_idle_delays()) is not found.candidate:
            found = predict(plain, data, found.variances) or found
        spare = found.candidate.reach[1] - (own := found.candidate.reaching()).reach[1]
        if spare > SPARE * span(data) and (more := predict(own, data, found.variances)):
            found, offset = more, offset + found.deviance - more.deviance
        fitted = row(found, offset)
        if parent and (move := _move(parent.candidate.structure, guesses.structure)):
            loss = fitted.criterion - parent.criterion, parent.criterion
            losses[move] = min(loss, losses.get(move, loss))
        return fitted if fitted.criterion < math.inf else None

    shortest = min(guesses, key=lambda each: each.reach[1], default=None)
    first = [Guesses(each.structure, [each]) for each in guesses]
    rows = [each.fitted for each in stepwise(first, neighbours, fit, lambda each: each.criterion)]
    return _distinct(rows)


def _offset(other: Candidate | None, found: Prediction) -> float:
    """What another model would seem to gain, had it only the samples of this one.

    The noise in the samples that a longer dead time leaves out may be larger than usual by chance.
    """
    if other is None or math.ceil(other.reach[1]) >= math.ceil(reach := found.candidate.reach[1]):
        return 0.0
    before, after = (
        predict(each, found.data, found.variances) for each in (other, other.reaching(reach))
    )
    return before.deviance - after.deviance if before and after else 0.0


def _distinct(rows: list[Row]) -> list[Row]:
    """The first of each structure. A descent can turn two lags into an oscillation, and back."""
    firsts: dict[Structure, Row] = {}
    for each in rows:
        firsts.setdefault(each.candidate.structure, each)
    return [*firsts.values()]


def _move(old: Structure, new: Structure) -> Hashable:
    """What stays the same of a move from one round to the next, or None if nothing does."""
    if new.branches == old.branches:
        # A filter that stood for a missing mode goes idle, although the criterion gains little.
        pairs = zip(old.disturbances, new.disturbances, strict=True)
        whitened = any(a.noise_order and not b.noise_order for a, b in pairs)
        return None if whitened else new.disturbances
    before, after = ([(b.inputs, b.order) for b in each.branches] for each in (old, new))
    smaller = sum(len(inputs) * n for inputs, n in after) < sum(
        len(inputs) * n for inputs, n in before
    )
    return (*after, new.disturbances) if smaller else None


@np.errstate(all="ignore")
def tuned(
    found: Prediction,
    tolerance: float = FINAL_TOLERANCE,
    steps: int = FINAL_STEPS,
    rival: float = math.inf,
) -> tuple[Prediction, bool]:
    """`descend`, with a tolerance that grows with the values past a thousand, as misfit does."""
    return descend(
        found, tolerance * max(found.values / 1000, 1) ** 0.5, steps, rival, SEARCH_PATIENCE
    )


def without_outliers(candidate: Candidate, data: Data) -> Data:
    """The data with `seen` as this candidate judges it, or `data` itself if that changes nothing.

    Every sample is judged afresh, so one that a poorer model cast out can come back.
    """
    screened = []
    for series in data:
        seen = np.isfinite(series.y)
        for start in range(0, len(series), SEARCH_SAMPLES) if series.variance is None else ():
            part = slice(start, start + SEARCH_SAMPLES)
            piece = series.between(start, part.stop) if len(series) > SEARCH_SAMPLES else series
            if found := predict(candidate, [piece]):
                for _, trace in found.traces:
                    y = piece.y[trace.output]
                    seen[trace.output, part] &= ~outliers.among(y - trace.fitted(found.solution), y)
        screened.append(series if np.array_equal(seen, series.seen) else replace(series, seen=seen))
    return data if screened == data else screened
