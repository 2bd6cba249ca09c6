"""Example 3 (§5.3): do priors with margins help a plant of the fourth order? Figures 11 and 12.

    python -m experiments.example3 [--jobs N] [--out DIR]

docs/explanation/choices.md explains each value that is marked as ours.
"""

from dataclasses import asdict

import control
import numpy as np
from joblib import Parallel, delayed

import paper_figures
import sysid
from sysid.priors import Priors, combine
from sysid.support.types import Array

from .simulation import script
from .simulation.parallel import as_worker
from .simulation.records import generator, lifted, prbs
from .simulation.specification import Estimator, Example, Transfer

# A lightly damped pair at 10 rad/s, two real poles and a zero.
PLANT = control.tf([100, 1500], [1, 11, 130, 1020, 2000])
NOISE_FILTER = control.tf([10, 0, 2], [1, 10, 1, 20])  # Unstable, as printed.

# What the red and the cyan picks of Figure 12 give: w_d, and the decay rate ζ·wn = 4.6 / t_s. The
# overshoot is small, and is not used.
RED, CYAN = Priors(wd=7.17, decay=0.55), Priors(wd=10.49, decay=0.69)

EXAMPLE = Example(
    name="example3",
    plant=Transfer.of(PLANT),
    dt=0.05,
    duration=20,
    order=4,
    horizon=10,
    prbs_bits=20,
    prbs_level=0.5,  # Ours.
    prbs_state=2,  # Ours: the start state of the figures.
    noise_filter=Transfer.of(NOISE_FILTER),
    noise=1.0,
    substeps=100,  # Ours: the paper's 40,000 samples are simulation steps of Ts/100.
    noise_stream=3,
    # Each region is the cone of Fact 4.6 with the settling disc of §4.3. The first takes the red
    # picks at their word, and the second the mean of both sets, with their difference as Δ.
    estimators=(
        Estimator("unconstrained"),
        Estimator("tight", **asdict(RED)),
        Estimator("conservative", **asdict(combine([RED, CYAN], "difference"))),
    ),
)
FIGURES = ("fig11_example3_poles", "fig12_example3_step")


def monte_carlo(e: Example, runs: int, seed: int) -> list[dict[str, sysid.Fit]]:
    # The PRBS has one bit in each sampling period, and drives the plant through a zero-order hold.
    u = e.prbs_level * prbs(e.prbs_bits, e.prbs_state, e.samples)
    clean = control.forced_response(e.plant.system.sample(e.dt, "zoh"), U=u).outputs

    # The filter takes the 100 white values of a sampling period as 100 inputs, which is exact.
    colour = control.ss(*lifted(e.noise_filter, e.dt, e.substeps), e.dt)

    generators = (generator(seed, e, run) for run in range(runs))
    return Parallel()(delayed(as_worker(one_run))(e, u, clean, colour, rng) for rng in generators)


def one_run(
    e: Example, u: Array, clean: Array, colour: control.StateSpace, rng: np.random.Generator
) -> dict[str, sysid.Fit]:
    white = e.noise * rng.standard_normal((e.samples, e.substeps))
    y = clean + control.forced_response(colour, U=white.T).y[0]

    # Step 1: PI-MOESP.
    start = sysid.identify(u, y, e.dt, order=e.order, horizon=e.horizon, method="pi-moesp")

    # Steps 4 to 6: the LMI region, and the semidefinite program. picos hands that to MOSEK, or to
    # CVXOPT if there is no licence; sysid/projection/sdp/modelled.py writes it out.
    return {
        estimator.name: sysid.constrain(start, u, y, estimator.region(e.dt), solver="auto")
        for estimator in e.estimators
    }


def main(options: script.Options) -> None:
    models = monte_carlo(EXAMPLE, options.runs, options.seed)
    with script.saved(EXAMPLE, models, options) as folder:
        Parallel()(delayed(paper_figures.render)(name, folder, folder) for name in FIGURES)


if __name__ == "__main__":
    script.run(main, EXAMPLE, paper_figures.files(FIGURES))
