"""Simulated records: a PRBS through the plant, plus filtered white noise.

The paper's examples are simulated by python-control. Sweeps and studies use the library's own
`simulate`, which gives the same records several times faster.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sysid.numerics.simulation import frequency_response, powers, simulate
from sysid.support.types import Array

from .specification import Example, Transfer

Matrices = tuple[Array, Array, Array, Array]

Simulator = Callable[[Array, Array, Array, Array, Array], Array]
"""From A, B, C, D and the input (samples, inputs) to the output (samples, outputs), from rest."""

ANGLES = np.pi * (np.arange(256) + 0.5) / 256
"""Where frequency responses are compared: evenly from 0 to the Nyquist frequency."""


@dataclass(frozen=True, eq=False)
class Rig:
    """All that the runs of an example share: the input, the noise filter, and the truth."""

    u: Array
    clean: Array
    noise_filter: Matrices
    plant: Matrices
    poles: Array
    response: Array
    step: Array
    simulator: Simulator = simulate

    def noise(self, rng: np.random.Generator) -> Array:
        """One record of coloured noise, (samples,). A longer record begins with a shorter one."""
        white = rng.standard_normal((len(self.u), self.noise_filter[1].shape[1]))
        return self.simulator(*self.noise_filter, white)[:, 0]


def by_control(A: Array, B: Array, C: Array, D: Array, u: Array) -> Array:
    """python-control as a `Simulator`."""
    import control

    return control.forced_response(control.ss(A, B, C, D, True), U=u.T).y.T


def build_rig(example: Example, simulator: Simulator = simulate) -> Rig:
    """Simulate the part of an example that has no chance in it."""
    samples, substeps = example.samples, example.substeps
    fine_u = np.repeat(
        prbs(example.prbs_bits, example.prbs_state, -(-samples * substeps // example.prbs_hold)),
        example.prbs_hold,
    )[: samples * substeps].reshape(samples, substeps)
    fine_u *= example.prbs_level
    clean = simulator(*lifted(example.plant, example.dt, substeps), fine_u)[:, 0]

    plant = lifted(example.plant, example.dt, 1)
    step = simulate(*plant, np.ones((samples, 1)))[:, 0]
    A, B, C, D = lifted(example.noise_filter, example.dt, substeps)
    sigma = example.noise
    for snr, signal in ((example.snr, clean), (example.step_snr, step)):
        if snr is not None:
            sigma *= np.sqrt(np.mean(signal**2) / 10 ** (snr / 10) / power((A, B, C, D), samples))
    response = frequency_response(*plant, ANGLES)[:, 0, 0]
    poles = np.linalg.eigvals(plant[0]).astype(complex)
    noise_filter = A, sigma * B, C, sigma * D
    return Rig(fine_u[:, 0].copy(), clean, noise_filter, plant, poles, response, step, simulator)


@lru_cache(maxsize=16)
def step_rig(example: Example, snr: float, samples: int) -> Rig:
    """The paper's step test: a unit step from rest, with the example's noise scaled to `snr` dB."""
    test = dataclasses.replace(
        example, duration=samples * example.dt, noise=1.0, snr=None, step_snr=snr
    )
    rig = build_rig(test)
    return dataclasses.replace(rig, u=np.ones(samples), clean=rig.step)


def generator(seed: int, example: Example, run: int) -> np.random.Generator:
    """The noise of one run. It depends on nothing else, so it is the same in every job."""
    key = (example.noise_stream, example.prbs_state, run)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def prbs(bits: int, state: int, length: int) -> Array:
    """A maximum-length sequence of ±1. Start state k fills the register from a generator seeded k.

    A register that holds a small integer would start with long runs of one level.
    """
    from scipy.signal import max_len_seq

    register = np.random.default_rng(state).integers(1, 2**bits) >> np.arange(bits) & 1
    return 2.0 * max_len_seq(bits, register, length)[0] - 1


def lifted(transfer: Transfer, dt: float, substeps: int) -> Matrices:
    """The system sampled at dt, with one input for each of the `substeps` held values in a period.

    This is exact, and takes `substeps` times fewer steps than the fine grid.
    """
    system = transfer.system
    if not system.nstates:  # A plain gain; give it one idle state.
        A, B, C = np.zeros((3, 1, 1))
    else:
        fine = system.sample(dt / substeps, "zoh")
        A, B, C = fine.A, fine.B, fine.C
    held = powers(B.T, A.T, substeps)[::-1, 0].T
    return np.linalg.matrix_power(A, substeps), held, C, system.D * np.eye(1, substeps)


def power(system: Matrices, samples: int) -> float:
    """The expected mean square of the first `samples` outputs, for unit white noise from rest."""
    A, B, C, D = system
    seen = powers(C, A, samples)[:-1, 0]
    energies = np.r_[np.sum(D**2), np.sum(seen @ (B @ B.T) * seen, axis=1)]
    return float(np.cumsum(energies).mean())
