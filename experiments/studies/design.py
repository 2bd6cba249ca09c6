"""Whether a planned test has the predicted accuracy, and what it gains over the paper's."""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

import sysid
from sysid.numerics.simulation import frequency_response
from sysid.report import document
from sysid.report.document import Block, Heading, Table
from sysid.support.choices import SIGNALS
from sysid.support.types import Array

from ..simulation.parallel import each
from ..simulation.records import prbs
from . import pages

RUNS, SEED = 40, 1000
SAMPLES, AMPLITUDE, NOISE = 600, 0.5, 0.05
BEFORE, AFTER = 50, 200
PAPER, BITS = "the paper's", 16
TARGET = 1.5
PREDICTED, COLUMNS = ("gain", "time constant"), ("predicted", "real", "ratio")
ANGLES = np.geomspace(0.005, 1, 60)


class Plant(NamedTuple):
    """Each input's numerator in s and dead time, over one set of poles with the dominant first."""

    numerators: tuple[tuple[float, ...], ...]
    delays: tuple[int, ...]
    poles: tuple[complex, ...]
    colour: float

    def filters(self) -> list[tuple[Array, Array]]:
        """In powers of 1/z at a sampling period of 1 s. A numerator ends with its static gain."""
        den = np.poly(self.poles).real
        sampled = [signal.cont2discrete((np.array(n) * den[-1], den), 1) for n in self.numerators]
        pairs = zip(sampled, self.delays, strict=True)
        return [(np.r_[np.zeros(delay), b[0]], a) for (b, a, _), delay in pairs]

    def record(self, u: Array, rng: np.random.Generator, stride: int = 1) -> sysid.Record:
        held = np.repeat(u, stride, axis=0)
        y = sum(signal.lfilter(*own, held[:, j]) for j, own in enumerate(self.filters()))
        white = NOISE * np.sqrt(1 - self.colour**2) * rng.standard_normal(len(held) + 100)
        y += signal.lfilter([1], [1, -self.colour], white)[100:]
        return sysid.Record(40 + u, 20 + y[::stride], float(stride))


PLANTS = {
    "lag and dead time": Plant(((1,),), (7,), (-1 / 20,), 0),
    "two lags": Plant(((1,),), (0,), (-1 / 25, -1 / 6), 0.7),
    "ringing": Plant(((1,),), (0,), (-0.04 + 0.2j, -0.04 - 0.2j), 0),
    "ringing and a lag": Plant(((1,),), (2,), (-0.03 + 0.2j, -0.03 - 0.2j, -0.3), 0.7),
    "inverse response": Plant(((-10, 1),), (0,), (-1 / 20, -1 / 5), 0),
    "two inputs": Plant(((1,), (-0.6,)), (0, 5), (-1 / 15,), 0.7),
}

Errors = dict[str, float]
"""Relative errors of "gain", "time constant" and "response". They are infinite without a model."""


def trial(name: str, seed: int, run: int) -> dict[str, tuple[Errors, Errors]]:
    """For each input signal, the real errors and the predicted ones, from a fresh step test."""
    plant, rng = PLANTS[name], np.random.default_rng([seed, list(PLANTS).index(name), run])
    inputs, slowest = len(plant.delays), -1 / plant.poles[0].real
    edges = BEFORE + AFTER * np.arange(inputs)
    step = plant.record(1.0 * (np.arange(edges[-1] + AFTER)[:, None] >= edges), rng)
    found = {}
    with warnings.catch_warnings(action="ignore", category=sysid.SysidWarning):
        source: sysid.Record | sysid.Fit = step
        for kind in SIGNALS:
            design = sysid.design_input(source, SAMPLES, AMPLITUDE, signal=kind)
            source = design.fit
            predicted = {
                "gain": design.predicted_gain_error[0, 0],
                "time constant": design.predicted_mode_error["time_constant"] / slowest,
            }
            found[kind] = _errors(plant, plant.record(design.u, rng, round(design.dt))), predicted
        u = np.column_stack([prbs(BITS, int(s), SAMPLES) for s in rng.integers(2**31, size=inputs)])
        found[PAPER] = _errors(plant, plant.record(AMPLITUDE * u, rng)), {}
    return found


def _errors(plant: Plant, record: sysid.Record) -> Errors:
    try:
        fit = sysid.estimate(record, holdout=0).fit
    except sysid.InputError:
        return dict.fromkeys(("gain", "time constant", "response"), np.inf)
    nearest = np.abs(fit.poles - np.exp(plant.poles[0] * fit.dt)).argmin()
    truth = signal.freqz(*plant.filters()[0], ANGLES)[1]
    G = frequency_response(fit.A, fit.B, fit.C, fit.D, ANGLES * fit.dt)[:, 0, 0]
    return {
        "gain": abs(fit.gain[0, 0] - 1),
        "time constant": abs(fit.time_constants[nearest] * plant.poles[0].real + 1),
        "response": float(np.linalg.norm(G - truth) / np.linalg.norm(truth)),
    }


Trials = dict[str, list[dict[str, tuple[Errors, Errors]]]]


def blocks(found: Trials, seed: int) -> list[Block]:
    def rms(name: str, kind: str, quantity: str, predicted: bool = False) -> float:
        return 100 * float(np.mean([t[kind][predicted][quantity] ** 2 for t in found[name]]) ** 0.5)

    def median(name: str, kind: str, quantity: str) -> float:
        return 100 * float(np.median([t[kind][0][quantity] for t in found[name]]))

    rows, missed, runs = [], [], len(next(iter(found.values())))
    for name in found:
        for kind in SIGNALS:
            row: list[object] = [name, kind]
            for quantity in PREDICTED:
                expected, real = rms(name, kind, quantity, True), rms(name, kind, quantity)
                row += [expected, real, f"{real / expected:.2f}"]
                if not 1 / TARGET <= real / expected <= TARGET:
                    missed.append(f"the {quantity} of “{name}” with a {kind}")
            rows.append(row)
    gains = [
        [name, quantity, paper := median(name, PAPER, quantity)]
        + [f"{median(name, kind, quantity) / paper:.2f}" for kind in SIGNALS]
        for name in found
        for quantity in ("gain", "time constant", "response")
    ]
    return [
        Heading("Planned tests", 1),
        f"Generated by python -m experiments.studies.design --runs {runs} --seed {seed}.",
        f"Each run takes a fresh unit step test, with {BEFORE} samples before the edge and {AFTER} "
        f"after. From it, sysid.design_input plans {SAMPLES} s at ±{AMPLITUDE}. That is played, "
        "and sysid.estimate finds a model from its record alone, with nothing fixed. The plants "
        f"have a gain of 1, and noise of {NOISE} that is white or AR(1) with its pole at 0.7. "
        "Errors are in per cent, of the first input's gain, the dominant mode's time constant and "
        f"the frequency response from {ANGLES[0]} to {ANGLES[-1]:g} rad/s. Every run counts.",
        Heading("Predicted and real errors"),
        Table(
            ["plant", "signal", *(f"{q}: {kind}" for q in PREDICTED for kind in COLUMNS)],
            rows,
        ),
        f"Both are root mean squares, so chance moves a ratio by {100 / (2 * runs) ** 0.5:.0f} "
        f"%. Target: each ratio is within a factor of {TARGET} of 1. "
        + (f"Missed for {'; '.join(missed)}." if missed else "Met."),
        Heading("Against the paper's PRBS"),
        Table(
            ["plant", "error of", f"{PAPER} PRBS", *(f"{kind} / paper" for kind in SIGNALS)], gains
        ),
        f"These are medians. The paper's PRBS has {BITS} bits and, as we read it, one for each "
        "sample. It has the same amplitude and length as the planned inputs.",
    ]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m experiments.studies.design", description=__doc__
    )
    parser.add_argument("--runs", type=int, default=RUNS, help=f"for each plant (default: {RUNS})")
    parser.add_argument("--seed", type=int, default=SEED, help=f"(default: {SEED})")
    parser.add_argument("--jobs", type=int, default=1, help="processes (default: 1)")
    parser.add_argument("--out", type=Path, default=Path("results/studies/design.md"))
    pages.add_force(parser)
    args = parser.parse_args(argv)
    if args.runs < 1 or args.jobs < 1 or args.seed < 0:
        parser.error("--runs and --jobs must be at least 1, and --seed at least 0")
    write = pages.writer(parser, args.out, args.force)
    found = {
        name: each(trial, [(name, args.seed, run) for run in range(args.runs)], args.jobs, name)
        for name in PLANTS
    }
    page = document.markdown(blocks(found, args.seed))
    write(page)
    print(page)


if __name__ == "__main__":
    main()
