"""The models that differ from a fitted one by one move, with starting values for what is new."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .fitted import StepFit
from .grid import OFF_KINK, best_additions
from .model import Model, Term
from .prior import LOG_FRICTION
from .samples import FEWEST
from .sections import is_pair, lag, poles

_MAX_ORDER = 8  # One step does not excite more poles than this.
_CLEAR = 0.1  # the largest residual, of a range of 1, in which the shape of a rise shows
_MOVING = 0.1  # A response that moves by this share in its last quarter may integrate.
_STICKING_ZETA = 0.6  # A pair more damped than this has no second swing to show friction.
_ASTRAY = 3  # samples from the onset to where y leaves its level, that no descent would cross
_NEAR = 0.8  # in log w: pairs within about an octave may together stand for one with friction
# Friction starts at these shares of the damping, for each count of swings has its own best fit.
_FRICTION_SHARES = (0.4, 0.2)
_MOST_LOG_FRICTION = LOG_FRICTION.mean + LOG_FRICTION.spread  # at the start


def neighbours(best: StepFit) -> Iterator[Model]:
    """The best model with a part less, with another shape of rise, and with a part more."""
    yield from _smaller(best)
    if not best.model.integrates:
        clear = np.std(best.residual) < _CLEAR and not best.model.sticks
        # A ramp that has not ended within the record is an integrator, and no rate limit.
        if _still_moving(best):
            yield from _integrating(best)
        elif clear:
            yield from _rate_limited(best)
        if clear:
            yield from _sticking(best)
    yield from _not_at_rest(best)
    if best.model.order < min(_MAX_ORDER, len(best.samples.y) // FEWEST):
        larger = _larger(best)
        yield from larger
        yield from _retimed(best, larger)


def _smaller(best: StepFit) -> Iterator[Model]:
    """Without what a later addition may have made needless."""
    model = best.model
    if len(model.sections) > 1:
        smallest = np.argmin(best.sizes)
        yield model.with_sections(*(s for i, s in enumerate(model.sections) if i != smallest))
    if model.sticks:
        yield model.with_sections(*(section[:2] for section in model.sections))
    for terms in (Term.RAMP | Term.SLEW, Term.INITIAL_STATE):
        if terms & model.terms:
            yield model.minus(terms)


def _larger(best: StepFit) -> list[Model]:
    """With zeros, and with the lag or the pair that explains most of the residual."""
    model = best.model.plus(Term.ZEROS)
    additions = [(), *((section,) for section in best_additions(best))]
    models = [model.with_sections(*model.sections, *added) for added in additions]
    return [each for each in models if each != best.model]


def _retimed(best: StepFit, larger: list[Model]) -> Iterator[Model]:
    """With feedthrough, or with another onset. Either may need a further part to pay."""
    model, edge, jump = best.model, best.samples.edge, best.samples.jump
    if jump is not None and Term.FEEDTHROUGH not in model.terms:
        yield replace(model.plus(Term.FEEDTHROUGH), jump=jump)
        if edge is None or abs(jump - edge) < 1:
            for each in larger:
                yield replace(_beginning(each, jump).plus(Term.FEEDTHROUGH), jump=jump)
    if Term.FREE_ONSET not in model.terms:
        # Half a sample on, since the response has a kink in the onset at each sample.
        yield replace(model.plus(Term.FREE_ONSET), onset=model.onset + 0.5)
    elif edge is not None and model.onset > edge:
        # A dead time may have been standing in for a lag.
        yield from (_beginning(each, edge) for each in larger)
    departure = best.samples.departure - 1 + OFF_KINK
    astray = departure - model.onset if edge is not None else abs(departure - model.onset)
    if astray > _ASTRAY and np.std(best.residual) < _CLEAR:
        wider = model.plus(Term.ZEROS | Term.FREE_ONSET).with_sections(*model.sections)
        yield replace(wider, onset=departure)


def _not_at_rest(best: StepFit) -> Iterator[Model]:
    """With an initial state, if there are samples before the onset to tell it from the zeros."""
    model, edge = best.model, best.samples.edge
    before = model.onset if edge is None else edge
    # With friction, the responses to the step and to the initial state do not add up.
    if Term.INITIAL_STATE in model.terms or model.sticks or not model.sections or before < FEWEST:
        return
    moving = model.plus(Term.INITIAL_STATE)
    yield moving
    # Zeros or a dead time may have been standing in for it, since they too shift the phase.
    plain = moving.minus(Term.ZEROS) if edge is None else _beginning(moving.minus(Term.ZEROS), edge)
    if plain != moving:
        yield plain


def _still_moving(best: StepFit) -> bool:
    curve = best.response(best.samples.k)
    return bool(abs(curve[-1] - curve[3 * len(curve) // 4]) > _MOVING * np.ptp(curve))


def _integrating(best: StepFit) -> Iterator[Model]:
    """An integrator, alone or with a lag, at the edge or later; and in place of a slow section."""
    model, samples = best.model, best.samples
    k, n = samples.k, len(samples.k)
    end = slice(3 * n // 4, n)
    # The line along which y ends leaves the first level one time constant after the onset.
    slope, level = np.polyfit(k[end], samples.y[end], 1)
    first = samples.edge or 0.0
    corner = (samples.y[max(0, int(first))] - level) / (slope or 1.0)
    corner = float(np.clip(corner, first + 1, k[end][0]))
    time = max(corner - first if samples.edge is not None else n / 20, 1.0)
    late = Term.INTEGRATOR | Term.FREE_ONSET
    yield Model((), first, Term.INTEGRATOR)
    yield Model((lag(time),), first, Term.INTEGRATOR)
    yield Model((), corner, late)
    yield Model((lag(time / 3),), corner - time / 3, late)
    if len(model.sections) > 1:
        _, *faster = sorted(model.sections, key=lambda section: abs(poles(section)[0]))
        yield model.minus(Term.RAMP | Term.SLEW).plus(Term.INTEGRATOR).with_sections(*faster)


def _rate_limited(best: StepFit) -> Iterator[Model]:
    """A quick lag behind a ramp that makes the whole rise, and the best model behind half of it."""
    model, edge = best.model, best.samples.edge
    if Term.RAMP in model.terms:
        return
    begin, time = _rise(best)
    ramp = Model((lag(time / 6),), begin, Term.RAMP | Term.FREE_ONSET, math.log(time))
    if edge is not None and begin - edge < 1 + time / 4:
        ramp = _beginning(ramp, edge)
    yield ramp
    yield ramp.plus(Term.SLEW)
    if is_pair(model.sections[np.argmax(best.sizes)]):
        onset = model.onset if edge is None else max(model.onset, edge)
        yield replace(model.plus(Term.RAMP), log_ramp=math.log(time / 2), onset=onset)


def _rise(best: StepFit) -> tuple[float, float]:
    """The start and the duration of a straight line from 20 to 80 % of the fitted rise."""
    curve = best.response(best.samples.k)
    moved = np.abs(curve - curve[0])
    low, high = (int(np.argmax(moved >= share * moved[-1])) for share in (0.2, 0.8))
    time = max((high - low) / 0.6, 2.0)
    return low - 0.2 * time - 0.5, time


def _sticking(best: StepFit) -> Iterator[Model]:
    """With dry friction on the largest section, if that rings."""
    model = best.model.minus(Term.RAMP | Term.SLEW | Term.INITIAL_STATE)
    largest = model.sections[np.argmax(best.sizes)]
    if not is_pair(largest) or largest[1] > math.log(_STICKING_ZETA):
        return
    log_w, log_zeta = largest
    others = [s for s in model.sections if not is_pair(s) or abs(s[0] - log_w) > _NEAR]
    for share in _FRICTION_SHARES:
        # On a swing of half the step, the friction f damps as much as ζ = 4f/π.
        log_f = min(log_zeta + math.log(share * math.pi / 4), _MOST_LOG_FRICTION)
        sticking = (log_w, log_zeta + math.log(1 - share), log_f)
        yield model.with_sections(*others, sticking)
        # Further pairs, or a ramp, may have been standing in for friction and a lag.
        if len(model.sections) > 1 or best.model.ramp_time:
            yield model.plus(Term.ZEROS).with_sections(lag(math.exp(-log_w) / 3), sticking)


def _beginning(model: Model, onset: float) -> Model:
    """The model with its onset held at this time."""
    return replace(model.minus(Term.FREE_ONSET), onset=onset)
