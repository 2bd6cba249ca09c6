"""Poles and zeros in continuous time, as an engineer reads them, with their standard errors."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import linalg

from ..support.types import Array
from . import dead_time

if TYPE_CHECKING:
    from . import Fit

_FARTHEST = 2
"""Zeros past this |s|·dt, and those in the left half of the z-plane, come from the sampling."""
_AT_ONE = 1e-9


class Root(NamedTuple):
    """A real root, or the upper one of a pair. `changes` are of s, one for each deviation."""

    s: complex
    changes: Array

    def described(self) -> dict[str, tuple[float, float]]:
        """The "time_constant", and the "wd" and "zeta" of a pair, each with its error or NaN."""
        s, ds = np.complex128(self.s), self.changes
        with np.errstate(divide="ignore", invalid="ignore"):
            found = {"time_constant": (-1 / s.real, ds.real / s.real**2)}
        if s.imag:
            found["wd"] = abs(s.imag), ds.imag
            found["zeta"] = -s.real / abs(s), s.imag * (ds / s).imag / abs(s)
        return {
            name: (float(value), float(np.linalg.norm(change)) if len(change) else np.nan)
            for name, (value, change) in found.items()
        }


def poles(fit: "Fit") -> Iterator[tuple[int, Root]]:
    """Each mode, with its place in `fit.poles`."""
    plant, deviations = _plant(fit)
    n, report = len(plant.A), fit.refinement
    values, moved = _eigenvalues(plant.A, np.eye(n), deviations[:, :n, :n])
    for k, z in enumerate(fit.poles):
        if z.imag >= 0:
            known = report is not None and not report.on_boundary[k]
            change = moved[np.abs(values - z).argmin()] if known else np.empty(0)
            yield k, _root(z, change, fit.dt)


def zeros(fit: "Fit", outputs: list[int], inputs: list[int]) -> list[Root]:
    """Those of a square part of the model that shape its response, slowest first.

    There are none if an input acts on these outputs after several dead times, or if the part
    lacks full rank at every frequency.
    """
    plant, deviations = _plant(fit)
    n = len(plant.A)
    links = np.linalg.matrix_power((plant.A != 0) | np.eye(n, dtype=bool), n)
    shown = plant.C[outputs].any(axis=0) @ links
    acting = plant.B[shown].any(axis=0) | plant.D[outputs].any(axis=0)
    taps = np.flatnonzero(acting & np.isin(plant.inputs, inputs))
    if sorted(plant.inputs[taps]) != inputs:
        return []
    states = np.flatnonzero(shown & (links @ plant.B[:, taps].any(axis=1)))
    rows, columns = np.ix_(np.r_[states, np.add(n, outputs)], np.r_[states, n + taps])
    scale = np.outer(
        np.r_[np.ones(len(states)), 1 / fit.y_scale[outputs]],
        np.r_[np.ones(len(states)), fit.u_scale[plant.inputs[taps]]],
    )
    system = np.block([[plant.A, plant.B], [plant.C, plant.D]])[rows, columns] * scale
    E = np.diag(1.0 * (np.arange(len(system)) < len(states)))
    if outputs[1:] and np.linalg.matrix_rank(system - np.exp(0.1j) * E) < len(system):
        return []
    values, moved = _eigenvalues(system, E, deviations[:, rows, columns] * scale)
    pairs = zip(values, moved, strict=True)
    found = [_root(z, change, fit.dt) for z, change in pairs if z.real > 0 and z.imag >= 0]
    return sorted((r for r in found if abs(r.s) * fit.dt < _FARTHEST), key=lambda r: abs(r.s))


def _plant(fit: "Fit") -> tuple[dead_time.Tapped, Array]:
    plant = dead_time.tapped(fit)
    if fit.refinement and fit.refinement.deviations.size:
        return plant, dead_time.trimmed(fit, fit.refinement.deviations)
    return plant, np.empty((0, len(plant.A) + len(plant.C), len(plant.A) + len(plant.inputs)))


def _eigenvalues(M: Array, E: Array, deviations: Array) -> tuple[Array, Array]:
    """The finite z with M v = z E v, and what each deviation Δ of M adds: wᴴ Δ v / wᴴ E v."""
    (alpha, beta), w, v = linalg.eig(M, E, left=True, homogeneous_eigvals=True)
    finite = np.abs(beta) > _AT_ONE * np.abs(alpha)
    w, v = w[:, finite].conj(), v[:, finite]
    with np.errstate(all="ignore"):
        moved = np.sum(w * (deviations @ v), axis=1) / np.sum(w * (E @ v), axis=0)
    return alpha[finite] / beta[finite], moved.T


def _root(z: complex, changes: Array, dt: float) -> Root:
    z = complex(z.real, abs(z.imag)) or 1e-300
    return Root(
        0 if abs(z - 1) < _AT_ONE else np.log(z) / dt, changes / (z * dt) * (abs(z) > _AT_ONE)
    )
