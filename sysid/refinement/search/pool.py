"""Find the model with the best `choice.score`: a scan of the orders, then local improvements."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ..likelihood.predictor import Prediction, predict
from ..model.series import Data, shortened
from ..model.structure import Model, Plan
from . import chains, growth, moves, outliers, starts
from .choice import drift_like, score
from .descent import descend
from .starts import Start

MAX_ORDER = 12

_ROUGH, _FINE = (0.3, 20), (1e-3, 100)  # The least gain in deviance, and the most steps.
_PATIENCE = 2  # How many higher orders may bring nothing before the scan ends.
_ROUNDS = 6
_SCAN_WORK = 40_000  # Output values times the signals that drive them.
NEAR = 20.0  # A model that scores within this of the best may yet overtake it.
_SETTLED = 12.0  # A round that gains less than this is the last.


class Search:
    """The best model so far of each order, on one set of data.

    Models compete in `offer`, where the lowest `rule` wins. `first` has the first model of each
    order that it descended from.
    """

    def __init__(
        self,
        data: Data,
        plan: Plan,
        tick: Callable[[], None],
        rule: Callable[[Prediction], float] = score,
    ) -> None:
        self.data, self.plan, self.tick, self.score = data, plan, tick, rule
        self.pool: dict[int, Prediction] = {}
        self.guesses: list[Start] = []
        self.highest = plan.order or plan.highest or MAX_ORDER
        self.first: dict[int, Model] = {}
        self.groups = sorted({series.group for series in data if series.variance is None})
        self.noisy = [group for group in self.groups if group or not plan.simulation]

    @property
    def best(self) -> Prediction:
        """The best of the planned order, or of any while there is none of it."""
        return self.pool.get(self.plan.order or 0) or min(self.pool.values(), key=self.score)

    def offer(
        self, models: Iterable[Model], tries: int = 1, renew: bool = False, lead: bool = False
    ) -> bool:
        """Descend from the `tries` most promising models, and keep what betters its order's best.

        With `renew`, their noise filters are also guessed afresh. With `lead`, a descent is given
        up unless it could come near the best of any order. Returns whether any was kept.
        """
        candidates: list[Prediction] = []
        for model in models:
            self.tick()
            if found := predict(model, self.data):
                found = self._renewed(found) if renew else found
                candidates = sorted([*candidates, found], key=self.score)[:tries]
        kept = False
        for found in candidates:
            order = found.model.order
            self.first.setdefault(order, found.model)
            holder = self.score(self.pool[order]) if order in self.pool else math.inf
            if math.isfinite(self.score(found)):
                rival = min(holder, self.score(self.best) + NEAR) if lead else holder
                rival += found.deviance - self.score(found)
                found = descend(found, *_ROUGH, rival, self.tick)[0]
            if self.score(found) < holder - 0.05:
                self.pool[order], kept = found, True
        return kept

    def _renewed(self, found: Prediction) -> Prediction:
        model = found.model
        for group in self.noisy:
            guessed = moves.with_noise(found, group, max(model.groups[group].order, 1))
            model = model.with_group(group, filters=guessed.groups[group].filters)
        again = None if found.exact or not self.noisy else predict(model, self.data)
        return min(found, again or found, key=self.score)

    def scan(self, template: Model, given: list[Start], lowest: int) -> None:
        """Try each order from `lowest` up. Outliers that were spoiling the scan start it again.

        Of long records, the first part is enough for this.
        """
        highest, whole = self.highest, self.data
        self.data = part = shortened(whole, _SCAN_WORK)
        self.guesses = given + starts.guesses(whole, self.plan, highest)
        for _ in range(3):
            self.pool = {}
            self._ascend(template, range(lowest, highest + 1))
            for order in [] if self.plan.order else {len(guess.poles) for guess in given}:
                # The scan may have ended below the caller's guess.
                if max(self.pool, default=0) < order <= (self.plan.highest or order):
                    self.restart(self.best.model if self.pool else template, order)
            if not (self.pool and self.screen()):
                break
            self.guesses = given + starts.guesses(self.data, self.plan, highest)
        if part is not whole and self.pool:
            self.improve()
            self.move_to(whole)
            self.screen()
            self.offer([self.best.model], renew=True)

    def _ascend(self, template: Model, orders: range) -> None:
        for order in orders:
            if self.pool:
                leader = min(self.pool.values(), key=self.score).model.order
                if order > 2 and leader == order - 1:
                    self.colour(leader)  # Or else the next states would go to explain the noise.
                template = self.pool[leader].model
            self.restart(template, order)
            if order - 1 in self.pool and order < orders.stop:
                self.grow(order - 1)
            if order in self.pool and order <= self.best.model.order + 1:
                self.shift(order)
                self.pin(order)
                self.thin(order)
            if self.pool and not self.plan.order:
                best = self.best
                if best.exact or best.model.order <= order - _PATIENCE:
                    break

    def screen(self) -> bool:
        """Judge the outliers by the best model. Returns whether that changed the picture."""
        before = self.best
        data = outliers.screened(before) if self.plan.outliers else self.data
        if all(np.array_equal(a.seen, b.seen) for a, b in zip(data, self.data, strict=True)):
            return False
        self.move_to(data)
        return any(v < 0.8 * before.variances[c] for c, v in self.best.variances.items())

    def move_to(self, data: Data) -> None:
        """Judge the models so far on other data."""
        self.data = data
        self.pool = {n: new for n, old in self.pool.items() if (new := predict(old.model, data))}

    def within(self, radius: float) -> "Search":
        """A search that goes on from this one with no pole but integrators beyond the radius.

        Its order cannot rise, or poles would pile up where they are held.
        """
        order = self.best.model.order
        search = Search(self.data, replace(self.plan, radius=radius, highest=order), self.tick)
        search.guesses = self.guesses
        for model in (self.pool[n].model for n in range(order - 2, order + 1) if n in self.pool):
            if model.order == (self.plan.order or model.order):
                moved = moves.with_poles(model, *moves.spectrum(model), search.plan)
                search.offer([*moved, *moves.mirrored(model, search.plan)], renew=True)
                search.restart(model, model.order)
        return search

    def restart(self, template: Model, order: int) -> None:
        """Try the first guesses of this order, with the template's other terms."""
        models = []
        for guess in (guess for guess in self.guesses if len(guess.poles) == order):
            base = replace(self.plan.untied(template), modes=(), delays=guess.delays)
            for model in moves.from_guess(base, guess.poles, guess.seen, self.plan):
                stable = [*moves.mirrored(model, self.plan)]
                models += (
                    [model, *stable] if self.plan.feedback or guess.given else stable or [model]
                )
        if all(series.held for series in self.data if not series.group):
            # A few moves tell the gain only if the record starts at rest, as most such records do.
            models += [model.with_group(0, state=not model.groups[0].state) for model in models]
        self.offer(models, tries=2, renew=True)

    def grow(self, order: int) -> None:
        """Try a further real pole, and a further pair: beside the others, and in series."""
        found = self.pool[order]
        hints = [guess.poles for guess in self.guesses if len(guess.poles) in (4, 8)]
        for poles, seen in [] if found.exact else growth.likely_modes(found, hints):
            if order + len(poles) <= self.highest:
                free = self.plan.untied(found.model)
                self.offer(moves.larger(free, poles, seen, self.plan))
                if self._contends(order):
                    self._chain(chains.lengthened(found, poles, self.plan), order + len(poles))

    def _contends(self, order: int) -> bool:
        """Whether this order's model is so near the best that a small change could put it ahead."""
        return self.score(self.pool[order]) < self.score(self.best) + NEAR

    def thin(self, order: int) -> None:
        """Try other numbers of zeros."""
        self._chain(chains.thinned(self.pool[order], self.plan), order)

    def _chain(self, guesses: Iterable[list[Model]], order: int) -> None:
        """Each number of zeros gets a descent, since a guess with fewer begins further off."""
        kept = [self.offer(models, lead=True) for models in guesses]
        if any(kept) and self._contends(order):
            self.shift(order)

    def shift(self, order: int) -> None:
        """Move each delay in strides that double while they gain, and halve when they do not."""
        if self.plan.delays is not None or self.pool[order].exact:
            return
        longest = starts.longest_delay(self.data)
        for j in range(len(self.data[0].u)):
            model = self.pool[order].model
            lag = 1 / max(np.abs(1 - model.poles).max(), 1 / max(longest, 1))
            stride = max(1, round(min(lag, model.delays[j] + lag / 2) / 2))
            if model.delays[j]:
                self.offer([moves.delayed(model, j, 0)])
            while stride:
                model = self.pool[order].model
                now = model.delays[j]
                near = {min(now + stride, longest), max(now - stride, 0)} - {now}
                moved = self.offer([moves.delayed(model, j, d) for d in near], tries=2)
                stride = 2 * stride if moved else stride // 2

    def colour(self, order: int) -> None:
        """Raise the order of each noise model while that gains, or else try it lower."""
        for group in self.noisy:
            before = self.pool[order]
            while not self.pool[order].exact and self.offer(
                moves.noisier(self.pool[order], group), 2
            ):
                pass
            if self.pool[order] is before:
                self.offer(moves.quieter(before, group), 2)

    def pin(self, order: int) -> None:
        """Make the poles next to z = 1 integrators, while that gains."""
        while self.plan.integrators is None:
            model = self.pool[order].model
            nearest = np.abs(1 - moves.spectrum(model)[0]).min(initial=np.inf)
            if nearest * max(map(len, self.data)) > 10 or not self.offer(
                moves.pinned(model, self.plan)
            ):
                break

    def tune(self, order: int) -> None:
        """Try each term in and out, at one order."""
        plan = self.plan

        def model() -> Model:
            return self.pool[order].model

        self.offer(moves.mirrored(model(), plan))
        if plan.integrators is None:
            self.offer(moves.released(model(), plan, max(map(len, self.data))))
        self.pin(order)
        self.colour(order)
        self.offer(moves.feedthrough(model(), plan), tries=2)
        self.thin(order)
        for group in self.groups:
            self.offer([model().with_group(group, state=not model().groups[group].state)])
            if model().groups[group].order:
                transient = not model().groups[group].transient
                self.offer([model().with_group(group, transient=transient)])
        if plan.drift is None and self.data[0].y_level is not None and 0 in self.groups:
            self.offer(moves.drifting(model(), 0), tries=2, renew=model().groups[0].order > 1)
        self.shift(order)

    def improve(self) -> None:
        """Tune the best model and try the orders next to it, until it stays the best."""
        for _ in range(_ROUNDS):
            before, order = self.best, self.best.model.order
            self.tune(order)
            if len(self.pool) == 1 and 0 in self.noisy:
                # There was no lower order, at which the noise model could have taken a resonance.
                self.offer(moves.exchanged(self.best, self.plan), tries=3)
            if not self.plan.order:
                self.offer(moves.smaller(self.pool[order].model, self.plan), tries=3)
                for lower in (n for n in (order - 1, order - 2) if n in self.pool):
                    self.restart(self.pool[order].model, lower)
                    # The higher order may owe its lead to a term that the lower one has not tried.
                    lead = self.score(self.pool[lower]) - self.score(self.pool[order])
                    if lead < 100 + 0.1 * before.values or drift_like(self.pool[order]).size:
                        self.tune(lower)
                if self.best.model.order == order:
                    self.grow(order)
            settled = (
                self.best.model.order == order
                and self.score(before) - self.score(self.best) < _SETTLED
            )
            if not self.screen() and settled:
                break

    def adopt(self, found: Prediction) -> None:
        """Make this the only model."""
        self.pool = {found.model.order: found}
        self.first.setdefault(found.model.order, found.model)

    def polished(self) -> tuple[Prediction, bool]:
        """The best model at its minimum, and whether that was reached."""
        rough = self.best
        fine, converged = descend(rough, *_FINE, tick=self.tick)
        for model in moves.regrouped(fine.model, self.plan):
            if begun := predict(model, self.data):
                again = descend(begun, *_FINE, tick=self.tick)
                fine, converged = min(again, (fine, converged), key=lambda end: end[0].deviance)
        spoilt = self.score(fine) > self.score(rough) + _SETTLED
        return (rough, True) if spoilt else (fine, converged)
