"""The stepwise search over structures, and its table of the models visited."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar


class Guess(Protocol):
    """A structure with starting values for its parameters."""

    @property
    def structure(self) -> Hashable: ...


G = TypeVar("G", bound=Guess)
F = TypeVar("F")


@dataclass(frozen=True, eq=False)
class Visit(Generic[F]):
    """The best fit of one structure, and its criterion. Lower is better."""

    fitted: F
    criterion: float


def stepwise(
    starts: Iterable[G],
    neighbours: Callable[[F], Iterable[G]],
    fit: Callable[[G, float], F | None],
    criterion: Callable[[F], float],
) -> list[Visit[F]]:
    """Fit the starts, and then the neighbours of the best model until none of them is better.

    A structure that an earlier round has fitted is skipped, so the search ends.

    Args:
        starts: the first guesses. Several may have one structure.
        neighbours: the guesses that differ from a fitted model by one move.
        fit: tunes a guess, or returns None if it cannot. Its second argument is the criterion to
            beat, so that it can give up early.
        criterion: the one number by which fitted models are compared.

    Returns:
        A visit for each structure, best first.
    """
    table: dict[Hashable, Visit[F]] = {}
    best: Visit[F] | None = None
    guesses = starts
    while True:
        known, leader = set(table), best
        for guess in guesses:
            if guess.structure in known:
                continue
            fitted = fit(guess, best.criterion if best else math.inf)
            if fitted is None:
                continue
            visit = Visit(fitted, criterion(fitted))
            if guess.structure not in table or visit.criterion < table[guess.structure].criterion:
                table[guess.structure] = visit
            if best is None or visit.criterion < best.criterion:
                best = visit
        if best is None or best is leader:
            return sorted(table.values(), key=lambda visit: visit.criterion)
        guesses = neighbours(best.fitted)
