"""A refined model beside jax-sysid's, in time and in fit on held-out data."""

import os
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from sysid import identify
from sysid.errors import InputError, SysidWarning
from sysid.numerics.simulation import accumulate, simulate_from_best_state
from sysid.support.types import Array
from sysid.validation import percent_fit

from ..simulation.records import Matrices
from .measuring import Row, race, response_difference, seconds, with_poles

VARIABLE = "SYSID_JAX_PYTHON"
"""Names the Python of an environment that has jax-sysid."""
SAMPLES, HELD_OUT, CHANNELS, ORDER = 6700, 3000, 4, 8


def rows() -> Iterator[Row]:
    if not (python := os.environ.get(VARIABLE)):
        warnings.warn(
            "The refinement rows are left out. To measure them, install jax-sysid in an "
            f"environment of its own, and set {VARIABLE} to its Python.",
            SysidWarning,
            stacklevel=2,
        )
        return
    truth, u, y = record()
    early, late = (u[:SAMPLES], y[:SAMPLES]), (u[SAMPLES:], y[SAMPLES:])
    (u0, u_scale), (y0, y_scale) = ((x.mean(axis=0), x.std(axis=0)) for x in early)
    b, (A, B, C, D) = jax_sysid(python, (early[0] - u0) / u_scale, (early[1] - y0) / y_scale)
    peer = A, B / u_scale, C * y_scale[:, None], D * y_scale[:, None] / u_scale

    identify(u[:300, 0], y[:300, 0], order=1, horizon=5, refine=True)  # Imports are not timed.
    run = partial(identify, *early, order=ORDER, refine=True, detrend=True, scale=True)
    (a,), (fit,) = race(run, rounds=3)
    model = fit.A, fit.B, fit.C, fit.D
    job = f"refinement: {SAMPLES:,} samples, {CHANNELS}×{CHANNELS}, order {ORDER}"
    error = response_difference(model, truth)
    yield Row(job, "jax-sysid", seconds(a), seconds(b), b / a, 2, error, 0.05)
    ours, theirs = _fit(model, fit.u0, fit.y0, *late), _fit(peer, u0, y0, *late)
    fits = f"{ours:.2f} %", f"{theirs:.2f} %"
    yield Row(f"{job}: held-out fit", "jax-sysid", *fits, ours / theirs, 1, error, 0.05)


def record() -> tuple[Matrices, Array, Array]:
    """A plant away from zero, with 10 % of noise whose pole is at 0.9."""
    rng = np.random.default_rng(8)
    poles = rng.uniform(0.85, 0.98, ORDER // 2) * np.exp(1j * np.geomspace(0.05, 1.5, ORDER // 2))
    truth, u, y = with_poles(poles, SAMPLES + HELD_OUT, CHANNELS, 0, rng)
    noise = accumulate(0.9 * np.eye(CHANNELS), rng.standard_normal(y.shape))
    return truth, u + 20, y + 0.1 * y.std(axis=0) * noise / noise.std(axis=0) + 300


def jax_sysid(python: str, u: Array, y: Array) -> tuple[float, Matrices]:
    """The seconds of its fit, which include compiling but not importing, and its model."""
    if not shutil.which(python):
        raise InputError(f"{VARIABLE} is {python}, which is not a program. Set it to a Python.")
    one_thread = {
        "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
        "OPENBLAS_NUM_THREADS": "1",
    }
    with tempfile.TemporaryDirectory() as folder:
        data, result = Path(folder, "record.npz"), Path(folder, "model.npz")
        np.savez(data, u=u, y=y)
        script = Path(__file__).with_name("jax_script.py")
        done = subprocess.run(
            [python, "-I", script, data, result, str(ORDER)],
            env=os.environ | one_thread,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2]
            raise InputError(f"jax-sysid failed under {python} ({cause}). Check {VARIABLE}.")
        with np.load(result) as found:
            return float(found["seconds"]), (found["A"], found["B"], found["C"], found["D"])


def _fit(model: Matrices, u0: Array, y0: Array, u: Array, y: Array) -> float:
    return float(percent_fit(y, y0 + simulate_from_best_state(*model, u - u0, y - y0)).mean())
