"""The three examples as data, and the ways of reading their timing (docs/explanation/choices.md).

The claims, the sweeps and the studies start from these. The scripts `example1.py` to `example3.py`
spell the same experiments out step by step, and a test holds their results equal.
"""

import dataclasses

from sysid.priors import Priors, combine
from sysid.support import checks

from .simulation.specification import UNCONSTRAINED, Estimator, Example, Transfer

RUNS = 100
SEED = 0

START_STATES = range(1, 16)
"""`reproduce` picks its figures' state from these. Sweeps start from the one that it picks by
default, which is each example's `prbs_state`."""

K, ZETA, WN = 0.7, 0.2, 1.0
"""The gain, damping ratio and natural frequency of the plant of Examples 1 and 2."""

EXAMPLE_1 = Example(
    name="example1",
    plant=Transfer((K * WN**2,), (1.0, 2 * ZETA * WN, WN**2)),
    noise_filter=Transfer((10.0, 0.0, 5.0), (1.0, 10.0, 1.0, 2.0)),
    dt=0.3,
    duration=40,
    order=2,
    noise_stream=1,
    prbs_bits=16,
    prbs_state=6,
    estimators=(
        Estimator(UNCONSTRAINED),
        Estimator("inner", zeta=0.36, wd=1.27, damping="inner-ellipse"),
        Estimator("proposed", zeta=0.36, wd=1.27),
    ),
)

EXAMPLE_2 = dataclasses.replace(
    EXAMPLE_1,
    name="example2",
    estimators=(
        Estimator(UNCONSTRAINED),
        Estimator("green", zeta=0.33, wd=1.11),
        Estimator("red", zeta=0.43, wd=0.77),
        Estimator("magenta", zeta=0.24, wd=1.21),
    ),
)

SETTLING_3 = (8.33, 6.67)
PICKS_3 = (Priors(wd=7.17, decay=0.55), Priors(wd=10.49, decay=0.69))
"""What the red and the cyan picks of Figure 12 give, from those settling times in seconds."""

EXAMPLE_3 = Example(
    name="example3",
    plant=Transfer((100.0, 1500.0), (1.0, 11.0, 130.0, 1020.0, 2000.0)),
    noise_filter=Transfer((10.0, 0.0, 2.0), (1.0, 10.0, 1.0, 20.0)),
    dt=0.05,
    duration=20,
    order=4,
    noise_stream=3,
    prbs_bits=20,
    prbs_state=2,
    estimators=(
        Estimator(UNCONSTRAINED),
        Estimator("tight", **dataclasses.asdict(PICKS_3[0])),
        Estimator("conservative", **dataclasses.asdict(combine(PICKS_3, "difference"))),
    ),
)

EXAMPLES = {example.name: example for example in (EXAMPLE_1, EXAMPLE_2, EXAMPLE_3)}

READINGS = {
    "default": "simulation step Ts/100, one PRBS bit of ±0.5 per sampling period",
    "unit-prbs": "a PRBS of ±1",
    "snr-5db": "a PRBS of ±1, with the noise scaled to a step SNR of 5 dB",
    "literal": "100 sampling periods a bit, and noise drawn once per sampling period",
    "40000-points": "40,000 simulation steps and 100 a bit, which aliases Example 1's input",
}


def read_as(example: Example, reading: str) -> Example:
    """The example under one of the `READINGS`."""
    match checks.choice("reading", reading, READINGS):
        case "unit-prbs":
            return dataclasses.replace(example, prbs_level=1.0)
        case "snr-5db":
            return dataclasses.replace(example, prbs_level=1.0, step_snr=5.0)
        case "literal":
            return dataclasses.replace(example, substeps=1)
        case "40000-points":
            substeps = round(40_000 * example.dt / example.duration)
            return dataclasses.replace(example, substeps=substeps)
    return example


def title(name: str) -> str:
    """`example1` as it is written in prose."""
    return name.replace("example", "Example ")
