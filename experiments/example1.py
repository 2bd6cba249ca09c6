"""Example 1 (§5.1): does the proposed ellipse serve better than the inner one? Figures 7 to 9.

    python -m experiments.example1 [--jobs N] [--out DIR]

docs/explanation/choices.md explains each value that is marked as ours.
"""

import control
import numpy as np
from joblib import Parallel, delayed

import paper_figures
import sysid
from sysid.support.types import Array

from .simulation import script
from .simulation.parallel import as_worker
from .simulation.records import generator, lifted, prbs
from .simulation.specification import Estimator, Example, Transfer

# A lightly damped plant of the second order, and the filter that colours its noise.
K, ZETA, WN = 0.7, 0.2, 1.0
PLANT = control.tf([K * WN**2], [1, 2 * ZETA * WN, WN**2])
NOISE_FILTER = control.tf([10, 0, 5], [1, 10, 1, 2])

EXAMPLE = Example(
    name="example1",
    plant=Transfer.of(PLANT),
    dt=0.3,
    duration=40,
    order=2,
    horizon=10,
    prbs_bits=16,
    prbs_level=0.5,  # Ours.
    prbs_state=6,  # Ours: the start state of the figures.
    noise_filter=Transfer.of(NOISE_FILTER),
    noise=1.0,
    substeps=100,  # Ours: the noise is drawn at Ts/100.
    noise_stream=1,
    # The orange picks of Figure 8 give ζ and w_d. Each region is the cone of Fact 4.6 with an
    # ellipse: that of Fact 4.3, or the proposed one of Fact 4.5.
    estimators=(
        Estimator("unconstrained"),
        Estimator("inner", zeta=0.36, wd=1.27, damping="inner-ellipse"),
        Estimator("proposed", zeta=0.36, wd=1.27, damping="ellipse"),
    ),
)
FIGURES = ("fig07_example1_poles", "fig08_example1_step", "fig09_example1_bode")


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
