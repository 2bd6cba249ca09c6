"""The neighbours of a fitted candidate. Each function proposes, and the search alone decides."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..prepare.series import Series
from ..regions import PerMode
from ..support.types import Array
from . import modes, noise, residuals, scans
from .boxes import Integrator
from .constants import MAX_DRIFT, MAX_NOISE_ORDER, SLOW, WANDERING
from .criterion import drift_like, price, span
from .likelihood import Prediction, longest_delay, predict
from .realisation import wanders
from .structure import Branch, Candidate, Plan

FASTER = 2.0, 6.0
"""How much faster than a branch's fastest mode a new one in series is guessed to be."""


def neighbours(found: Prediction, plan: Plan) -> Iterator[Candidate]:
    """The moves that are cheap and often right come first."""
    candidate = found.candidate
    for group in sorted({group for group, i in found.counts if (group, i) not in found.known}):
        yield from _disturbances(found, group, plan)
    for move in (_zeros, _delays, _smaller, _integrators, _larger):
        for k in range(len(candidate.branches)):
            yield from (candidate.with_branch(k, new) for new in move(found, k, plan))
    yield from _disturbance_for_modes(found, plan)
    if len(found.data[0].y) == 1 and not plan.one_branch:
        yield from _regrouped(found, plan)


def with_poles(
    branch: Branch, poles: Array, shapes: Array, plan: Plan, pinned: int = 0
) -> Iterator[Branch]:
    """The branch with these poles beside its integrators, if they can be put in the region.

    The `pinned` poles nearest to z = 1 become further integrators.
    """
    fixed, poles = [mode for mode in branch.modes if mode.integrates], poles.copy()
    if pinned > len(poles) or (pinned and not _may_integrate(plan)):
        return
    for _ in range(pinned):
        i = int(np.abs(poles - 1).argmin())
        if poles[i].imag:
            i -= poles[i].imag < 0
            poles[i + 1] = math.exp(-abs(1 - poles[i]))
        new = modes.boxed(Integrator(1), np.ones(1), shapes[[i]])
        # A second integrator that shows where the first does is in series with it.
        for mode in fixed:
            if mode.size == 1 and np.allclose(mode.C, new.C, atol=1 - modes.PARALLEL):
                fixed.remove(mode)
                new = modes.Mode(Integrator(2), mode.place, np.hstack([mode.C, 0 * mode.C]))
                break
        else:
            if len(new.C) == 1 and fixed:  # A third in series is never meant.
                return
        fixed.append(new)
        poles, shapes = np.delete(poles, i), np.delete(shapes, i, 0)
    order = len(poles) + sum(mode.size for mode in fixed)
    allowed = plan.zeros_allowed(order, shapes.shape[1])
    zeros = min(max(branch.zeros, allowed[0]), allowed[-1]) if order else 0
    if zeros < order - 1:  # It is then a plant in continuous time, which has no negative pole.
        poles = np.where((poles.imag == 0) & (poles.real <= 0), 0.05 - poles / 2, poles)
    if order and (moving := modes.assemble(poles, shapes, plan.region)) is not None:
        yield replace(branch, modes=(*fixed, *moving), zeros=zeros)


def _may_integrate(plan: Plan) -> bool:
    rest = plan.region.rest if isinstance(plan.region, PerMode) else plan.region
    return rest is None or bool(rest.contains(1))


def spectrum(branch: Branch) -> tuple[Array, Array]:
    return modes.spectrum(branch.modes, len(branch.modes[0].C))


def scanned(
    series: Series, j: int, signal: Array, whitening: Array, longest: int, plan: Plan
) -> tuple[list[Branch], Array]:
    """A branch of one lag from input j that best explains a signal, and its response."""
    given = plan.delays and int(plan.delays[j] / series.ratio)
    delays = range(longest + 1) if given is None else range(given, given + 1)  # type: ignore[arg-type, operator]
    pole, delay, response = scans.lag_and_delay(series, j, signal, whitening, delays)
    delay = plan.delays[j] if plan.delays else delay
    bare = Branch((j,), (), 0, (delay,), (plan.delays is None and delay > 0,))
    poles, shapes = np.array([pole], complex), np.ones((1, 1), complex)
    return [*with_poles(bare, poles, shapes, plan, min(plan.integrators or 0, 1))], response


# The disturbances.


def with_noise(found: Prediction, group: int, order: int) -> Candidate:
    """With noise filters of this order, guessed from what the simulation leaves over."""
    misfits = [v - v.mean() for v in found.misfits]
    outputs = range(len(found.data[0].y))
    filters = tuple(noise.guess(found.of_channel(misfits, (group, i)), order) for i in outputs)
    return found.candidate.with_disturbance(group, filters=filters)


def _disturbances(found: Prediction, group: int, plan: Plan) -> Iterator[Candidate]:
    candidate = found.candidate
    old = candidate.disturbances[group]
    order = old.noise_order
    if not (plan.white and not group):
        errors = [found.of_channel(found.errors, (group, i)) for i in range(len(old.filters))]
        if not found.exact and any(_coloured(e) for e in errors if e):
            if order < MAX_NOISE_ORDER:
                yield with_noise(found, group, order + 1)
            yield from _resonant(found, group)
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


def _calmed(candidate: Candidate, found: Prediction) -> Candidate:
    """With a noise filter guessed again, since the old one had to stand for the drift."""
    new = predict(candidate, found.data, found.variances)
    return with_noise(new, 0, candidate.disturbances[0].noise_order) if new else candidate


def _wandering(found: Prediction) -> Iterator[Candidate]:
    old = found.candidate.disturbances[0]
    if old.noise_order < MAX_NOISE_ORDER:
        filters = tuple(noise.with_wander(own, span(found.data)) for own in old.filters)
        yield found.candidate.with_disturbance(0, filters=filters)


def _resonant(found: Prediction, group: int) -> Iterator[Candidate]:
    old = found.candidate.disturbances[group]
    if old.noise_order + 2 <= MAX_NOISE_ORDER:
        filters = tuple(
            noise.with_resonance(own, found.of_channel(found.errors, (group, i)) or [np.zeros(8)])
            for i, own in enumerate(old.filters)
        )
        yield found.candidate.with_disturbance(group, filters=filters)


def _coloured(errors: list[Array]) -> bool:
    """Whether a richer filter could pay for itself, by the errors' correlations and spectrum."""
    samples, power = sum(map(len, errors)), noise.spectrum(errors)
    covariances, each = np.fft.irfft(power), math.log(samples)
    shares = covariances[1 : 2 * noise.LONG_ORDER] / (covariances[0] + 1e-300)
    peak = np.max(power) / (covariances[0] + 1e-300)
    return bool(np.max(np.cumsum(samples * shares**2 - 1)) > 1.5 * each or peak > 1.5 * each)


# One branch.


def _fastest(branch: Branch) -> float:
    """The rate of its fastest mode."""
    return (
        max(abs(np.log(z + 1e-9)) for z in branch.poles)
        if branch.order > branch.integrators
        else 0.1
    )


def _shifted(branch: Branch, change: float | Array, plan: Plan) -> Branch:
    """With its dead times changed by so much. One that is zero stays so."""
    delays = np.maximum(np.add(branch.delays, change * np.array(branch.delayed)), 0)
    tuned = tuple(bool(t and delay) for t, delay in zip(branch.delayed, delays, strict=True))
    return replace(branch, delays=tuple(delays.tolist()), delayed=tuned)


def _in_phase(new: Branch, found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
    """The new k-th branch behind the dead times that keep the old one's phase.

    A zero, a fast lag and a short dead time all turn the phase, and stand for each other. A move
    that changes one of them without the others would seldom seem to gain.
    """
    if new.zeros or plan.delays is not None or new.order == new.integrators:
        yield new
        return
    poles = np.array(new.poles)
    angle = np.abs(1 - poles[poles != 1]).min(initial=1) + 1e-6
    old = found.plant.response(np.array([angle]))[0, 0, list(new.inputs)]
    lag = np.angle(1j * angle - np.log(poles + 1e-9)).sum() + angle * np.add(new.delays, 0.5)
    change = -np.angle((old * np.exp(1j * lag)) ** 2) / 2 / angle
    yield _shifted(new, change, plan)
    if not all(new.delayed) and np.max(change) > 0:
        yield _shifted(replace(new, delayed=(True,) * len(new.inputs)), change, plan)


def _zeros(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
    old = found.candidate.branches[k]
    allowed = plan.zeros_allowed(old.order, len(found.data[0].y))
    for zeros in sorted({0, 1, old.zeros - 1, old.zeros + 1, old.order} & {*allowed} - {old.zeros}):
        for new in with_poles(replace(old, zeros=zeros), *spectrum(old), plan):
            if new.feedthrough:
                yield _shifted(new, np.ceil(old.delays) - old.delays, plan)
            elif zeros > old.zeros and any(old.delayed):
                yield from (_shifted(new, way / _fastest(old), plan) for way in (-1, 1))
            elif old.feedthrough:
                yield _shifted(new, -0.5, plan)
            else:
                yield from _in_phase(new, found, k, plan)


def _delays(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
    old = found.candidate.branches[k]
    for j, tuned in enumerate(old.delayed) if plan.delays is None else ():
        if tuned:
            yield old.with_delay(j, 0.0, False)
        else:
            yield old.with_delay(j, 1.0 if old.feedthrough else 0.5)
            if old.zeros and _fastest(old) < 1:
                yield old.with_delay(j, 1 / _fastest(old))


def _smaller(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
    """Without a lag or a pair, or with a lag for a pair; each with its zeros and without."""
    old = found.candidate.branches[k]
    poles, shapes = spectrum(old)
    for i in np.flatnonzero(poles.imag >= 0):
        kept = np.delete(np.arange(len(poles)), [i, i + 1] if poles[i].imag else i)
        choices = [(poles[kept], shapes[kept])]
        if poles[i].imag and abs(np.angle(poles[i])) < -2 * math.log(abs(poles[i])):
            choices.append((np.r_[poles[kept], abs(poles[i])], shapes[[*kept, i]]))
        for left, shown in choices:
            for zeros in {max(old.zeros - len(poles) + len(left), 0), old.zeros * old.few_zeros}:
                for new in with_poles(replace(old, zeros=zeros), left, shown, plan):
                    yield from _in_phase(new, found, k, plan)


def _integrators(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
    """With one more or one fewer, and with unstable poles mirrored in the unit circle."""
    old = found.candidate.branches[k]
    poles, shapes = spectrum(old)
    length = span(found.data)
    if (wild := np.abs(poles) > 1).any():
        yield from with_poles(old, np.where(wild, 1 / poles.conj(), poles), shapes, plan)
    if plan.integrators is not None:
        return
    for count in range(min(np.sum(np.abs(1 - poles) * length < SLOW), 2)):
        yield from with_poles(old, poles, shapes, plan, count + 1)
    for mode in (mode for mode in old.modes if mode.integrates):
        others = [other for other in old.modes if other is not mode]
        others += [modes.boxed(Integrator(1), np.ones(1), mode.C.T[:1])] * (mode.size - 1)
        fewer = replace(old, modes=tuple(others))
        slow = np.r_[poles, 1 - 2 / length], np.vstack([shapes, mode.C[:, 0]])
        yield from with_poles(fewer, *slow, plan)
        yield from with_poles(replace(fewer, zeros=max(old.zeros - 1, 0)), poles, shapes, plan)


def _larger(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
    """With a lag or a pair: beside the others, which brings zeros, or in series with them."""
    old = found.candidate.branches[k]
    if (found.exact and found.candidate.order >= plan.lowest) or old.order >= plan.highest:
        return
    poles, shapes = spectrum(old)
    modes_found, least = scans.likely_modes(found, k), price(found)
    if not plan.white and max(gain for *_, gain in modes_found) > least:
        # States are not spent on what a nonlinearity explains better.
        least = max(least, (residuals.curve_gain(found) - len(residuals.CURVES) * least) / 2)
    for likely, direction, gain in modes_found:
        size, shown = len(likely), np.vstack([shapes, direction])
        # A mode costs at least twice this. But a lag may take the place of a dead time.
        promising = gain > least * size or found.candidate.order < plan.lowest
        if not (promising or (size == 1 and any(old.delayed))):
            continue
        for zeros in {old.zeros + size, old.order + size - 1} if promising else ():
            yield from with_poles(replace(old, zeros=zeros), np.r_[poles, likely], shown, plan)
        if (
            promising
            and plan.integrators is None
            and size == 1
            and abs(1 - likely[0]) * span(found.data) < SLOW
        ):
            beside = replace(old, zeros=max(old.zeros + 1, old.order))
            yield from with_poles(beside, np.r_[poles, 1], shown, plan, 1)
        if old.zeros not in plan.zeros_allowed(old.order + size, shapes.shape[1]):
            continue
        direction = np.array([-1] if size == 1 else [scans.DAMPED, scans.DAMPED.conjugate()])
        speeds = np.minimum(np.multiply(FASTER, _fastest(old)), (1, 2.5))
        for added in (likely, *np.exp(np.outer(speeds, direction + 0j))):
            for new in with_poles(old, np.r_[poles, added], shown, plan):
                lag = np.sum(-1 / np.log(added)).real
                yield _shifted(new, -lag, plan)
                if size == 1 and any(old.delayed):  # An inverse response begins like twice its lag.
                    yield _shifted(replace(new, zeros=new.zeros + 1), -2 * lag, plan)


def _disturbance_for_modes(found: Prediction, plan: Plan) -> Iterator[Candidate]:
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
                yield from _resonant(plain, 0)


# Which inputs share a branch.


def _regrouped(found: Prediction, plan: Plan) -> Iterator[Candidate]:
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
            for each in [*_in_phase(moved, found, guest, plan)][-1:]:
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
