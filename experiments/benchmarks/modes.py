"""The default command on a structure with 30 modes, beside the same with its order given."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import sysid

from .measuring import Row, race, seconds, with_poles

MODES, CHANNELS = 30, 4


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(30)
    angles = np.linspace(0.1, 2.7, MODES) + rng.uniform(-0.02, 0.02, MODES)
    poles = np.exp(angles * (1j - rng.uniform(0.005, 0.02, MODES)))
    _, u, y = with_poles(poles, 12_000, CHANNELS, 0.05, rng)
    inputs, outputs = ([f"{letter}{i}" for i in range(CHANNELS)] for letter in "uy")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "structure.csv")
        np.savetxt(path, np.c_[u, y], "%.6g", ",", header=",".join(inputs + outputs), comments="")
        run = partial(_command, str(path), "-u", *inputs, "-y", *outputs)
        (a, b), (found, given) = race(run, partial(run, "--order", str(2 * MODES)), rounds=1)
    job, fit = f"the default command, {MODES} modes, 4×4, 12,000 samples", found["validation_fit"]
    against, difference = f"--order {2 * MODES}", abs(fit - given["validation_fit"]) / 100
    yield Row(job, against, seconds(a), seconds(b), b / a, None, difference, 0.01)
    job += f": fit at its order, {found['order']}"
    yield Row(job, "a fit of 90 %", f"{fit:.1f} %", "90 %", fit / 90, 1, difference, 0.01)


def _command(*arguments: str) -> Any:
    """What `sysid identify --json` prints."""
    command = [sys.executable, "-m", "sysid", "identify", *arguments, "--json"]
    root = Path(sysid.__file__).parents[1]
    return json.loads(subprocess.run(command, cwd=root, capture_output=True, check=True).stdout)
