"""Example 3 (§5.3): do second-order priors, with margins, help a plant of the fourth order?

`python -m experiments.example3` prints its errors. docs/explanation/choices.md explains each value
that is marked as ours.
"""

from dataclasses import asdict

import control

from sysid.priors import Priors, combine

from .simulation.specification import UNCONSTRAINED, Estimator, Example, Transfer

# A lightly damped pair at 10 rad/s, two real poles and a zero.
PLANT = control.tf([100, 1500], [1, 11, 130, 1020, 2000])
NOISE_FILTER = control.tf([10, 0, 2], [1, 10, 1, 20])  # Unstable, as printed.

# What the red and the cyan picks on the step of Figure 12 give: the settling times in seconds, then
# w_d and the decay rate ζ·wn = 4.6 / t_s. The overshoot is small, and is not used.
SETTLING = (8.33, 6.67)
PICKS = (Priors(wd=7.17, decay=0.55), Priors(wd=10.49, decay=0.69))

# The first region takes the red picks at their word. The second takes the mean of both sets, with
# their difference as the margin.
TIGHT = PICKS[0]
CONSERVATIVE = combine(PICKS, "difference")

EXAMPLE: Example = Example(
    name="example3",
    plant=Transfer.of(PLANT),
    dt=0.05,
    duration=20,
    # The noise.
    noise_filter=Transfer.of(NOISE_FILTER),
    noise=1.0,
    substeps=100,  # Ours: the paper's 40,000 samples are simulation steps of Ts/100.
    noise_stream=3,
    # The PRBS.
    prbs_bits=20,
    prbs_hold=100,
    prbs_level=0.5,  # Ours.
    prbs_state=2,  # Ours: the start state of the figures.
    # PI-MOESP alone, then held in the cone of Fact 4.6 and the settling disc of §4.3.
    method="pi-moesp",
    horizon=10,
    order=4,
    estimators=(
        Estimator(UNCONSTRAINED),
        Estimator("tight", **asdict(TIGHT)),
        Estimator("conservative", **asdict(CONSERVATIVE)),
    ),
)

if __name__ == "__main__":
    from .simulation.summary import show

    show(EXAMPLE)
