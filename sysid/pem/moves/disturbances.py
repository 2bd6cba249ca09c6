"""Moves of the noise filter, the drift and the initial state."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...support.types import Array
from .. import noise, residuals
from ..constants import MAX_DRIFT, MAX_NOISE_ORDER, WANDERING
from ..criterion import drift_like, span
from ..likelihood import Prediction, predict
from ..realisation import wanders
from ..structure import Candidate, Plan
from .assembly import spectrum, with_poles


def with_noise(found: Prediction, group: int, order: int) -> Candidate:
    """With noise filters of this order, guessed from what the simulation leaves over."""
    misfits, outputs = found.centred(), range(len(found.data[0].y))
    filters = tuple(noise.guess(found.of_channel(misfits, (group, i)), order) for i in outputs)
    return found.candidate.with_disturbance(group, filters=filters)


def of_group(found: Prediction, group: int, plan: Plan) -> Iterator[Candidate]:
    candidate = found.candidate
    old = candidate.disturbances[group]
    order = old.noise_order
    if not (plan.white and not group):
        errors = [found.of_channel(found.errors, (group, i)) for i in range(len(old.filters))]
        if not found.exact and any(_coloured(e) for e in errors if e):
            if order < MAX_NOISE_ORDER:
                yield with_noise(found, group, order + 1)
            yield from _resonant(found, group, found.errors)
        if order and not found.exact:
            misfits = found.centred()
            if _hum(found.of_channel(misfits, (group, 0))):
                yield from _resonant(found, group, misfits)
        if order and not group and residuals.are_slow(found):
            yield from _wandering(found)
        for lower in {0, order - 1} if order else ():
            yield with_noise(found, group, lower)
    yield candidate.with_disturbance(group, at_rest=not old.at_rest)
    if plan.drift is None and not group and found.data[0].y_level is not None:
        ramp = 0 if old.at_rest else candidate.integrators  # It has that drift already.
        degrees = {0, old.drift - 1, max(old.drift, ramp) + 1, MAX_DRIFT}
        for degree in degrees & {0, *range(ramp + 1, MAX_DRIFT + 1)}:
            yield candidate.with_disturbance(group, drift=degree)
            if degree > old.drift and order and wanders(found.traces[0][1]):
                yield _calmed(candidate.with_disturbance(group, drift=degree), found)


def for_modes(found: Prediction, plan: Plan) -> Iterator[Candidate]:
    """With a drift, a wandering noise or a hum in place of the modes that could be one."""
    candidate, length = found.candidate, span(found.data)
    faint = candidate.poles[drift_like(found.plant, length, WANDERING)].tolist()
    for k, old in enumerate(candidate.branches if faint else ()):
        poles, shapes = spectrum(old)
        kept = [z not in faint for z in poles]
        integrators = tuple(mode for mode in old.modes if mode.integrates and 1 not in faint)
        lost = sum(z in faint for z in old.poles)
        bare = replace(old, modes=integrators, zeros=max(old.zeros - lost, 0))
        for new in with_poles(bare, poles[kept], shapes[kept], plan) if lost else ():
            without = candidate.with_branch(k, new)
            if plan.drift is None and found.data[0].y_level is not None:
                yield from (
                    _calmed(without.with_disturbance(0, drift=d), found) for d in (1, MAX_DRIFT)
                )
            if not plan.white and (plain := predict(without, found.data, found.variances)):
                yield from _wandering(plain)
                yield from _resonant(plain, 0, plain.errors)


def _calmed(candidate: Candidate, found: Prediction) -> Candidate:
    """With a noise filter guessed again, since the old one had to stand for the drift."""
    new = predict(candidate, found.data, found.variances)
    return with_noise(new, 0, candidate.disturbances[0].noise_order) if new else candidate


def _wandering(found: Prediction) -> Iterator[Candidate]:
    old = found.candidate.disturbances[0]
    if old.noise_order < MAX_NOISE_ORDER:
        filters = tuple(noise.with_wander(own, span(found.data)) for own in old.filters)
        yield found.candidate.with_disturbance(0, filters=filters)


def _resonant(found: Prediction, group: int, errors: list[Array]) -> Iterator[Candidate]:
    old = found.candidate.disturbances[group]
    if old.noise_order + 2 <= MAX_NOISE_ORDER:
        filters = tuple(
            noise.with_resonance(own, found.of_channel(errors, (group, i)) or [np.zeros(8)])
            for i, own in enumerate(old.filters)
        )
        yield found.candidate.with_disturbance(group, filters=filters)


def _hum(misfits: list[Array]) -> bool:
    """Whether one line of two cycles or more has a fifth of the simulation errors' variance.

    A low-pass filter takes up so much of a slow one that the prediction errors hide it.
    """
    power = noise.spectrum(misfits or [np.zeros(8)])
    peak = int(power.argmax())
    return bool(peak >= 4 and power[peak - 2 : peak + 3].sum() > power.sum() / 5)


def _coloured(errors: list[Array]) -> bool:
    """Whether a richer filter could pay for itself, by the errors' correlations and spectrum."""
    samples, power = sum(map(len, errors)), noise.spectrum(errors)
    covariances, each = np.fft.irfft(power), math.log(samples)
    shares = covariances[1 : 2 * noise.LONG_ORDER] / (covariances[0] + 1e-300)
    peak = np.max(power) / (covariances[0] + 1e-300)
    return bool(np.max(np.cumsum(samples * shares**2 - 1)) > 1.5 * each or peak > 1.5 * each)
