"""Moves within one branch: of its zeros, dead times, modes and integrators."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import modes, residuals, scans
from ..boxes import Integrator
from ..constants import SLOW
from ..criterion import price, span
from ..likelihood import Prediction
from ..structure import Branch, Plan
from .assembly import fastest, in_phase, shifted, spectrum, with_poles

FASTER = 2.0, 6.0
"""How much faster than a branch's fastest mode a new one in series is guessed to be."""


def other_zeros(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
    old = found.candidate.branches[k]
    allowed = plan.zeros_allowed(old.order, len(found.data[0].y))
    for zeros in sorted({0, 1, old.zeros - 1, old.zeros + 1, old.order} & {*allowed} - {old.zeros}):
        for new in with_poles(replace(old, zeros=zeros), *spectrum(old), plan):
            if new.feedthrough:
                yield shifted(new, np.ceil(old.delays) - old.delays, plan)
            elif zeros > old.zeros and any(old.delayed):
                yield from (shifted(new, way / fastest(old), plan) for way in (-1, 1))
            elif old.feedthrough:
                yield shifted(new, -0.5, plan)
            else:
                yield from in_phase(new, found, k, plan)


def other_delays(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
    old = found.candidate.branches[k]
    for j, tuned in enumerate(old.delayed) if plan.delays is None else ():
        if tuned:
            yield old.with_delay(j, 0.0, False)
        else:
            yield old.with_delay(j, 1.0 if old.feedthrough else 0.5)
            if old.zeros and fastest(old) < 1:
                yield old.with_delay(j, 1 / fastest(old))


def smaller(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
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
                    yield from in_phase(new, found, k, plan)


def other_integrators(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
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


def larger(found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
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
        speeds = np.minimum(np.multiply(FASTER, fastest(old)), (1, 2.5))
        for added in (likely, *np.exp(np.outer(speeds, direction + 0j))):
            for new in with_poles(old, np.r_[poles, added], shown, plan):
                lag = np.sum(-1 / np.log(added)).real
                yield shifted(new, -lag, plan)
                if size == 1 and any(old.delayed):  # An inverse response begins like twice its lag.
                    yield shifted(replace(new, zeros=new.zeros + 1), -2 * lag, plan)
