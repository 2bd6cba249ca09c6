"""Example 1 (§5.1): does the proposed ellipse serve better than the inner one?

`python -m experiments.example1` prints its errors. docs/explanation/choices.md explains each value
that is marked as ours.
"""

import control

from .simulation.specification import UNCONSTRAINED, Estimator, Example, Transfer

# A lightly damped plant of the second order, measured through coloured noise.
K, ZETA, WN = 0.7, 0.2, 1.0
PLANT = control.tf([K * WN**2], [1, 2 * ZETA * WN, WN**2])
NOISE_FILTER = control.tf([10, 0, 5], [1, 10, 1, 2])

# What the orange picks on the noisy step of Figure 8 give. There are no margins.
ZETA_HAT, WD_HAT = 0.36, 1.27

EXAMPLE: Example = Example(
    name="example1",
    plant=Transfer.of(PLANT),
    dt=0.3,
    duration=40,
    # The noise.
    noise_filter=Transfer.of(NOISE_FILTER),
    noise=1.0,
    substeps=100,  # Ours: the simulation step is Ts/100.
    noise_stream=1,
    # The PRBS.
    prbs_bits=16,
    prbs_hold=100,
    prbs_level=0.5,  # Ours.
    prbs_state=6,  # Ours: the start state of the figures.
    # PI-MOESP alone, then held in the cone of Fact 4.6 and the ellipse of Fact 4.3 or Fact 4.5.
    method="pi-moesp",
    horizon=10,
    order=2,
    estimators=(
        Estimator(UNCONSTRAINED),
        Estimator("inner", zeta=ZETA_HAT, wd=WD_HAT, damping="inner-ellipse"),
        Estimator("proposed", zeta=ZETA_HAT, wd=WD_HAT, damping="ellipse"),
    ),
)

if __name__ == "__main__":
    from .simulation.summary import show

    show(EXAMPLE)
