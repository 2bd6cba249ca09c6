"""The noisy step tests of Figures 8 and 12, and the paper's picks on them.

The paper's noise record is lost, so the picks are reconstructed: each set sits about the noise-free
peaks, moved just enough to give the paper's printed values.
"""

import dataclasses

import numpy as np
from scipy import signal

from sysid.numerics.simulation import simulate
from sysid.support.types import Array

from ..examples import EXAMPLE_1, EXAMPLE_2, EXAMPLE_3, PICKS_3, SETTLING_3
from .monte_carlo import Results, Table
from .records import build_rig, lifted
from .specification import STEP_SNR, Example, Transfer

FINE = 20
"""Points per sampling period on the continuous-time curve."""


def ideal_step(plant: Transfer, dt: float, samples: int) -> tuple[Array, Array]:
    """Times and values of the noise-free step response, `FINE` times per sampling period."""
    points = (samples - 1) * FINE + 1
    y = simulate(*lifted(plant, dt / FINE, 1), np.ones((points, 1)))[:, 0]
    return np.arange(points) * dt / FINE, y


def step_test(example: Example, results: Results, seed: int) -> dict[str, Array]:
    """All that a step figure draws, or nothing for an example that has none."""
    if example.name == EXAMPLE_2.name:
        return {}
    rig = build_rig(dataclasses.replace(example, noise=1.0))
    noise = rig.noise(np.random.default_rng([seed, example.noise_stream]))
    noise *= np.sqrt(np.mean(rig.step**2) / np.mean(noise**2) / 10 ** (STEP_SNR / 10))
    t, y = ideal_step(example.plant, example.dt, example.samples)
    gain = example.plant.num[-1] / example.plant.den[-1]
    curves = {"t": t[::FINE], "noisy": rig.step + noise, "ideal_t": t, "ideal": y}
    if example.name == EXAMPLE_3.name:
        return curves | _picks_3(t, y, gain) | _model_steps(example, results, gain)
    return curves | _picks_1(t, y, gain)


def _picks_1(t: Array, y: Array, gain: float) -> dict[str, Array]:
    """Rows (time, value): first peak, first valley, second peak if used, and steady state."""
    peak, valley, second_peak = _turning_times(t, y)[:3]
    sets = {
        "orange": EXAMPLE_1.estimator("proposed"),
        **{name: EXAMPLE_2.estimator(name) for name in ("green", "red", "magenta")},
    }
    picks = {}
    for place, (colour, estimator) in enumerate(sets.items()):
        assert estimator.zeta is not None
        assert estimator.wd is not None
        if colour in ("green", "red"):
            times = np.r_[peak, _half_period_apart(valley, second_peak, estimator.wd)]
        else:
            times = _half_period_apart(peak, valley, estimator.wd)
        values = np.array(np.interp(times, t, y))
        values[0] = gain * (2 - estimator.zeta / 0.6)  # The paper's Os = 100 (1 − ζ/0.6).
        steady = t[-1] * (0.85 + 0.04 * place), gain
        picks[f"picks_{colour}"] = np.vstack([np.c_[times, values], steady])
    return picks


def _picks_3(t: Array, y: Array, gain: float) -> dict[str, Array]:
    """Rows (time, value): the second or third peak, the valley after it, and the settling time."""
    turns, picks = _turning_times(t, y), {}
    for colour, first, priors, settling in zip(
        ("red", "cyan"), (2, 4), PICKS_3, SETTLING_3, strict=True
    ):
        assert priors.wd is not None
        times = _half_period_apart(turns[first], turns[first + 1], priors.wd)
        picks[f"picks_{colour}"] = np.vstack(
            [np.c_[times, np.interp(times, t, y)], [settling, gain]]
        )
    return picks


def normalised_steps(table: Table, samples: int) -> Array:
    """Each model's step response, scaled to end at 1. A failed run gives NaN."""
    steps, ones = np.full((*table["error"].shape, samples), np.nan), np.ones((samples, 1))
    for run in map(tuple, np.argwhere(table["error"] == "")):
        A, B, C, D = (table[key][run] for key in "ABCD")
        steps[run] = simulate(A, B, C, D, ones)[:, 0]
    return steps / steps[..., -1:]


def _model_steps(example: Example, results: Results, gain: float) -> dict[str, Array]:
    """The mean and standard deviation of the models' steps, each scaled to end at the true gain."""
    curves = {}
    for name in ("tight", "conservative"):
        steps = gain * normalised_steps(results[name], example.samples)
        solved = results[name]["error"] == ""
        steps = steps[solved] if solved.any() else steps
        curves[f"mean_{name}"], curves[f"std_{name}"] = steps.mean(axis=0), steps.std(axis=0)
    return curves


def _turning_times(t: Array, y: Array) -> Array:
    return t[np.sort(np.r_[signal.find_peaks(y)[0], signal.find_peaks(-y)[0]])]


def _half_period_apart(first: float, second: float, wd: float) -> Array:
    return (first + second) / 2 + np.array([-0.5, 0.5]) * np.pi / wd
