"""From a step test or a model to the input of the next test."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, SysidWarning
from ..estimation import Estimate, estimate
from ..model import Fit, channels
from ..record import Record
from ..support import checks
from ..support.choices import SIGNALS
from ..support.threads import one_thread
from ..support.types import Array
from . import errors, scales, signals
from .information import Experiment
from .result import Design
from .scales import Scales

MAX_SAMPLES = 2_000_000
_LEAST_SAMPLES = 30
"""For each input: fewer cannot fix a model together with its noise."""
_PERIOD, _SETTLINGS = 8192, 8
"""A longer test repeats a signal of this many samples, or of this many settling times."""
_PER_BANDWIDTH, _PER_FASTEST = 20, 2
"""The samples that a test needs in 1 / bandwidth, and in the time constant of the fastest mode."""
_VAGUE = 0.2
"""A relative error of the gain past which first-order errors, and the test, are of little use."""


@one_thread()
def design_input(
    plant: Record | Sequence[Record] | Fit | Estimate,
    duration: float,
    amplitude: ArrayLike,
    *,
    signal: str = "prbs",
    dt: float | None = None,
    accuracy: float = 0.01,
) -> Design:
    """Plan a test of a plant: its input, and the errors that a model from it will have.

    Of the signals that cover the plant's bandwidth, it takes the one that leaves the least variance
    in the frequency response. Several inputs move at once, and are uncorrelated.

    Args:
        plant: step tests with their inputs, to which a model is fitted; or a refined model.
        duration: of the test, in seconds.
        amplitude: how far an input may move to either side of its operating point, for all inputs
            or for each.
        signal: "prbs" has the most power within that amplitude. "multisine" has no jumps.
        dt: the sampling period, a multiple of that of `plant`. By default it is that period, or a
            longer one if the plant is much slower.
        accuracy: the relative standard error of the gains for which `needed_duration` is given.

    Raises:
        InputError: if the plant is unstable, if its noise is unknown, or if the test is too short
            for it to settle.
    """
    duration, accuracy = checks.positive("duration", duration), checks.real("accuracy", accuracy)
    if not 0 < accuracy < 1:
        raise InputError(f"accuracy must lie between 0 and 1, not {accuracy:g}. Write 1 % as 0.01.")
    make = getattr(signals, checks.choice("signal", signal, SIGNALS))
    fit, doubts = _model(plant)
    assert fit.refinement is not None
    levels = _amplitudes(amplitude, fit)
    pace, inputs = scales.of(fit, levels, duration), len(levels)
    stride = _stride(fit, pace, dt)
    period = stride * fit.dt
    samples = _samples(duration, period, pace, inputs)

    experiment = Experiment(fit, fit.refinement, stride)
    once = samples // max(
        int(samples / max(_PERIOD, _SETTLINGS * inputs * pace.settling / period)), 1
    )
    lowest = pace.slowest / 10
    omega = np.geomspace(lowest, min(4 * pace.bandwidth, np.pi / period), 50)
    weights = scales.without_integrators(fit, omega)[:, None, None] * levels / pace.peaks[:, None]

    def variance(spread: Array) -> float:
        error = errors.response(experiment, spread, np.exp(1j * omega * fit.dt))
        return float(np.mean((error * weights) ** 2))

    offered = make(once, inputs, lowest * period, pace.bandwidth * period)
    tried = [(each, experiment.spread(each.u * levels)) for each in offered]
    best, spread = min(tried, key=lambda pair: variance(pair[1]))
    spread = spread * np.sqrt(once / samples)

    u = best.u[np.arange(samples) % once] * levels
    gain, gain_error, integrates = errors.gain(experiment, spread)
    mode, mode_error = errors.mode(experiment, spread, pace.dominant)
    share = _relative(gain * levels, gain_error * levels, integrates)
    needed = max(samples * period * (share / accuracy) ** 2, _shortest(period, pace, inputs))
    if share > _VAGUE:
        doubts.append(
            f"This test will leave an error of {100 * share:.0f} % in the gain, or more. Allow a "
            "larger amplitude or a longer duration."
        )
    for doubt in doubts:
        warnings.warn(doubt, SysidWarning, stacklevel=3)
    return Design(
        t=np.arange(samples) * period,
        u=u,
        y=experiment.outputs(u),
        dt=period,
        signal=signal,
        hold=best.hold * period,
        band=(best.band[0] / period, best.band[1] / period),
        noise=experiment.noise(),
        gain=gain,
        predicted_gain_error=gain_error,
        integrates=integrates,
        mode=mode,
        predicted_mode_error=mode_error,
        accuracy=accuracy,
        needed_duration=needed,
        fit=fit,
        warnings=tuple(doubts),
        notes=tuple(_notes(fit, period, dt is None, samples // once)),
    )


def _model(plant: Record | Sequence[Record] | Fit | Estimate) -> tuple[Fit, list[str]]:
    """The model to plan on, and the reasons to doubt it."""
    if not isinstance(plant, Fit | Estimate):
        tests = [plant] if isinstance(plant, Record) else plant
        if not isinstance(tests, list | tuple) or not all(isinstance(t, Record) for t in tests):
            raise InputError(
                "A test is planned from a step test, as a Record, or from a model of estimate or "
                f"load_model, and not from a {type(plant).__name__}."
            )
        for test in tests:
            test.require_dt()
        with warnings.catch_warnings(action="ignore", category=SysidWarning):
            plant = estimate(tests, holdout=0)
    fit, doubts = (plant, ()) if isinstance(plant, Fit) else (plant.fit, plant.warnings)
    if fit.refinement is None or not len(fit.refinement.deviations):
        raise InputError(
            "The model has no standard errors and no noise model, so errors cannot be predicted. "
            "Identify it without --no-refine, or plan from a step test."
        )
    if abs(fit.poles[0]) > 1 + 1e-7:
        raise InputError(
            "The model is unstable, so its output would run away in a test without a controller. "
            "If the plant is stable, identify it with --stable and plan from that model."
        )
    return fit, [f"The plan rests on a model that is in doubt. {doubt}" for doubt in doubts]


def _amplitudes(amplitude: ArrayLike, fit: Fit) -> Array:
    levels, names = np.ravel(checks.real_array("amplitude", amplitude)), channels.names(fit, "u")
    if len(levels) not in (1, len(names)) or levels.min() <= 0:
        raise InputError(
            f"amplitude must be one number above 0, or one for each input ({', '.join(names)}), "
            f"not {', '.join(f'{level:g}' for level in levels[:10]) or 'empty'}."
        )
    return levels * np.ones(len(names))


def _stride(fit: Fit, pace: Scales, dt: float | None) -> int:
    """The test's sampling period in samples of the model: 1, 2, 5, 10, 20, … unless it is given."""
    if dt is None:
        most = 1 / max(_PER_BANDWIDTH * pace.bandwidth, _PER_FASTEST * pace.fastest) / fit.dt
        decade = 10 ** int(np.log10(max(most, 1)))
        return max(k * decade for k in (1, 2, 5) if k == 1 or k * decade <= most)
    stride = round(checks.positive("dt", dt) / fit.dt)
    if not stride or abs(stride * fit.dt / dt - 1) > 0.01:
        raise InputError(
            f"The noise is known only at multiples of {fit.dt:.6g} s, the sampling period of the "
            f"data, and {dt:g} s is none. Choose one, or repeat the step test at the new period."
        )
    if dt * pace.bandwidth > np.pi / 2 and stride > 1:
        raise InputError(
            f"A sample every {dt:g} s is too slow for a plant that responds up to "
            f"{pace.bandwidth:.3g} rad/s. Sample at least every "
            f"{max(np.pi / 2 / pace.bandwidth, fit.dt):.3g} s."
        )
    return stride


def _shortest(period: float, pace: Scales, inputs: int) -> float:
    """The inputs play shifts of one signal, which must lie a settling time apart."""
    return inputs * max(pace.settling, _LEAST_SAMPLES * period)


def _samples(duration: float, period: float, pace: Scales, inputs: int) -> int:
    if duration < (shortest := _shortest(period, pace, inputs)):
        each = f" for each of its {inputs} inputs" * (inputs > 1)
        raise InputError(
            f"A test of {duration:g} s is too short. The plant takes {pace.settling:.3g} s to "
            f"settle, and a test needs that long and {_LEAST_SAMPLES} samples{each}. Give a "
            f"duration of at least {_rounded_up(shortest):g} s."
        )
    if duration > MAX_SAMPLES * period:
        raise InputError(
            f"A test of {duration:g} s has over {MAX_SAMPLES:,} samples of {period:.6g} s. Check "
            "that the duration is in seconds, or choose a longer sampling period."
        )
    return int(duration / period + 1e-6)


def _rounded_up(value: float) -> float:
    digit = 10.0 ** np.floor(np.log10(value) - 1)
    return float(np.ceil(value / digit - 1e-9) * digit)


def _relative(effect: Array, error: Array, integrates: Array) -> float:
    """The largest error as a share of the largest effect on the same output."""
    counted = integrates | ~integrates.any(axis=1, keepdims=True)
    largest = np.abs(effect * counted).max(axis=1)
    return float(np.max((error * counted).max(axis=1) / np.where(largest, largest, np.inf)))


def _notes(fit: Fit, period: float, chosen: bool, repeats: int) -> list[str]:
    notes = []
    if chosen and period > fit.dt:
        notes.append(
            f"The plant needs a sample only every {period:.6g} s. Logging every {fit.dt:.6g} s as "
            f"before averages out more noise: --sample-time {fit.dt:.6g} shows how much."
        )
    if repeats > 1:
        notes.append(f"The signal repeats {repeats} times.")
    if fit.refinement and fit.refinement.feedback:
        notes.append("The model was found under feedback, but this test is one without it.")
    return notes
