"""The stages of a refinement, from records in the user's units to a `Fit`."""

import dataclasses
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, SysidWarning
from ..model import Fit, accuracy, dead_time
from ..model import refinement as result
from ..support.signals import in_units
from ..support.types import Array, Progress, Records
from . import limits
from .inference import curvature, feedback, influence, levels, uncertainty
from .likelihood.predictor import Prediction, predict
from .likelihood.wholeness import whole
from .model import modes, series
from .model.series import Data
from .model.structure import Disturbance, Model, Plan
from .search import moves, outputs, survey
from .search.choice import score, surcharge
from .search.descent import descend
from .search.pool import Search
from .search.starts import Start

_SLOWEST = 0.3  # How near to z = 1 a pole may come, as a share of the distance of a trusted one.
_HALF = math.log(2)
_DECISIVE = 20.0  # A difference of scores.
_PACE = 500  # The progress bar has covered 63 % after this many models.


@dataclass(frozen=True, eq=False)
class Found:
    """The end of a search.

    `noise` is `best`, unless that has no noise model because it is fitted for simulation. `whole`
    is false if the errors still follow the inputs. `first` is the first guess of the same order.
    `rivals` are models of other structures that explain the data about as well. `staggered` has a
    model of each output, if those explain the data far better with dead times of their own.
    """

    best: Prediction
    noise: Prediction
    converged: bool
    plan: Plan
    y_unit: Array
    first: Model
    whole: bool = True
    rivals: tuple[Prediction, ...] = ()
    staggered: tuple[Prediction, ...] = ()


class Refiner:
    """The records of one plant, scaled and laid out, with the subspace estimate that is the start.

    `feedback` is tested for unless it is given. `curve` is by what share each output's gain changed
    over its range, if that was taken out of the data.
    """

    def __init__(
        self, start: Fit, records: Records, progress: Progress | None, closed: bool | None = None
    ) -> None:
        self.start, self.progress, self.ticks = start, progress, 0
        length = limits.longest(records, start.order)
        if length < max(len(u) for u, _ in records):
            warnings.warn(
                f"Refinement uses only the first {length} samples of a record, to bound its time "
                "and memory.",
                SysidWarning,
                stacklevel=6,
            )
        used = [(u[:length], y[:length]) for u, y in records]
        self.u_unit, self.y_unit = (self._size(side) for side in zip(*used, strict=True))
        self.data = [self.laid_out(u, y, start.detrended) for u, y in used]
        self.feedback = feedback.present(self.data) if closed is None else closed
        self.told = closed is not None
        self.curve = np.zeros(len(self.y_unit))

    def _size(self, signals: Sequence[Array]) -> Array:
        """Each channel's root mean square, or 1 if it is all zeros."""
        centred = [x - np.nanmean(x, axis=0) * self.start.detrended for x in signals]
        size = np.sqrt(np.nanmean(np.vstack(centred) ** 2, axis=0))
        return np.where(size > 0, size, 1.0)

    def laid_out(
        self, u: Array, y: Array, level: bool, group: int = 0, ratio: float = 1.0
    ) -> series.Series:
        return series.laid_out(u / self.u_unit, y / self.y_unit, level, group, ratio)

    def tick(self) -> None:
        self.ticks += 1
        if self.progress:
            self.progress("refinement", -math.expm1(-self.ticks / _PACE))

    def guess(self, fit: Fit) -> Start:
        """A model's poles and delays as a place to start from."""
        A, C = fit.compact.A, fit.compact.C / self.y_unit[:, None]
        return Start(*modes.spectrum(A, C), fit.delay_samples or (0,) * len(self.u_unit), True)

    def template(self, data: Data, plan: Plan) -> Model:
        """A model with no modes yet. Step tests are first taken to start at rest."""
        white = (np.empty(0),) * len(self.y_unit)
        groups = [Disturbance(white, drift=plan.drift or 0)] * (1 + max(s.group for s in data))
        for each in (each for each in data if each.group):
            groups[each.group] = Disturbance(white, not each.u.any(), transient=False)
        delays = plan.delays or (0,) * len(self.u_unit)
        direct = plan.feedthrough is not False
        return plan.untied(Model((), delays, direct, plan.feedback, tuple(groups)))

    def search(self, data: Data, plan: Plan, given: Sequence[Fit], lowest: int = 1) -> Found:
        """The best model of the orders from `lowest` up, by the criterion that suits the data.

        An unstable one stands if it explains a feedback loop fully, or if it halves the variance
        of the best stable model's simulation errors.
        """
        search = Search(data, plan, self.tick)
        guesses = [replace(g, delays=plan.delays or g.delays) for g in map(self.guess, given)]
        search.scan(self.template(data, plan), guesses, lowest)
        if not search.pool or search.best.model.order != (plan.order or search.best.model.order):
            raise InputError(
                f"No model of {f'order {plan.order}' if plan.order else 'any order'} could be "
                f"fitted{f' in {plan.region}' if plan.region else ''}. Use longer records, another "
                "order or a wider region."
            )
        search = self._without_curve(search)
        found = self._finished(search)
        if (
            plan.region
            or np.abs(found.best.model.poles).max() <= 1
            or (plan.feedback and found.whole)
        ):
            return found
        stable = self._finished(search.within(_settling(data, 1)))
        if found.best.log_misfit > stable.best.log_misfit - _HALF:
            return stable
        if not (plan.feedback or self.told) and feedback.holds_down(found.best.model.poles, data):
            self.feedback = True
            return self.search(data, replace(plan, feedback=True), given, lowest)
        return found

    def _without_curve(self, search: Search) -> Search:
        """The search without slow modes that only stand for a curve, and with that taken out."""
        plan = search.plan
        settled = plan.order or plan.region or plan.integrators
        rate = 0 if settled else curvature.mimicked(search.best)
        if not rate:
            return search
        kept = int(np.sum(np.abs(1 - search.best.model.poles) > rate))
        plan = replace(plan, highest=kept, integrators=0, margin=rate)
        faster = Search(search.data, plan, self.tick)
        if not faster.offer(moves.faster_than(search.best.model, rate, plan), renew=True):
            return search
        data, changes = curvature.straightened(faster.best, known=True)
        if not changes.any():
            return search
        faster.guesses, self.curve = search.guesses, changes
        faster.move_to(data)
        return faster

    def _finished(self, search: Search) -> Found:
        data, plan = search.data, search.plan
        search.improve()
        found = self._polished(search)
        if self._in_doubt(found, search):
            models, staggered = outputs.apart(search)
            models = survey.reconsider(search, models)
            found = replace(self._polished(search), rivals=survey.rivals(search.best, models))
            if staggered and outputs.lead(staggered, found.best) > _DECISIVE:
                found = replace(found, staggered=staggered)
        joint = any(each.group for each in data)
        return (
            found
            if joint or (plan.feedback and not plan.radius)
            else self._for_simulation(found, search)
        )

    def _polished(self, search: Search) -> Found:
        best, converged = search.polished()
        first = search.first[best.model.order]
        return Found(best, best, converged, search.plan, self.y_unit, first, whole(best))

    def _in_doubt(self, found: Found, search: Search) -> bool:
        """Whether a structure that the search missed or overcharged could change the response."""
        if not (surcharge(found.best) and survey.varies(found.plan)) or found.best.exact:
            return False
        if found.plan.thorough or not found.whole or survey.outdoing(search):
            return True
        return accuracy.uncertainty(self.as_fit(found)) > accuracy.SURE

    def _for_simulation(self, found: Found, search: Search) -> Found:
        """The model without a noise model, if that simulates better.

        Where the plant cannot fit the data, a noise model pushes the misfit to where the noise is
        strongest, which is usually at the low frequencies that matter most. With no sign of that,
        the variance of the simulation errors must halve.
        """
        model = found.best.model
        if not model.groups[0].order:
            return found
        plan = replace(found.plan, order=model.order, delays=model.delays, simulation=True)
        # Simulation errors would have the plant's slow modes explain the noise.
        poles = moves.spectrum(model)[0]
        radius = max(np.abs(poles).max(initial=0) ** 0.5, _settling(search.data, 3))
        margin = _SLOWEST * float((1 - poles.real).min(initial=1))
        plan = replace(plan, margin=max(margin, plan.margin))
        plan = replace(plan, radius=float(min(radius, plan.radius or 1)) if radius < 1 else None)
        plain = Search(search.data, plan, self.tick)
        plain.guesses = [replace(guess, delays=model.delays) for guess in search.guesses]
        white = model.with_group(0, filters=(np.empty(0),) * len(self.y_unit), state=True)
        white = plan.untied(replace(white, feedthrough=plan.feedthrough is not False))
        plain.offer(moves.with_poles(white, *moves.spectrum(white), plan))
        if not found.whole:
            plain.restart(white, model.order)
        if plain.pool:
            plain.thin(model.order)
        needed = _HALF if found.whole or plan.feedback else 0
        if not plain.pool or plain.best.log_misfit > found.best.log_misfit - needed:
            return found
        best, converged = plain.polished()
        return replace(found, best=best, converged=converged, rivals=())

    def may_be_closed(self, found: Found, lowest: int) -> bool:
        """Whether what looks like a feedthrough could be a controller that acts within the sample.

        Both tie an output's noise to the input of the same sample, so `feedback.present` cannot
        tell them apart. Each reading is therefore scored on the inputs and outputs together. That
        is too weak to choose by, and says nothing where no model explains the record.
        """
        plan, model = found.plan, found.best.model
        if self.told or plan.feedback or plan.feedthrough or found.noise.exact:
            return False
        if all(model.delays[j] for j in model.direct):
            return False
        lead = feedback.answered(self.data) - _DECISIVE
        if lead <= 0 or found.best is not found.noise or not found.whole:
            return lead > 0
        closed = replace(plan, feedback=True, highest=model.order)
        try:
            rival = self.search(self.data, closed, [self.start], lowest)
        except InputError:
            return False
        return score(rival.noise) < score(found.noise) + lead

    def straight_down(self, found: Found) -> Found:
        """The minimum below the start itself, with every term free and the same noise model."""
        model = replace(found.best.model.with_group(0, state=True), modes=())
        model = replace(model, feedthrough=found.plan.feedthrough is not False)
        start = self.guess(self.start)
        for each in moves.with_poles(model, start.poles, start.seen, found.plan):
            if begun := predict(each, found.best.data):
                best, converged = descend(begun, 1e-3, 200, tick=self.tick)
                noise = best if found.noise is found.best else found.noise
                return replace(found, best=best, noise=noise, converged=converged)
        return found

    def _cost(self, found: Prediction) -> float:
        variances = [v for (group, _), v in found.variances.items() if not group]
        return float(np.exp(np.log(variances * self.y_unit**2).mean()))

    def as_fit(self, found: Found) -> Fit:
        """The model in the data's units."""
        best, model, (u_unit, y_unit) = found.best, found.best.model, (self.u_unit, self.y_unit)
        A, C = modes.state_matrices(model.modes)
        B, C, D = in_units(best.B, C, best.D, u_unit, y_unit)
        point = levels.about_one_point(best)
        own = [each for each in best.data if not each.group]
        y0 = np.average(point.outputs, axis=0, weights=[*map(len, own)])
        compact = dataclasses.replace(
            self.start.compact,
            A=A,
            B=B,
            C=C,
            D=D,
            initial_states=point.states,
            u0=point.u0 * u_unit,
            y0=y0 * y_unit,
            offsets=(point.outputs - y0) * y_unit,
            region=found.plan.region,
        )
        n, group = model.order, model.groups[0]
        changes = uncertainty.deviations(best, found.noise)
        errors, on_boundary = uncertainty.of_poles(model.modes, changes, compact.poles)
        begun = predict(
            replace(model, modes=found.first.modes, delays=found.first.delays), best.data
        )
        cost, start_cost = (self._cost(each or best) for each in (best, begun))
        filters = [trace.polynomials for trace in found.noise.terms[0].traces]
        present = (
            bool(model.direct),
            best.terms[0].state,
            group.transient and (best.terms[0].state or not own[0].held),
        )
        report = result.Refinement(
            criterion=result.PREDICTION if best is found.noise else result.SIMULATION,
            start_cost=max(start_cost, cost),
            cost=cost,
            status=result.CONVERGED if found.converged else result.OUT_OF_STEPS,
            samples=sum(int(each.seen.any(axis=0).sum()) for each in own),
            omitted=tuple(
                name for name, on in zip(result.OPTIONAL, present, strict=True) if not on
            ),
            noise_numerator=np.array([c[0] for _, c in filters]),
            noise_denominator=np.array([d[0] for d, _ in filters]),
            noise_covariance=influence.innovation_covariance(found.noise)
            * np.outer(y_unit, y_unit),
            pole_errors=errors,
            on_boundary=on_boundary,
            deviations=changes * np.r_[np.ones(n), y_unit][:, None] / np.r_[np.ones(n), u_unit],
            feedback=model.feedback,
            outliers=sum(int(np.sum(np.isfinite(each.y) & ~each.seen)) for each in own),
            drift=tuple((point.drifts.max(axis=0) * y_unit * bool(group.drift)).tolist()),
            steps=len({each.group for each in best.data if each.group and each.variance is None}),
        )
        level = [0 if each.u_level is None else each.u_level for each in own]
        inputs = [(each.u.T + u - point.u0) * u_unit for each, u in zip(own, level, strict=True)]
        return dead_time.added(
            replace(compact, refinement=report), model.delays, inputs, point.times
        )


def _settling(data: Data, count: int) -> float:
    """The radius of a pole of whose time constants the longest record holds this many."""
    return math.exp(-count / max(len(each) for each in data if not each.group))
