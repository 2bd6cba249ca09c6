"""A branch with other poles or dead times, which is what most moves are made of."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...prepare.series import Series
from ...regions import PerMode
from ...support.types import Array
from .. import modes, scans
from ..boxes import Integrator
from ..likelihood import Prediction
from ..structure import Branch, Plan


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


def fastest(branch: Branch) -> float:
    """The rate of its fastest mode."""
    return (
        max(abs(np.log(z + 1e-9)) for z in branch.poles)
        if branch.order > branch.integrators
        else 0.1
    )


def shifted(branch: Branch, change: float | Array, plan: Plan) -> Branch:
    """With its dead times changed by so much. One that is zero stays so."""
    delays = np.maximum(np.add(branch.delays, change * np.array(branch.delayed)), 0)
    tuned = tuple(bool(t and delay) for t, delay in zip(branch.delayed, delays, strict=True))
    return replace(branch, delays=tuple(delays.tolist()), delayed=tuned)


def in_phase(new: Branch, found: Prediction, k: int, plan: Plan) -> Iterator[Branch]:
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
    yield shifted(new, change, plan)
    if not all(new.delayed) and np.max(change) > 0:
        yield shifted(replace(new, delayed=(True,) * len(new.inputs)), change, plan)
