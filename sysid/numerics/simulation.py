"""Responses of x[k+1] = A x[k] + B u[k], y[k] = C x[k] + D u[k], without a loop over samples."""

import numpy as np

from ..support.types import Array
from .streaming import absorb, least_squares


def accumulate(F: Array, g: Array) -> Array:
    """Overwrite the rows of g with those of x[t] = x[t−1] F + g[t], where x[0] = g[0].

    Merging neighbouring steps halves the problem, so log₂(len(g)) matrix products do the work. Few
    rows are finished by doubling the span of each, which takes more operations but fewer calls.
    A g of the shape (series, rows, n) holds several series.
    """
    if g.size < 2048:
        span = 1
        while span < g.shape[-2]:
            g[..., span:, :] += g[..., :-span, :] @ F
            F, span = F @ F, 2 * span
    elif g.shape[-2] > 1 and F.any():
        g[..., 1::2, :] += g[..., :-1:2, :] @ F
        square = F @ F
        square[np.abs(square) < 1e-150] = 0  # Subnormal numbers are slow.
        accumulate(square, g[..., 1::2, :])
        g[..., 2::2, :] += g[..., 1:-1:2, :] @ F
    return g


def powers(C: Array, A: Array, count: int) -> Array:
    """C Aᵏ for k = 0, …, count − 1, with the shape (count, len(C), n)."""
    out = np.empty((count, *C.shape))
    out[0], done = C, 1
    while done < count:
        new = min(done, count - done)
        out[done : done + new] = (out[:new].reshape(-1, len(A)) @ A).reshape(new, *C.shape)
        A, done = A @ A, done + new
    return out


def simulate(A: Array, B: Array, C: Array, D: Array, u: Array, x0: Array | None = None) -> Array:
    """y (samples, outputs) for u (samples, inputs). An unstable model may give infinity or NaN."""
    x = np.empty((len(u), len(A)))
    x[0], x[1:] = 0 if x0 is None else x0, u[:-1] @ B.T
    with np.errstate(over="ignore", invalid="ignore"):
        return accumulate(A.T, x) @ C.T + u @ D.T


def simulate_from_best_state(A: Array, B: Array, C: Array, D: Array, u: Array, y: Array) -> Array:
    """The simulation whose initial state brings it closest to y, in least squares."""
    n, block = len(A), min(len(u), 4096)
    error = y - simulate(A, B, C, D, u)
    R = np.empty((0, n + 1))
    with np.errstate(over="ignore", invalid="ignore"):
        free, jump = powers(C, A, block).reshape(-1, n), np.linalg.matrix_power(A, block)
        for start in range(0, len(u), block):
            target = error[start : start + block].reshape(-1, 1)
            R, free = absorb(R, free[: len(target)], target), free @ jump
            if np.abs(free).max() < 1e-100:
                break
        x0 = least_squares(R) if np.isfinite(np.linalg.norm(R)) else None
    return simulate(A, B, C, D, u, x0)


def first_order(system: tuple[Array, ...], change: Array) -> tuple[Array, Array, Array, Array]:
    """The system whose output is what a small `change` of [[A, B], [C, D]] adds to this one's."""
    (A, B, C, _), n = system, len(system[0])
    both = np.block([[A, change[:n, :n]], [np.zeros((n, n)), A]])
    return both, np.vstack([change[:n, n:], B]), np.hstack([C, change[n:, :n]]), change[n:, n:]


def frequency_response(A: Array, B: Array, C: Array, D: Array, angles: Array) -> Array:
    """C (zI − A)⁻¹ B + D at z = exp(j·angles), with the shape (angles, outputs, inputs)."""
    z = np.exp(1j * np.asarray(angles))[:, None, None]
    return C @ np.linalg.solve(z * np.eye(len(A)) - A, B[None]) + D
