"""Transfer functions whose coefficients are free of rounding dust, or else refused."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..support.types import Array

if TYPE_CHECKING:
    import control

_DUST = 1e-13
_ALLOWED = 1e-3  # The relative error of the response that rounded coefficients may cause.


def function(
    plant: Any, lags: list[tuple[Any, Any]], dt: float, labels: dict[str, list[str]], inputs: Array
) -> "control.TransferFunction":
    """Of `plant`'s A, B, C and D, with each column behind a (numerator, denominator) of `lags`.

    `inputs` says which input each column takes. dt = 0 is continuous time.
    """
    import control
    from scipy.sparse.csgraph import connected_components

    shape = len(plant.C), inputs.max() + 1
    nums, dens = ([[[value] for _ in range(shape[1])] for _ in plant.C] for value in (0.0, 1.0))
    parts = connected_components(plant.A != 0, directed=False)[1]
    for (i, k), d in np.ndenumerate(plant.D):
        # Only the modes between this input and this output are in its polynomials.
        on = np.isin(parts, np.intersect1d(parts[plant.B[:, k] != 0], parts[plant.C[i] != 0]))
        if on.any() or d:
            num, den = _polynomials(plant.A[np.ix_(on, on)], plant.B[on, k], plant.C[i, on], d, dt)
            nums[i][inputs[k]] = np.convolve(num, lags[k][0]).tolist()
            dens[i][inputs[k]] = np.convolve(den, lags[k][1]).tolist()
    return control.tf(nums, dens, dt, **labels)


def _polynomials(A: Array, b: Array, c: Array, d: float, dt: float) -> tuple[Array, Array]:
    """They are compared with the state-space response, a little below each pole's frequency."""
    if not len(A):
        return np.array([d]), np.ones(1)
    poles = np.linalg.eigvals(A)
    num, den = _numerator(A, b, c, d, poles), np.poly(poles).real
    speeds = np.abs(poles - 1 if dt else poles)
    points = 0.9j * speeds[speeds > 1e-12 * (1 if dt else speeds.max())]
    for z in np.exp(points) if dt else points:
        exact = c @ np.linalg.solve(z * np.eye(len(A)) - A, b) + d
        with np.errstate(all="ignore"):
            error = abs(np.polyval(num, z) / np.polyval(den, z) - exact)
        if not error <= _ALLOWED * abs(exact) + _DUST * np.abs(b).max() * np.abs(c).max():
            raise InputError(
                f"Polynomials of degree {len(poles)} cannot hold this model: rounding their "
                "coefficients changes its response. Use state_space()"
                + ", or the transfer function of continuous()" * bool(dt)
                + "."
            )
    return num, den


def _numerator(A: Array, b: Array, c: Array, d: float, poles: Array) -> Array:
    """From det(zI − A + k·bc) = det(zI − A) (1 + k·c(zI − A)⁻¹b), with k·bc as large as A."""
    k = (np.abs(poles).max() or 1) / (np.abs(b).max() * np.abs(c).max() or 1)
    den, moved = np.poly(poles).real, np.linalg.eigvals(A - k * np.outer(b, c))
    change, size = np.poly(moved).real - den, np.poly(-np.abs(moved)) + np.poly(-np.abs(poles))
    change[np.logical_and.accumulate(np.abs(change) <= _DUST * size)] = 0
    return change / k + d * den
