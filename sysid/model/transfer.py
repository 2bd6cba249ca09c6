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
    plant: Any, lags: list[tuple[Any, Any]], dt: float, labels: dict[str, list[str]]
) -> "control.TransferFunction":
    """Of `plant`'s A, B, C and D, with each input behind a (numerator, denominator) of `lags`.

    dt = 0 is continuous time.
    """
    import control

    poles = np.linalg.eigvals(plant.A)
    den = np.poly(poles).real
    nums = [
        [_numerator(plant.A, b, c, d, poles) for b, d in zip(plant.B.T, row, strict=True)]
        for c, row in zip(plant.C, plant.D, strict=True)
    ]
    _check(plant, nums, den, poles, dt)
    return control.tf(
        [[np.convolve(num, lag[0]) for num, lag in zip(row, lags, strict=True)] for row in nums],
        [[np.convolve(den, lag[1]) for lag in lags] for _ in nums],
        dt,
        **labels,
    )


def _numerator(A: Array, b: Array, c: Array, d: float, poles: Array) -> Array:
    """From det(zI − A + k·bc) = det(zI − A) (1 + k·c(zI − A)⁻¹b), with k·bc as large as A."""
    k = (np.abs(poles).max() or 1) / (np.abs(b).max() * np.abs(c).max() or 1)
    den, moved = np.poly(poles).real, np.linalg.eigvals(A - k * np.outer(b, c))
    change, size = np.poly(moved).real - den, np.poly(-np.abs(moved)) + np.poly(-np.abs(poles))
    change[np.logical_and.accumulate(np.abs(change) <= _DUST * size)] = 0
    return change / k + d * den


def _check(plant: Any, nums: list[list[Array]], den: Array, poles: Array, dt: float) -> None:
    """Compare with the state-space response, a little below each pole's frequency."""
    speeds = np.abs(poles - 1 if dt else poles)
    points = 0.9j * speeds[speeds > 1e-12 * (1 if dt else speeds.max())]
    for z in np.exp(points) if dt else points:
        exact = plant.C @ np.linalg.solve(z * np.eye(len(poles)) - plant.A, plant.B) + plant.D
        with np.errstate(all="ignore"):
            found = np.array([[np.polyval(num, z) for num in row] for row in nums])
            error = np.abs(found / np.polyval(den, z) - exact)
        if not (error <= _ALLOWED * np.abs(exact) + _DUST * np.abs(exact).max()).all():
            raise InputError(
                f"Polynomials of degree {len(poles)} cannot hold this model: rounding their "
                "coefficients changes its response. Use state_space()"
                + ", or the transfer function of continuous()" * bool(dt)
                + "."
            )
