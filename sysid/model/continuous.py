"""The continuous-time plant whose samples, under a zero-order hold, a model gives."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import linalg

from ..errors import InputError
from ..support import checks
from ..support.types import Array
from . import channels, dead_time, transfer

if TYPE_CHECKING:
    import control

    from . import Fit

_NEXT_TO_ZERO = 1e-9
_LEFT_OF_D = 0.1  # The share of a column of D that a shorter dead time may leave unexplained.


@dataclass(frozen=True, eq=False)
class Continuous:
    """dx/dt = A x + B w, y − y0 = C x + D w, where wⱼ(t) = uⱼ(t − delayⱼ) − u0ⱼ.

    If an input's dead time differs between the outputs, w has a further entry for each longer one.

    python-control has no exact dead time. Where there is one, its systems therefore need `pade`:
    the order of the Padé approximation, or 0 to leave the dead time out.

    Attributes:
        A, B, C, D: in the units of the data, per unit of `Fit.dt`.
        delay: each input's dead time. It is up to a sample shorter than `Fit.delay` where the
            sampled model's D stands for a fraction of a sample.
        inputs: for each entry of w, the input that it delays, counted from 0.
    """

    A: Array
    B: Array
    C: Array
    D: Array
    delay: Array
    inputs: Array
    _labels: dict[str, list[str]] = field(repr=False)

    def state_space(self, pade: int | None = None) -> "control.StateSpace":
        """As a python-control system with the channels' names. The plant's states come first."""
        import control

        lags = control.append(*(control.ss(control.tf(*lag, 0)) for lag in self._lags(pade)))
        A = linalg.block_diag(self.A, lags.A)
        A[: len(self.A), len(self.A) :] = self.B @ lags.C
        B, C = np.vstack([self.B @ lags.D, lags.B]), np.hstack([self.C, self.D @ lags.C])
        merged = np.eye(self.inputs.max() + 1)[self.inputs]
        return control.ss(A, B @ merged, C, self.D @ lags.D @ merged, 0, **self._labels)

    def transfer_function(self, pade: int | None = None) -> "control.TransferFunction":
        """As a python-control transfer function in s, with the channels' names."""
        return transfer.function(self, self._lags(pade), 0, self._labels, self.inputs)

    def _lags(self, pade: int | None) -> list[tuple[Any, Any]]:
        import control

        if pade is None and self.delay.any():
            raise InputError(
                f"The plant has a dead time of {self.delay.max():.4g}, which python-control cannot "
                "hold exactly in continuous time. Give pade=3, say, to approximate it, or pade=0 "
                "to leave it out. The sampled model holds it exactly."
            )
        order = 0 if pade is None else checks.integer("pade", pade, 0)
        return [control.pade(delay, order) if order else ([1.0], [1.0]) for delay in self.delay]


def of(fit: "Fit") -> Continuous:
    plant, poles = dead_time.tapped(fit), fit.poles
    flipping = (poles.real < 0) & (np.abs(poles.imag) < _NEXT_TO_ZERO)
    if len(lacking := poles[flipping | (np.abs(poles) < _NEXT_TO_ZERO)]):
        z = lacking[0].real
        does = "changes sign at every sample" if z < -_NEXT_TO_ZERO else "is over within a sample"
        raise InputError(
            f"No continuous-time model of this order exists: the mode of the pole at z = {z:.3g} "
            f"{does}. It may stand for noise or for a dead time. Identify with a lower order or "
            "with the delay, sample faster, or design in discrete time."
        )
    logarithm = linalg.logm(plant.A).real
    rounding = 4 * np.finfo(float).eps
    logarithm[np.diag((plant.A.diagonal() == 1) & (np.abs(logarithm.diagonal()) < rounding))] = 0
    A = logarithm / fit.dt
    B, D, delay = (
        np.linalg.solve(_held(A, fit.dt), plant.B),
        plant.D.copy(),
        plant.lags * float(fit.dt),
    )
    for j in np.flatnonzero((delay > 0) & D.any(axis=0)):
        known = [delay[j] - x for row in fit.dead_times if (x := row[plant.inputs[j]]) is not None]
        C, d = plant.C / fit.y_scale[:, None], D[:, j] / fit.y_scale
        early = _head_start(A, B[:, j], C, d, fit, known)
        rest = D[:, j] + plant.C @ _held(A, -early) @ B[:, j]
        D[:, j] = np.where(np.abs(rest) < 1e-6 * np.abs(D[:, j]), 0, rest)
        B[:, j], delay[j] = linalg.expm(-early * A) @ B[:, j], delay[j] - early
    return Continuous(A, B, plant.C.copy(), D, delay, plant.inputs, channels.labels(fit))


def _held(A: Array, time: float) -> Array:
    """The integral of exp(A t) from 0 to `time`."""
    n = len(A)
    return linalg.expm(np.block([[A * time, np.eye(n)], [np.zeros((n, 2 * n))]]))[:n, n:] * time


def _head_start(A: Array, b: Array, C: Array, d: Array, fit: "Fit", known: list[float]) -> float:
    """How long before a sample the input must arrive for the states alone to have moved y by d.

    Whatever that leaves of d stays in D, so the response at the samples is the same for any answer.
    """
    from scipy.optimize import least_squares

    def left(share: Array) -> Array:
        return (d + C @ _held(A, -share[0] * fit.dt) @ b) / np.linalg.norm(d)

    # Behind two lags the answer is a double root, which a search finds to only half the digits.
    for early in known:
        if 0 < early < fit.dt and np.linalg.norm(left(np.array([early / fit.dt]))) < 1e-6:
            return early
    best = least_squares(left, [0.0], bounds=(0, 1), method="dogbox", gtol=1e-14, xtol=1e-14)
    return float(best.x[0] * fit.dt) if np.linalg.norm(best.fun) < _LEFT_OF_D else 0.0
