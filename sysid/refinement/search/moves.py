"""The neighbours of a model. Each function proposes; `search` alone decides."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from ...regions import PerMode, Region, disc
from ...support.gaps import bridged
from ...support.types import Array
from ..likelihood.predictor import Prediction, predict
from ..model import modes, noise
from ..model.boxes import REACH, Integrator
from ..model.structure import MAX_DRIFT, Model, Plan

_MET = 0.02  # The gap between two poles, as a share of their distance from z = 1.


@lru_cache(maxsize=16)  # The same region again has its outline at hand.
def _fence(radius: float | None, margin: float) -> Region | None:
    left = disc(REACH, 1 - margin - REACH)
    if radius and margin > 1 - radius:
        return disc(radius) & left
    return disc(radius) if radius else left if margin else None


def with_poles(model: Model, poles: Array, seen: Array, plan: Plan) -> Iterator[Model]:
    """The model with these poles beside its integrators, if they can be put in the region."""
    fixed = tuple(mode for mode in model.modes if mode.integrates)
    if min(model.zeros) < model.integrators + len(poles) - 1:  # Then no pole may be negative.
        poles = np.where((poles.imag == 0) & (poles.real <= 0), 0.05 - poles / 2, poles)
    moving = modes.assemble(poles, seen, plan.region or _fence(plan.radius, plan.margin))
    if moving is not None and fixed + moving:
        yield replace(model, modes=fixed + moving)


def from_guess(model: Model, poles: Array, seen: Array, plan: Plan) -> list[Model]:
    """The model with these poles alone, of which the planned number are made integrators."""
    models = [
        *with_poles(
            model,
            poles,
            seen,
            replace(plan, region=None, radius=None, margin=0) if plan.integrators else plan,
        )
    ]
    for _ in range(plan.integrators or 0):
        models = [new for old in models for new in pinned(old, plan)]
    return models


def spectrum(model: Model) -> tuple[Array, Array]:
    """Of the modes that are not integrators."""
    if moving := [mode for mode in model.modes if not mode.integrates]:
        return modes.spectrum(*modes.state_matrices(moving))
    return np.empty(0, complex), np.empty((0, len(model.modes[0].C)), complex)


def larger(model: Model, poles: Array, seen: Array, plan: Plan) -> Iterator[Model]:
    own = spectrum(model)
    yield from with_poles(model, np.r_[own[0], poles], np.vstack([own[1], seen]), plan)


def faster_than(model: Model, rate: float, plan: Plan) -> Iterator[Model]:
    """With only the poles that are further than this from z = 1."""
    poles, seen = spectrum(model)
    kept = np.abs(1 - poles) > rate
    yield from with_poles(replace(model, modes=()), poles[kept], seen[kept], plan)


def smaller(model: Model, plan: Plan) -> Iterator[Model]:
    """Without a real pole, without a pair, or with a real pole for a pair."""
    poles, seen = spectrum(model)
    for i in np.flatnonzero(poles.imag >= 0):
        kept = np.delete(np.arange(len(poles)), [i, i + 1] if poles[i].imag else i)
        yield from with_poles(model, poles[kept], seen[kept], plan)
        if poles[i].imag and abs(np.angle(poles[i])) < -2 * math.log(abs(poles[i])):
            merged = np.r_[poles[kept], abs(poles[i])], np.vstack([seen[kept], _real(seen[i])])
            yield from with_poles(model, *merged, plan)
    for mode in model.modes if plan.integrators is None and len(model.modes) > 1 else []:
        if mode.integrates:
            yield replace(model, modes=tuple(other for other in model.modes if other is not mode))


def _real(seen: Array) -> Array:
    return (seen * np.exp(-0.5j * np.angle(seen @ seen))).real


def pinned(model: Model, plan: Plan) -> Iterator[Model]:
    """With the pole nearest to z = 1 made an integrator."""
    rest = plan.region.rest if isinstance(plan.region, PerMode) else plan.region
    poles, seen = spectrum(model)
    if not len(poles) or (rest and not rest.contains(1)):
        return
    i = int(np.abs(poles - 1).argmin())
    if poles[i].imag:
        i -= poles[i].imag < 0
        poles[i + 1], seen[i : i + 2] = math.exp(-abs(1 - poles[i])), _real(seen[i])
    fixed = [mode for mode in model.modes if mode.integrates]
    new = modes.boxed(Integrator(1), np.ones(1), seen[[i]])
    # A second integrator that shows where the first does is in series with it.
    for mode in fixed:
        if mode.size == 1 and abs(mode.C[:, 0] @ new.C[:, 0]) > 0.99:
            fixed.remove(mode)
            new = modes.Mode(Integrator(2), mode.place, np.hstack([mode.C, 0 * mode.C]))
            break
    model = replace(model, modes=(*fixed, new))
    yield from with_poles(model, np.delete(poles, i), np.delete(seen, i, 0), plan)


def released(model: Model, plan: Plan, samples: int) -> Iterator[Model]:
    """With an integrator made a slow lag."""
    for mode in (mode for mode in model.modes if mode.integrates):
        others = [other for other in model.modes if other is not mode]
        if mode.size == 2:
            others.append(modes.boxed(Integrator(1), np.ones(1), mode.C.T[:1]))
        (poles, seen), slow = spectrum(model), np.array([1 - 0.5 / samples], complex)
        grown = np.r_[poles, slow], np.vstack([seen, mode.C[:, 0]])
        yield from with_poles(replace(model, modes=tuple(others)), *grown, plan)


def mirrored(model: Model, plan: Plan) -> Iterator[Model]:
    """With unstable poles mirrored in the unit circle, which keeps the shape of their gain."""
    poles, seen = spectrum(model)
    if (wild := np.abs(poles) > 1).any():
        poles[wild] = 1 / poles[wild].conj()
        yield from with_poles(model, poles, seen, plan)


def regrouped(model: Model, plan: Plan) -> Iterator[Model]:
    """With the real poles paired anew, if those of two modes have met.

    There they cannot turn complex, and their entries of B grow without bound and cancel.
    """
    rates = [1 - np.array(modes.roots(mode.block)) for mode in model.modes if not mode.integrates]
    if any(
        np.abs(a[:, None] - b).min() < _MET * np.abs(a).min() for a, b in combinations(rates, 2)
    ):
        yield from with_poles(model, *spectrum(model), plan)


def feedthrough(model: Model, plan: Plan) -> Iterator[Model]:
    """With D or without. A delay with D is close to a delay one sample shorter without it."""
    if plan.feedthrough is None:
        model = replace(model, feedthrough=model.feedthrough and model.order <= min(model.zeros))
        yield (toggled := replace(plan.untied(model), feedthrough=not model.feedthrough))
        shift = -1 if model.feedthrough else 1
        if plan.delays is None and any(model.delays):
            yield replace(toggled, delays=tuple(d and d + shift for d in model.delays))


def delayed(model: Model, j: int, delay: int) -> Model:
    return replace(model, delays=(*model.delays[:j], delay, *model.delays[j + 1 :]))


def drifting(model: Model, group: int) -> Iterator[Model]:
    """With each other degree of drift. A noise model that stood in for one is also tried anew."""
    plain = tuple(np.zeros(2) for _ in model.groups[group].filters)
    for degree in range(MAX_DRIFT + 1):
        if degree != model.groups[group].drift:
            yield model.with_group(group, drift=degree)
            if degree > model.groups[group].drift and model.groups[group].order > 1:
                yield model.with_group(group, drift=degree, filters=plain)


def with_noise(found: Prediction, group: int, order: int) -> Model:
    """With noise filters of this order, guessed from what the simulation leaves over."""
    misfits = []
    for terms, misfit in zip(found.terms, found.misfits, strict=True):
        if terms.series.group == group:
            rows = bridged(misfit, terms.seen)[:, terms.window]
            misfits.append(rows - rows.mean(axis=1, keepdims=True) * bool(terms.degrees))
    filters = tuple(noise.guess(list(v), order) for v in zip(*misfits, strict=True))
    return found.model.with_group(group, filters=filters)


def exchanged(found: Prediction, plan: Plan) -> Iterator[Model]:
    """With a lightly damped pair handed to the noise filters, and two lags in its place."""
    model, (poles, seen) = found.model, spectrum(found.model)
    if found.exact or model.groups[0].order + 2 > noise.MAX_ORDER:
        return
    for i in np.flatnonzero((poles.imag > 0) & (np.abs(poles) > 0.9)):
        lags, shapes = poles.copy(), seen.copy()
        lags[i : i + 2], shapes[i : i + 2] = abs(poles[i]) ** np.array([4, 12]), _real(seen[i])
        for each in with_poles(model, lags, shapes, plan):
            without = predict(each, found.data)
            # A pair that the plant plainly needs stays where it is.
            if without and without.deviance < found.deviance + found.values / 2:
                yield from noisier(without, 0)


def quieter(found: Prediction, group: int) -> Iterator[Model]:
    for lower in range(found.model.groups[group].order):
        yield with_noise(found, group, lower)


def noisier(found: Prediction, group: int) -> Iterator[Model]:
    """With the next order of noise filter, or with a narrow peak where the errors have theirs."""
    disturbance = found.model.groups[group]
    errors: list[list[Array]] = [[] for _ in disturbance.filters]
    for terms, each in zip(found.terms, found.errors, strict=True):
        for trace, e in zip(terms.traces, each, strict=True):
            errors[trace.output] += [e] * (terms.series.group == group)
    if all(noise.is_white(e) for e in errors if e):
        return
    if disturbance.order < noise.MAX_ORDER:
        yield with_noise(found, group, disturbance.order + 1)
    if disturbance.order + 2 <= noise.MAX_ORDER:
        pairs = zip(disturbance.filters, errors, strict=True)
        filters = tuple(noise.with_resonance(old, e or [np.zeros(8)]) for old, e in pairs)
        yield found.model.with_group(group, filters=filters)
