"""A refined model with its noise, as a steady-state Kalman filter."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg

from ..errors import InputError, SysidWarning
from ..support.types import Array
from .refinement import KEPT_START, SIMULATION

if TYPE_CHECKING:
    from . import Fit

_UNSTABLE = 1 + 1e-7  # Rounding splits a double integrator's poles by less.


@dataclass(frozen=True, eq=False)
class Innovations:
    """x[k+1] = A x[k] + B (u[k] − u0) + K e[k], y[k] − y0 = C x[k] + D (u[k] − u0) + e[k].

    The states are those of `Fit.A`, and then those of each output's noise filter. The noise is
    modelled at the outputs, so K corrects none of the plant's modes but the unstable ones, whose
    poles it mirrors into the unit circle. An integrator stays a pole of A − K C.

    Attributes:
        A, B, C, D: in the units of the data. From u to y they respond as `Fit.model` does.
        K: the Kalman gain of the one-step predictor, (states, outputs).
        covariance: of the white innovations e, (outputs, outputs).
    """

    A: Array
    B: Array
    C: Array
    D: Array
    K: Array
    covariance: Array


def of(fit: "Fit") -> Innovations:
    report = fit.refinement
    if report is None:
        raise InputError(
            "Only a refined model has a noise model. Use estimate, or identify with refine=True."
        )
    if report.status == KEPT_START:
        raise InputError(
            "This model has no noise model, because the refinement found nothing better than its "
            "start. Try another order or a wider region."
        )
    if report.criterion == SIMULATION:
        warnings.warn(
            "The model was fitted to simulate, and its noise model comes from the fit that "
            "predicted best. The innovations may be larger than stated, and not quite white.",
            SysidWarning,
            stacklevel=3,
        )
    c, d = report.noise_numerator[:, 1:], report.noise_denominator[:, 1:]
    first = np.eye(1, d.shape[1])  # Each filter is in the observer canonical form.
    A = linalg.block_diag(fit.A, *(np.eye(len(row), k=1) - np.outer(row, first) for row in d))
    B = np.vstack([fit.B, np.zeros((d.size, len(fit.u0)))])
    C = np.hstack([fit.C, linalg.block_diag(*[first] * len(d))])
    K = np.vstack([np.zeros(fit.C.T.shape), linalg.block_diag(*(c - d)[:, :, None])])
    return Innovations(A, B, C, fit.D.copy(), *_causal(fit, A, C, K, report.noise_covariance))


def _causal(fit: "Fit", A: Array, C: Array, K: Array, covariance: Array) -> tuple[Array, Array]:
    """The gain and the covariance of a predictor that does not look ahead.

    The refinement runs unstable modes backwards in time. The stabilising solution P of the Riccati
    equation gives the same spectrum forwards. It is zero off the unstable subspace of A − K C,
    and on it P⁻¹ solves a Lyapunov equation. Unlike a Riccati solver, this allows integrators.
    """
    if abs(fit.poles[0]) <= _UNSTABLE:
        return K, covariance.copy()
    F = A - K @ C
    T, U, count = linalg.schur(F, sort=lambda re, im: np.hypot(re, im) > _UNSTABLE)
    U, back = U[:, :count], np.linalg.inv(T[:count, :count])
    seen = C @ U @ back
    information = linalg.solve_discrete_lyapunov(back.T, seen.T @ np.linalg.solve(covariance, seen))
    PC = U @ np.linalg.solve(information, (C @ U).T)
    wider = covariance + C @ PC
    return K + np.linalg.solve(wider, (F @ PC).T).T, (wider + wider.T) / 2
