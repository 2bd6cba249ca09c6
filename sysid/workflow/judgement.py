"""Reasons to doubt a model. A high fit is not a right model, so most are not about the fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ..model import Fit, accuracy, channels, statics
from ..model.accuracy import Band
from ..model.refinement import KEPT_START
from ..refinement.inference import adequacy, levels
from ..refinement.model.structure import MAX_DRIFT
from ..refinement.refiner import Found
from ..refinement.search import choice, starts
from ..support.types import Array
from .result import Candidate
from .stages import Stages

POOR = 50.0
"""A fit, in per cent."""
UNCERTAIN = 0.08
"""A standard error of the response, as a share of its peak."""
AMBIGUOUS = 0.1
"""A difference between the responses of models that do about as well, as a share of the peak."""
CURVED = 0.3
"""A change of the gain from one end of an output's range to the other, as a share of its mean."""
LEAST_EXCITATION = 10.0
"""The power of the response over that of the noise, summed over the octave past the bandwidth."""

_WORSE, _NOTICEABLE = 3.0, 0.15  # Validation errors over those in the fit, and over the output.


def doubts(stages: Stages, final: Candidate, measured: list[Array]) -> Iterator[str]:
    fit, found, closed = final.fit, stages.found, stages.closed
    if stages.unexcited:
        yield (
            "The input follows the output within the same sample, as it does under feedback with "
            "too little excitation from outside. The model may then be the controller's inverse "
            "and not the plant. Change the setpoint or add a test signal. If there is no "
            "controller, give --no-feedback."
        )
    elif stages.may_be_closed:
        yield (
            "The input and the output move together within the same sample. The model takes that "
            "for a feedthrough, but feedback from a controller explains it too, and the model is "
            "then wrong. Give --feedback if a controller was acting, and --no-feedback if not."
        )
    elif closed and not found:
        yield (
            "The record was taken under feedback, which biases a subspace model. Refine it "
            "(--refine), on a part of the record if need be."
        )
    if _unstable(fit, found) and not (found and closed):
        yield (
            f"The model is unstable: a pole has the radius {abs(fit.poles[0]):.5f}. If the plant "
            "is stable, add --stable or a step test."
        )
    yield from _curved(fit, stages)
    remedy = "Under feedback, make larger or more frequent changes of the setpoint." * stages.loop
    band = accuracy.band(fit)
    if found and not adequacy.shows_plant(found.noise):
        yield (
            "The response hardly stands out from the noise, so the order and the poles may be "
            "chance, and the standard errors far too small. "
            + (remedy or "Use a larger input, record for longer, or add a step test (--step).")
        )
    else:
        uncertain = [*_too_short(fit, stages, band, remedy)]
        uncertain += _too_narrow(fit, found, band, remedy) if found else ()
        yield from uncertain or (_ambiguous(fit, found, band, remedy) if found else ())
    if found:
        yield from _staggered(fit, found, band)
        yield from _of_the_search(fit, found)
    yield from _of_the_fit(stages, final, measured)


def _unstable(fit: Fit, found: Found | None) -> bool:
    return bool(abs(fit.poles[0]) > 1 or (abs(fit.poles[0]) == 1 and not found))


def _curved(fit: Fit, stages: Stages) -> Iterator[str]:
    change = (
        f"the gain to {channels.names(fit, 'y')[stages.curve.argmax()]} changes by about "
        f"{100 * stages.curve.max():.0f} % over the range of the record"
    )
    if stages.straightened:
        yield (
            f"The plant seems not to be linear: {change}. The model is an average. With this "
            "input, a faint slow lag would look the same, and would change the static gain. An "
            "input with random levels tells the two apart, and a fixed --order allows the lag."
        )
    elif stages.curve.max() > CURVED:
        yield (
            f"The plant is not linear: {change}. The model is an average. For one operating "
            "point, use a smaller input around it."
        )


def _too_short(fit: Fit, stages: Stages, band: Band, remedy: str) -> Iterator[str]:
    lags = fit.time_constants[np.abs(fit.poles) < 1]
    slow = np.abs(1 - fit.poles[np.abs(fit.poles) < 1]) * stages.longest < 1.5
    _, size, error = band
    what = "its rate" if statics.integrators(fit) else "the gain"
    apart = " Move each input on its own." * (len(fit.u0) > 1)
    remedy = remedy or f"Record for longer, or add a step test that settles (--step).{apart}"
    faint = choice.drift_like(stages.found.best) if stages.found else np.empty(0)
    if (hum := faint[np.abs(np.angle(faint)) * stages.longest > 2 * np.pi]).size:
        yield (
            f"The model has a faint mode at {abs(np.angle(hum[0])) / fit.dt:.3g} rad/s that hardly "
            "decays. It may be a hum or a distortion, and no part of the plant. Try a lower order."
        )
    elif faint.size:
        mode = "an integrator" if faint[0] == 1 else f"a lag of {fit.dt / abs(1 - faint[0]):.3g} s"
        yield (
            f"The model has {mode} that is faint, and the record is too short to tell that from a "
            f"drift. Do not trust the gain or the slowest pole. {remedy}"
        )
    elif slow.any():
        yield (
            f"The record is too short to fix the slowest pole and the gain: it lasts "
            f"{stages.longest * fit.dt:.3g} s, and the time constant is {lags[slow].max():.3g} s. "
            f"{remedy}"
        )
    elif error[0] > UNCERTAIN * size.max():
        yield (
            f"The record is too short or too noisy to fix {what}: its standard error is "
            f"{_share(error[0], size[0])}. {remedy}"
        )


def _share(part: float, whole: float) -> str:
    return f"{100 * part / whole:.0f} %" if part < whole else "over 100 %"


def _too_narrow(fit: Fit, found: Found, band: Band, remedy: str) -> Iterator[str]:
    angles, size, error = band
    remedy = remedy or "Use a larger input, or one that also moves at that frequency."
    if error.max() > UNCERTAIN * size.max() >= error[0]:
        yield (
            f"The input excites too little near {angles[error.argmax()] / fit.dt:.3g} rad/s, where "
            f"the response's standard error is {_share(error.max(), size.max())} of its peak. "
            f"{remedy}"
        )
    elif not found.best.exact and _excitation(found, angles[-1]) < LEAST_EXCITATION:
        yield (
            "The input excites too little near the model's bandwidth of "
            f"{angles[-1] / 2 / fit.dt:.3g} rad/s, so the response there is a guess. {remedy}"
        )


def _ambiguous(fit: Fit, found: Found, band: Band, remedy: str) -> Iterator[str]:
    """The standard errors take the structure as known, so they do not show this."""
    angles, integrators = band[0], found.best.model.integrators
    gaps = [
        _gap(fit, found, angles, rival.response(angles))
        for rival in found.rivals
        if rival.model.integrators == integrators
    ]
    if (gap := np.max([0 * angles, *gaps], axis=0)).max() > AMBIGUOUS:
        where = f"near {angles[gap.argmax()] / fit.dt:.3g} rad/s"
        yield (
            "The record does not settle the model's structure. One with other poles or zeros "
            f"explains it about as well, and its response differs by {_share(gap.max(), 1)} of "
            f"the peak {where if gap[0] < 0.9 * gap.max() else 'at the lowest frequencies'}. The "
            "standard errors leave that out. "
            + (remedy or "Record for longer, use a larger input, or add a step test (--step).")
        )


def _staggered(fit: Fit, found: Found, band: Band) -> Iterator[str]:
    if not found.staggered:
        return
    other = np.concatenate([each.response(band[0]) for each in found.staggered], axis=1)
    if (gap := _gap(fit, found, band[0], other).max()) > AMBIGUOUS / 2:
        delays = np.array([each.model.delays for each in found.staggered]) * fit.dt
        j, outputs = np.ptp(delays, axis=0).argmax(), channels.names(fit, "y")
        ends = (f"{delays[i, j]:.3g} s to {outputs[i]}" for i in delays[:, j].argsort()[[0, -1]])
        yield (
            f"The dead time from {channels.names(fit, 'u')[j]} is {' but '.join(ends)}, and the "
            "model has only one for each input. A model for each output explains the record far "
            f"better, and their response differs by {_share(gap, 1)} of the peak. Identify each "
            "output on its own."
        )


def _gap(fit: Fit, found: Found, angles: Array, other: Array) -> Array:
    """How far another response is from the model's at each angle, as a share of the peak."""
    rate = np.abs(np.exp(1j * angles) - 1) ** statics.chain(fit)
    own = found.best.response(angles)
    size, gap = (np.linalg.norm(G, 2, axis=(1, 2)) * rate for G in (own, other - own))
    return gap / max(size.max(), 1e-300)


def _excitation(found: Found, top: float) -> float:
    """The energy of the whitened response between the angles top / 3 and top, over the noise's."""
    best, total = found.noise, 0.0
    C = np.hstack([mode.C for mode in best.model.modes])
    for terms, solution in zip(best.terms, best.solutions, strict=True):
        inputs, ratio = terms.drives[: len(terms.series.u), 1:-2], terms.series.ratio
        if terms.series.variance is None:
            y = C @ terms.states(solution)[:, 1:-2] + best.D @ inputs
            count = 4 * len(terms.series)
            angles = np.fft.rfftfreq(count) * 2 * np.pi
            near = (angles >= top * ratio / 3) & (angles <= top * ratio)
            for trace in terms.traces:
                # Differences have no jump at the record's ends, which would leak into the band.
                moves = np.diff(y[trace.output])
                white = lfilter(*(rows[0] for rows in trace.polynomials), moves - moves.mean())
                power = (
                    np.abs(np.fft.rfft(white, count)[near] / (2 * np.sin(angles[near] / 2))) ** 2
                )
                total += 2 * power.sum() / count * best.weight(terms, trace) ** 2
    return total


def _of_the_search(fit: Fit, found: Found) -> Iterator[str]:
    longest = starts.longest_delay(found.best.data)
    if found.plan.delays is None and max(fit.delay_samples, default=0) >= longest > 0:
        yield (
            f"The dead time is at the limit of the search, {longest} samples. Record for longer, "
            "or give it with --delay."
        )
    if not found.whole and found.plan.feedback:
        yield (
            "The errors still follow the inputs, so the model lacks dynamics or the plant is not "
            "linear. Under feedback that biases the model. Try another order, or smaller signals."
        )
    if fit.refinement and not fit.refinement.converged and fit.refinement.status != KEPT_START:
        yield "The refinement ran out of steps while still improving. Try a lower order."


class Misfit(NamedTuple):
    """How far a simulation is from the validation data.

    `share` is of the outputs' scatter. `rise` is the factor over the misfit in the data that were
    fitted, if that is large enough to matter, and otherwise 0.
    """

    share: float
    rise: float


def misfit(stages: Stages, final: Candidate, measured: list[Array]) -> Misfit:
    fit, found = final.fit, stages.found
    drifting = stages.loop or statics.integrators(fit) > 0
    if found:
        drifting |= found.best.model.groups[0].drift > 0 or any(
            map(levels.wanders, found.noise.terms[0].traces)
        )
    pairs = [
        (y, check.simulated[-len(y) :]) for y, check in zip(measured, final.checks, strict=True)
    ]
    # An output that drifts has no fixed level to come back to, so a slow trend is no fault there.
    missed = np.sqrt(
        np.mean([_variance(y - each, MAX_DRIFT if drifting else -1) for y, each in pairs], axis=0)
    )
    inside = np.zeros(len(fit.y0))
    if found:
        own = [v for (group, _), v in found.best.simulation_errors.items() if not group]
        inside = np.sqrt(own) * found.y_unit
    if found and _unstable(fit, found):  # It cannot be simulated forwards.
        missed = inside
    spread = np.maximum(
        np.sqrt(np.mean([_variance(y, 0) for y in measured], axis=0)), fit.y_scale * bool(drifting)
    )
    worse = found and np.any((missed > _WORSE * inside) & (missed > _NOTICEABLE * fit.y_scale))
    return Misfit(float(np.mean(missed / spread)), float(np.max(missed / inside)) if worse else 0)


def _of_the_fit(stages: Stages, final: Candidate, measured: list[Array]) -> Iterator[str]:
    share, rise = misfit(stages, final, measured)
    if not share <= 1 - POOR / 100:
        yield (
            f"The fit is under {POOR:.0f} %. The data may be noisy, nonlinear, or from another "
            "operating point"
            + "; under feedback, there may be too little excitation from outside" * stages.loop
            + "."
            + " Try --refine, or another --order and --horizon." * (not stages.found)
        )
    elif rise:
        yield (
            f"The model misses the validation data {rise:.0f} times as far as the data that it "
            "was fitted to. The plant may be nonlinear, or may have changed."
        )


def _variance(signal: Array, degree: int) -> Array:
    """Each channel's mean square about a polynomial in time, with −1 for none. NaN is left out."""
    found = []
    for column in signal.T:
        (time,) = np.nonzero(~np.isnan(column))
        values = column[time]
        if not len(values) or not np.all(np.abs(values) < 1e100):
            found.append(np.inf)
            continue
        if degree >= 0:
            values = values - np.polynomial.Polynomial.fit(time, values, degree)(time)
        found.append(np.mean(values**2))
    return np.array(found)
