"""`sysid example`: the tutorial's files, from a load that a drive moves through a spring.

The record is short and its test signal small, as on a machine that is in service. The step is
large. All files have the same sensor noise. With --play, the plant answers an input of the user's.
"""

from argparse import Namespace

import numpy as np
from scipy import signal

from ..errors import InputError
from ..files import read_record
from ..support.outputs import Outputs
from ..support.types import Array
from .shell import DONE

DT = 0.05
POLES = (-0.6 + 4j, -0.6 - 4j, -6.0)
GAIN = 12.0  # mm/V
SEED = 1
"""Near the median of the seeds 0 to 14, by how far the step test lowers the model's error."""

_MAX_SAMPLES = 2_000_000


def main(options: Namespace) -> int:
    files = _played(options.play) if options.play else _examples()
    inputs = [options.play] if options.play else []
    outputs = Outputs("sysid", options.folder, files, inputs, options.force, known=files)
    with outputs.writing() as draft:
        for name, content in files.items():
            (draft / name).write_bytes(content)
    print(*(options.folder / name for name in files), sep="\n")
    return DONE


def _examples() -> dict[str, bytes]:
    rng = np.random.default_rng(SEED)
    inputs = {
        "run.csv": np.repeat(rng.choice([-0.2, 0.2], 50), 4),
        "check.csv": np.repeat(rng.choice([-0.5, 0.5], 100), 4),
        "step.csv": np.r_[np.zeros(40), np.full(260, 2.0)],
    }
    return {name: _measured(u, rng) for name, u in inputs.items()}


def _played(path: str) -> dict[str, bytes]:
    """The answer to the file's second column, with noise that the other files do not share."""
    given = read_record(path, y=2)
    stride = round(given.require_dt() / DT)
    if abs(stride * DT / given.require_dt() - 1) > 0.01 or stride * len(given.y) > _MAX_SAMPLES:
        raise InputError(
            f"{path} has {len(given.y)} samples of {given.dt:.6g} s. The example's plant plays "
            f"multiples of {DT} s, for up to {_MAX_SAMPLES * DT:g} s."
        )
    return {"played.csv": _measured(given.y[:, 0], np.random.default_rng([SEED, 1]), stride)}


def _measured(u: Array, rng: np.random.Generator, stride: int = 1) -> bytes:
    """A CSV of the response to u about 2 V and 30 mm, with coloured noise."""
    den, u = np.poly(POLES).real, np.repeat(u, stride)
    (b,), a, _ = signal.cont2discrete(([GAIN * den[-1]], den), DT)
    y = signal.lfilter(b, a, u) + signal.lfilter([0.5], [1, -0.7], rng.standard_normal(len(u)))
    rows = [f"{k * DT:.2f},{round(2 + u[k], 6)},{30 + y[k]:.3f}" for k in range(0, len(u), stride)]
    return "\n".join(["time (s),drive (V),position (mm)", *rows, ""]).encode()
