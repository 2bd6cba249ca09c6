"""`sysid example`: the tutorial's files, from a load that a drive moves through a spring.

The record is short and its test signal small, as on a machine that is in service. The step is
large. All three files have the same sensor noise.
"""

from argparse import Namespace

import numpy as np
from scipy import signal

from ..support.outputs import Outputs
from ..support.types import Array
from .shell import DONE

DT = 0.05
POLES = (-0.6 + 4j, -0.6 - 4j, -6.0)
GAIN = 12.0  # mm/V
SEED = 1
"""Near the median of the seeds 0 to 14, by how far the step test lowers the model's error."""


def main(options: Namespace) -> int:
    rng = np.random.default_rng(SEED)
    inputs = {
        "run.csv": np.repeat(rng.choice([-0.2, 0.2], 50), 4),
        "check.csv": np.repeat(rng.choice([-0.5, 0.5], 100), 4),
        "step.csv": np.r_[np.zeros(40), np.full(260, 2.0)],
    }
    files = {name: _measured(u, rng).encode() for name, u in inputs.items()}
    outputs = Outputs("sysid", options.folder, files, force=options.force, known=files)
    with outputs.writing() as draft:
        for name, content in files.items():
            (draft / name).write_bytes(content)
    print(*(options.folder / name for name in files), sep="\n")
    return DONE


def _measured(u: Array, rng: np.random.Generator) -> str:
    """A CSV of the response to u about 2 V and 30 mm, with coloured noise."""
    den = np.poly(POLES).real
    (b,), a, _ = signal.cont2discrete(([GAIN * den[-1]], den), DT)
    y = signal.lfilter(b, a, u) + signal.lfilter([0.5], [1, -0.7], rng.standard_normal(len(u)))
    rows = [f"{k * DT:.2f},{2 + u[k]:.1f},{30 + y[k]:.3f}" for k in range(len(u))]
    return "\n".join(["time (s),drive (V),position (mm)", *rows, ""])
