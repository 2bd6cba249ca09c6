"""The three examples, and the ways of reading their timing (docs/explanation/choices.md)."""

import dataclasses

from sysid.support import checks

from . import example1, example2, example3
from .simulation.specification import Example

RUNS = 100
SEED = 0

START_STATES = range(1, 16)
"""`reproduce` picks its figures' state from these. Sweeps start from the one that it picks by
default, which is each example's `prbs_state`."""

EXAMPLE_1, EXAMPLE_2, EXAMPLE_3 = example1.EXAMPLE, example2.EXAMPLE, example3.EXAMPLE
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
