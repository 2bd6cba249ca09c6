"""A second look at the orders next to the best one, for records that leave the structure in doubt.

Lags, zeros and a dead time stand for each other, so the first search can end with the wrong mix of
them. Here each shape of plant has a search of its own, a lane, in which the dead time can settle
before the model has to compete.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...support.types import Array
from ..likelihood.predictor import Prediction
from ..likelihood.wholeness import whole
from ..model.structure import Model, Plan
from . import chains, growth, moves
from .choice import mimics, plain_score, score
from .pool import NEAR, Search

_REACH = 2  # How far the order may rise or fall.
_AS_WELL = 10.0  # A difference of scores that does not rule a model out.


@dataclass(frozen=True, eq=False)
class _Lane:
    """The models with the plan's number of zeros."""

    search: Search
    lowest: int = 1

    def shaped(self, model: Model) -> Model:
        tied = self.search.plan.untied(model)
        return replace(tied, feedthrough=model.feedthrough and tied.zeros == model.zeros)

    def like(self, found: Prediction) -> list[Model]:
        model = self.shaped(found.model)
        return [model, *chains.retimed(model, found, self.search.plan)]

    def smaller(self, found: Prediction) -> list[Model]:
        return [*moves.smaller(self.shaped(found.model), self.search.plan)]

    def larger(self, found: Prediction, poles: Array, seen: Array) -> list[Model]:
        plan = self.search.plan
        models = [*moves.larger(self.shaped(found.model), poles, seen, plan)]
        for guesses in chains.lengthened(found, poles, plan):
            models += guesses
        return models


def varies(plan: Plan) -> bool:
    """Whether the plan leaves anything for a survey to find."""
    return not plan.order or plan.zeros is None or plan.separable


def outdoing(search: Search) -> list[Prediction]:
    """The higher orders that predict so much better that they may hide the right model."""
    best = search.best
    return [each for each in search.pool.values() if _outdoes(each, best)]


def _outdoes(found: Prediction, best: Prediction) -> bool:
    spare = found.model.order - best.model.order
    return spare > 0 and found.deviance < best.deviance - NEAR * spare


def reconsider(search: Search, others: Sequence[Prediction] = ()) -> list[Prediction]:
    """Give the search the best of a survey and the `others`, and return all that could have won.

    The surcharge on states is for plants that no linear model explains, so a model that is whole
    pays none, unless it has more poles that could be mimics.
    """
    before, models = search.best, sorted([*Survey(search).run(), *others], key=plain_score)
    search.offer(each.model for each in sorted(models, key=score)[:1])
    if score(search.best) < score(before) - 1:
        search.improve()
    best = search.best
    models = [each for each in models if mimics(each) <= mimics(best)]
    better = (each for each in models if plain_score(each) < plain_score(best) - 1)
    search.adopt(next(filter(whole, better), best))
    return models


def rivals(best: Prediction, models: Sequence[Prediction]) -> tuple[Prediction, ...]:
    """The models that do about as well as the best."""
    return tuple(each for each in models if abs(plain_score(each) - plain_score(best)) < _AS_WELL)


class Survey:
    """The neighbours of a search's best model, judged by `plain_score`."""

    def __init__(self, search: Search) -> None:
        best, plan = search.best, search.plan
        order = best.model.order
        self.seeds = [best, *outdoing(search)]
        highest = max(order + _REACH, *(each.model.order for each in self.seeds))
        self.orders = range(max(order - _REACH, 1), min(highest, search.highest) + 1)
        if plan.order:
            self.orders = range(order, order + 1)

        def lane(zeros: int | None, lowest: int = 1) -> _Lane:
            own = Search(search.data, replace(plan, zeros=zeros), search.tick, plain_score)
            return _Lane(own, lowest)

        if chains.chosen(search.data, plan):
            (most,) = best.model.zeros
            self.lanes = [lane(count, count + 1) for count in range(chains.MOST_ZEROS + 1)]
            self.lanes += [lane(most)] * (most > chains.MOST_ZEROS)
        else:
            self.lanes = [lane(plan.zeros)]

    def models(self) -> list[Prediction]:
        """The best of each order and lane, the best of all first."""
        found = [each for lane in self.lanes for each in lane.search.pool.values()]
        return sorted(found, key=plain_score)

    def run(self) -> list[Prediction]:
        """Go on from each order's best model, as long as that is promising."""
        for seed in self.seeds:
            self._spread(seed)
        visited: set[int] = set()
        while waiting := [each for each in self._promising() if each.model.order not in visited]:
            visited.add(order := waiting[0].model.order)
            if order != self.seeds[0].model.order:
                self._spread(waiting[0])
            found = next(each for each in self.models() if each.model.order == order)
            likely = growth.likely_modes(found, []) if order + 1 in self.orders else []
            for lane in self.lanes:
                self._offer(lane, lane.smaller(found))
                for poles, seen in likely:
                    self._offer(lane, lane.larger(found, poles, seen))
        return self.models()

    def _promising(self) -> list[Prediction]:
        """Those that are near the best, or would be but for a few spare parameters."""
        found = self.models()
        limit = plain_score(found[0]) + NEAR
        return [each for each in found if _outdoes(each, found[0]) or plain_score(each) < limit]

    def _spread(self, found: Prediction) -> None:
        for lane in self.lanes:
            self._offer(lane, lane.like(found))

    def _offer(self, lane: _Lane, models: list[Model]) -> None:
        search = lane.search
        for order in (order for order in self.orders if order >= lane.lowest):
            if search.offer(m for m in models if m.order == order):
                search.pin(order)
                if plain_score(search.pool[order]) < plain_score(self.models()[0]) + 3 * NEAR:
                    search.shift(order)
