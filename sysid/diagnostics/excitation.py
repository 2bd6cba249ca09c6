"""Whether the record is long, strong and rich enough to fix the response."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from ..model import accuracy, statics
from ..model.accuracy import Band
from ..pem import residuals
from ..pem.constants import LASTING
from ..pem.criterion import drift_like, hums
from ..pem.likelihood import Prediction
from .evidence import Doubt, Evidence

UNCERTAIN = 0.08
"""A standard error of the response, as a share of its peak."""
LEAST_EXCITATION = 10.0
"""The power of the response over that of the noise, summed over the octave past the bandwidth."""
SETTLES = 1.5
"""The fewest time constants in a record that fix a pole."""


def doubts(evidence: Evidence) -> Iterator[Doubt]:
    remedy = "Under feedback, make larger or more frequent changes of the setpoint." * evidence.loop
    shown = (
        residuals.shows_plant(p.found) or residuals.shows_plant(p.sample) for p in evidence.parts
    )
    if evidence.parts and not any(shown):
        yield Doubt(
            "weak-response",
            "The response hardly stands out from the noise, so the order and the poles may be "
            "chance, and the standard errors far too small. "
            + (remedy or "Use a larger input, record for longer, or add a step test (--step)."),
        )
        return
    band = accuracy.band(evidence.fit)
    yield from _too_short(evidence, band, remedy)
    if evidence.parts:
        yield from _too_narrow(evidence, band, remedy)


def _too_short(evidence: Evidence, band: Band, remedy: str) -> Iterator[Doubt]:
    fit, length, (_, size, error) = evidence.fit, evidence.longest, band
    # Under misfit, a slow lag is only as sure as the record has seen it settle.
    settles = SETTLES if all(part.choice.passes for part in evidence.parts) else LASTING
    slow = (np.abs(fit.poles) < 1) & (np.abs(1 - fit.poles) * length < settles)
    apart = " Move each input on its own." * (len(fit.u0) > 1)
    remedy = remedy or f"Record for longer, or add a step test that settles (--step).{apart}"
    plants = [part.found.plant for part in evidence.parts]
    faint = np.concatenate([[], *(plant.poles[drift_like(plant, length)] for plant in plants)])
    if (hum := np.concatenate([[], *(hums(plant, length) for plant in plants)])).size:
        yield Doubt(
            "hum",
            f"The model has a faint mode at {abs(np.angle(hum[0])) / fit.dt:.3g} rad/s that hardly "
            "decays. It may be a hum or a distortion, and no part of the plant. Try a lower order.",
        )
    elif faint.size:
        mode = "an integrator" if faint[0] == 1 else f"a lag of {fit.dt / abs(1 - faint[0]):.3g} s"
        yield Doubt(
            "drift-or-mode",
            f"The model has {mode} that is faint, and the record is too short to tell that from a "
            f"drift. Do not trust the gain or the slowest pole. {remedy}",
        )
    elif slow.any():
        yield Doubt(
            "short-record",
            "The record is too short to fix the slowest pole and the gain: it lasts "
            f"{length * fit.dt:.3g} s, and the time constant is "
            f"{fit.time_constants[slow].max():.3g} s. {remedy}",
        )
    elif error[0] > UNCERTAIN * size.max():
        what = "its rate" if statics.integrators(fit) else "the gain"
        yield Doubt(
            "uncertain-gain",
            f"The record is too short or too noisy to fix {what}: its standard error is "
            f"{_share(error[0], size[0])}. {remedy}",
        )


def _share(part: float, whole: float) -> str:
    return f"{100 * part / whole:.0f} %" if part < whole else "over 100 %"


def _too_narrow(evidence: Evidence, band: Band, remedy: str) -> Iterator[Doubt]:
    (angles, size, error), dt = band, evidence.fit.dt
    remedy = remedy or "Use a larger input, or one that also moves at that frequency."
    if error.max() > UNCERTAIN * size.max() >= error[0]:
        yield Doubt(
            "narrow-input",
            f"The input excites too little near {angles[error.argmax()] / dt:.3g} rad/s, where the "
            f"response's standard error is {_share(error.max(), size.max())} of its peak. {remedy}",
        )
    elif sum(_excitation(part.found, angles[-1]) for part in evidence.parts) < LEAST_EXCITATION:
        yield Doubt(
            "narrow-input",
            "The input excites too little near the model's bandwidth of "
            f"{angles[-1] / 2 / dt:.3g} rad/s, so the response there is a guess. {remedy}",
        )


def _excitation(found: Prediction, top: float) -> float:
    """The energy of the whitened response between the angles top / 3 and top, over the noise's."""
    total = np.inf if found.exact else 0.0
    for series, trace in (pair for pair in found.traces if pair[0].variance is None):
        count = 4 * len(series)
        angles = np.fft.rfftfreq(count) * 2 * np.pi
        near = (angles >= top * series.ratio / 3) & (angles <= top * series.ratio)
        # Differences have no jump at the record's ends, which would leak into the band.
        moves = np.diff(trace.fitted(found.solution)[trace.samples.index])
        white = lfilter(trace.d[0], trace.c[0], moves - moves.mean())
        power = np.abs(np.fft.rfft(white, count)[near] / (2 * np.sin(angles[near] / 2))) ** 2
        total += 2 * power.sum() / count * found.weight(series, trace)
    return total
