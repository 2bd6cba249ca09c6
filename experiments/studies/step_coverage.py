"""How often the region from a noisy step test holds the plant's dominant poles.

Run it as `python -m experiments.step_coverage`. It prints a Markdown table.
"""

import argparse
import math
import warnings
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from joblib import Parallel, delayed
from scipy import signal

from sysid.errors import InputError, SysidWarning
from sysid.steps import step_priors
from sysid.support.types import Array

from ..examples import EXAMPLE_1, EXAMPLE_3
from ..simulation.specification import Example

Ratio = tuple[Sequence[float], Sequence[float]]
AR_POLES = {"white": 0.0, "AR(1), 0.4": 0.4, "AR(1), 0.7": 0.7}
SUBSTEPS = 100  # the paper's noise is drawn at Ts / 100


@dataclass(frozen=True)
class Plant:
    """A transfer function G(s), how its step test is sampled, and the paper's noise filter."""

    G: Ratio
    dt: float
    duration: float
    H: Ratio | None = None

    @property
    def dominant(self) -> complex:
        """The slowest pole, on or above the real axis."""
        pole = max(np.roots(self.G[1]), key=np.real)
        return complex(pole.real, abs(pole.imag))


def _of(example: Example) -> Plant:
    G, H = example.plant, example.noise_filter
    return Plant((G.num, G.den), example.dt, example.duration, (H.num, H.den))


PLANTS = {
    "Example 1": _of(EXAMPLE_1),
    "Example 3": _of(EXAMPLE_3),
    "Example 3, 10 s": replace(_of(EXAMPLE_3), duration=10),
}


@dataclass(frozen=True)
class Case:
    """One row of the table."""

    plant: str  # a key of PLANTS, "random", or "none" for noise alone
    noise: str  # "paper" for the plant's own filter, or a key of AR_POLES
    snr: float = 5.0  # in dB: the power of the noise-free response over the noise's
    before: bool = True  # whether the record starts a quarter of its duration before the edge
    with_u: bool = True


CASES = (
    *(
        Case(plant, "paper", before=before, with_u=with_u)
        for plant in ("Example 1", "Example 3")
        for before, with_u in ((True, True), (True, False), (False, False))
    ),
    Case("Example 1", "white"),
    Case("Example 1", "white", before=False, with_u=False),
    Case("Example 1", "AR(1), 0.4"),
    Case("Example 1", "AR(1), 0.7"),
    Case("Example 1", "paper", snr=15),
    Case("Example 3, 10 s", "paper"),
    Case("Example 3", "white"),
    Case("Example 3", "AR(1), 0.7", with_u=False),
    Case("Example 3", "paper", snr=15),
    Case("Example 3", "paper", snr=25),
    Case("random", "white"),
    Case("random", "AR(1), 0.7"),
    Case("random", "AR(1), 0.7", before=False, with_u=False),
    Case("random", "AR(1), 0.7", snr=20, with_u=False),
    Case("random", "white", snr=20, before=False, with_u=False),
    Case("random", "white", snr=40),
    Case("none", "paper", before=False, with_u=False),
    Case("none", "AR(1), 0.7"),
)


@dataclass(frozen=True)
class Outcome:
    """One trial. A bound that was not given is infinite for w_d and 0 for the decay rate."""

    refused: bool = False
    reliable: bool = False
    oscillates: bool = False
    faint: bool = False  # it gave bounds, but with a warning
    held: bool = False
    mode_held: bool = False
    wd_ratio: float = math.inf  # the bound over the truth; NaN if the dominant pole is real
    decay_ratio: float = 0.0


def random_plant(rng: np.random.Generator) -> Plant:
    """A dominant pair (three times in four) or lag, up to two faster lags, and perhaps a zero."""
    w = 10 ** rng.uniform(-2, 3)
    if rng.random() < 0.75:
        zeta = rng.uniform(0.05, 0.7)
        poles = list(np.roots([1, 2 * zeta * w, w**2]))
    else:
        poles = [-w]
    decay = -poles[0].real
    poles += list(-w * rng.uniform(2, 10, rng.integers(3)))
    zeros = [w * rng.choice([-1, 1]) * rng.uniform(2, 10)] if rng.random() < 0.3 else []
    numerator, denominator = np.atleast_1d(np.poly(zeros)), np.poly(poles).real
    gain = rng.choice([-1, 1]) * 10 ** rng.uniform(-2, 2) * denominator[-1] / numerator[-1]
    duration = rng.uniform(6, 12) / decay
    dt = min(duration / rng.integers(150, 600), 0.5 / w)
    return Plant((list(gain * numerator), list(denominator)), dt, duration)


def paper_noise(H: Ratio, dt: float, n: int, rng: np.random.Generator) -> Array:
    """White noise held for dt / 100, through H(s) from rest, and sampled every dt."""
    numerator, denominator, _ = signal.cont2discrete(H, dt / SUBSTEPS)
    white = rng.standard_normal(n * SUBSTEPS)
    return signal.lfilter(numerator[0], denominator, white)[SUBSTEPS - 1 :: SUBSTEPS]


def simulate(case: Case, rng: np.random.Generator) -> tuple[Plant, Array, Array, Array]:
    """The plant and its test (t, y, u), with the noise scaled to the case's SNR."""
    plant = random_plant(rng) if case.plant == "random" else PLANTS.get(case.plant)
    plant = plant or PLANTS["Example 1"]
    n = int(plant.duration / plant.dt)
    lead = n // 4 if case.before else 0
    response = signal.step(plant.G, T=plant.dt * np.arange(n))[1]
    if case.noise == "paper" and plant.H:
        noise = paper_noise(plant.H, plant.dt, lead + n, rng)
    else:
        pole = AR_POLES[case.noise]
        noise = signal.lfilter([1], [1, -pole], rng.standard_normal(lead + n + 50))[50:]
    noise *= np.sqrt(np.mean(response**2) / np.mean(noise**2) / 10 ** (case.snr / 10))
    y = noise + np.append(np.zeros(lead), response) * (case.plant != "none")
    k = np.arange(-lead, n)
    return plant, plant.dt * k, y, (k >= 0).astype(float)


def trial(case: Case, seed: int, index: int) -> Outcome:
    """Simulate one test and judge its regions. Each case and index has its own random stream."""
    rng = np.random.default_rng([seed, zlib.crc32(repr(case).encode()), index])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SysidWarning)
        plant, t, y, u = simulate(case, rng)
        s = plant.dominant
        try:
            priors = step_priors(t, y, u if case.with_u else None)
        except InputError:
            return Outcome(refused=True)
        z = np.exp(s * plant.dt)
        return Outcome(
            reliable=priors.reliable,
            oscillates=priors.reliable and priors.oscillates,
            faint=priors.reliable and bool(priors.warnings),
            held=bool(priors.region(plant.dt).contains(z)),
            mode_held=priors.mode_region(plant.dt).admits(np.exp(np.roots(plant.G[1]) * plant.dt)),
            wd_ratio=priors.wd_max / s.imag if s.imag else math.nan,
            decay_ratio=priors.decay_min / -s.real,
        )


HEADER = (
    "| plant | noise | SNR, dB | before edge | u | refused | stability only | settling only "
    "| all three bounds | bounds with a warning | region holds | of those with bounds "
    "| mode region holds | w_d bound / truth | decay bound / truth |\n" + "|---" * 15 + "|"
)


def row(case: Case, outcomes: Sequence[Outcome]) -> str:
    """One line of the table. A refusal counts as a miss, and medians are over all trials."""

    def share(flags: Sequence[bool]) -> str:
        return f"{100 * np.mean(flags):.1f} %" if flags else "–"

    wd = [o.wd_ratio for o in outcomes if not math.isnan(o.wd_ratio)]
    bound = np.median(wd) if wd else math.inf
    judged = [
        share([o.held for o in outcomes]),
        share([o.held for o in outcomes if o.reliable]),
        share([o.mode_held for o in outcomes]),
        f"{bound:.2f}" if math.isfinite(bound) else "none",
        f"{np.median([o.decay_ratio for o in outcomes]):.2f}",
    ]
    cells = [
        case.plant,
        case.noise,
        "–" if case.plant == "none" else f"{case.snr:g}",
        "yes" if case.before else "no",
        "yes" if case.with_u else "no",
        sum(o.refused for o in outcomes),
        sum(not o.refused and not o.reliable for o in outcomes),
        sum(o.reliable and not o.oscillates for o in outcomes),
        sum(o.oscillates for o in outcomes),
        sum(o.faint for o in outcomes),
        *(["–"] * len(judged) if case.plant == "none" else judged),
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def main(argv: Sequence[str] | None = None) -> None:
    """Run the cases, and print each row as it is done."""
    parser = argparse.ArgumentParser(
        prog="python -m experiments.step_coverage", description=__doc__
    )
    parser.add_argument("--trials", type=int, default=200, help="for each row (default: 200)")
    parser.add_argument("--seed", type=int, default=0, help="(default: 0)")
    parser.add_argument("--jobs", type=int, default=1, help="processes (default: 1)")
    parser.add_argument("--rows", type=int, nargs="+", help="only these rows, counted from 1")
    args = parser.parse_args(argv)
    rows = args.rows or range(1, len(CASES) + 1)
    if args.trials < 1 or args.jobs < 1 or args.seed < 0:
        parser.error("--trials and --jobs must be at least 1, and --seed at least 0")
    if not all(1 <= i <= len(CASES) for i in rows):
        parser.error(f"--rows must lie between 1 and {len(CASES)}")
    print(HEADER)
    with Parallel(args.jobs) as parallel:
        for case in (CASES[i - 1] for i in rows):
            outcomes = parallel(delayed(trial)(case, args.seed, i) for i in range(args.trials))
            print(row(case, outcomes), flush=True)


if __name__ == "__main__":
    main()
