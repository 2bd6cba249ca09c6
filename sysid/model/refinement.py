"""What a refinement reports."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ..errors import InputError
from ..support import checks
from ..support.types import Array

CONVERGED, OUT_OF_STEPS, KEPT_START = "converged", "out of steps", "kept the start"
PREDICTION, SIMULATION = "prediction error", "simulation error"
OPTIONAL = "feedthrough", "initial state", "noise state"


@dataclass(frozen=True, eq=False, kw_only=True)
class Refinement:
    """The course and the uncertainty of a refinement.

    Attributes:
        criterion: "prediction error", or "simulation error" if that served some output better.
        start_cost, cost: the criterion of the starting model and of the result: the geometric mean
            over the outputs of the mean squared error, in the data's units. `cost <= start_cost`.
        status: "converged", "out of steps", or "kept the start" if nothing better was found.
        samples: how many samples the search used, over all records.
        omitted: which of "feedthrough", "initial state" and "noise state" were set to zero, because
            the data showed no sign of them.
        noise_numerator, noise_denominator: each output's noise filter in powers of q⁻¹,
            (outputs, noise order + 1).
        noise_covariance: of the white noise that drives those filters, (outputs, outputs).
        pole_errors: the standard errors of the real and the imaginary part of each of `Fit.poles`,
            (n, 2). NaN if the start was kept.
        on_boundary: which of `Fit.poles` are held at a bound, of a region or of the search, (n,).
            Their standard errors do not hold.
        deviations: (k, n + outputs, n + inputs). To first order, the error of [[A, B], [C, D]] is
            the sum of these k matrices, each times an independent standard normal number.
            They belong to `Fit.compact`, and allow for the choice of its structure.
        feedback: whether the records were treated as taken under feedback.
        outliers: how many output values were left out as outliers.
        drift: how far each output drifted within a record, in its units; zeros if it did not.
        steps: how many step tests were fitted together with the records, whole or for their poles.
    """

    criterion: str
    start_cost: float
    cost: float
    status: str
    samples: int
    omitted: tuple[str, ...]
    noise_numerator: Array
    noise_denominator: Array
    noise_covariance: Array
    pole_errors: Array
    on_boundary: Array
    deviations: Array
    feedback: bool = False
    outliers: int = 0
    drift: tuple[float, ...] = ()
    steps: int = 0

    @property
    def converged(self) -> bool:
        """Whether the search ended because further steps gained nothing."""
        return self.status == CONVERGED


@dataclass(frozen=True, eq=False)
class FrequencyBands:
    """A frequency response with pointwise confidence bands.

    Attributes:
        omega: the frequencies, in radians per unit of `dt`.
        confidence: the chance that a band holds the truth at one frequency.
        magnitude, magnitude_low, magnitude_high: output units per input unit, not decibels.
        phase, phase_low, phase_high: in radians, unwrapped along `omega`.

    The last six are (frequencies, outputs, inputs).
    """

    omega: Array
    confidence: float
    magnitude: Array
    magnitude_low: Array
    magnitude_high: Array
    phase: Array
    phase_low: Array
    phase_high: Array


def changes(B: Array, C: Array, R: Array, deviations: Array) -> Iterator[Array]:
    """Carry each deviation Δ to G = C R B + D, R = (zI − A)⁻¹, by δG = [C R, I] Δ [R B; I]."""
    left = np.concatenate([C @ R, np.tile(np.eye(len(C)), (len(R), 1, 1))], axis=2)
    right = np.concatenate([R @ B, np.tile(np.eye(B.shape[1]), (len(R), 1, 1))], axis=1)
    return (left @ deviation @ right for deviation in deviations)


def frequency_bands(
    response: Callable[[Array], tuple[Array, Iterator[Array]]],
    dt: float,
    delay: Array,
    omega: Array,
    confidence: float,
) -> FrequencyBands:
    """A `response` behind each input's `delay`, with the bands of the changes that it lists."""
    if not 0 < checks.real("confidence", confidence) < 1:
        raise InputError(f"confidence must lie between 0 and 1, such as 0.95, not {confidence:g}.")
    if omega.ndim != 1 or not omega.size or np.abs(omega * dt).max() > np.pi * (1 + 1e-9):
        raise InputError(
            f"omega must be a list of frequencies up to the Nyquist frequency, {np.pi / dt:.6g} "
            "radians per unit of time."
        )
    G, moved = response(np.exp(1j * omega * dt))
    magnitude, phase = np.abs(G), np.unwrap(np.angle(G), axis=0)
    along, across = np.zeros((2, *G.shape))
    turn = np.exp(-1j * phase)
    for change in moved:
        along, across = along + (change * turn).real ** 2, across + (change * turn).imag ** 2
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    along, across = z * np.sqrt(along), z * np.sqrt(across)
    # Once zero is a plausible response, the phase can be anything.
    known = np.maximum(along, across) < magnitude
    swing = np.where(known, np.arcsin(known * across / np.where(known, magnitude, 1)), np.pi)
    phase = phase - omega[:, None, None] * delay
    low, high = np.maximum(magnitude - along, 0), magnitude + along
    return FrequencyBands(
        omega, confidence, magnitude, low, high, phase, phase - swing, phase + swing
    )
