"""B and D from the Gram matrix of a long record, with no second pass over the data.

Every window of L = 2s samples obeys Y = Γ x + H(B, D) U + noise, where Γ = [C; CA; …] and H is the
block Toeplitz matrix of the impulse response. Giving each window its own state x leaves

    minimise Σ ‖Π (Y − H(B, D) U)‖²,    Π = I − Γ Γ⁺,

which needs only the sums of U Uᵀ and Y Uᵀ. It is nearly as accurate as `input_matrices.estimate` if
the modes decay within a window, and is used only then.
"""

import numpy as np
from scipy.linalg import lapack

from ..numerics.simulation import powers
from ..support.types import Array, Records

MIN_SAMPLES = 20_000
MAX_REMAINDER = 0.7
"""Of the slowest mode, after one window."""
MAX_WIDTH = 2000
"""Of the matrix W below, past which a pass over the data is the cheaper way."""


def estimate(
    A: Array, C: Array, gram: Array, records: Records
) -> tuple[Array, Array, Array] | None:
    """B, D and the initial states, or None where this shortcut would cost accuracy."""
    (p, n), m = C.shape, records[0][0].shape[1]
    L = len(gram) // (m + p)
    if sum(len(u) for u, _ in records) < MIN_SAMPLES or L * (n + p) > MAX_WIDTH:
        return None
    real, imaginary, *_ = lapack.dgeev(A, compute_vl=False, compute_vr=False)
    if np.hypot(real, imaginary).max() > MAX_REMAINDER ** (1 / L):
        return None

    # Input j at time t of a window adds Ψ[:, t] θ_j u_j[t] to its outputs, with θ_j = [B_j; D_j].
    observed = powers(C, A, L)
    by_delay = np.zeros((2 * L, p, n + p))
    by_delay[0, :, n:], by_delay[1:L, :, :n] = np.eye(p), observed[:-1]
    Psi = (
        by_delay[np.subtract.outer(np.arange(L), np.arange(L))]
        .transpose(0, 2, 1, 3)
        .reshape(L * p, -1)
    )
    Gamma = observed.reshape(L * p, n)
    _, inverse, info = lapack.dposv(Gamma.T @ Gamma, Gamma.T)
    W = Psi - Gamma @ (inverse @ Psi)

    G = gram.reshape(L, m + p, L, m + p)
    uu = G[:, :m, :, :m].transpose(1, 3, 0, 2).reshape(m * m, L * L)
    yu = G[:, m:, :, :m].reshape(L * p * L, m)
    WW = (W.T @ W).reshape(L, n + p, L, n + p).transpose(0, 2, 1, 3).reshape(L * L, -1)
    normal = (uu @ WW).reshape(m, m, n + p, n + p).transpose(0, 2, 1, 3).reshape(m * (n + p), -1)
    scale = np.sqrt(np.diag(normal))
    if info or not scale.all():
        return None
    right = (yu.T @ W.reshape(-1, n + p)).ravel() / scale
    root, solution, info = lapack.dposv(normal / scale / scale[:, None], right)
    if info or lapack.dtrcon(root)[0] < 1e-4:
        return None
    theta = (solution / scale).reshape(m, n + p)

    # Each initial state comes from the record's first window.
    left = [y[:L].ravel() - Psi @ (u[:L] @ theta).ravel() for u, y in records]
    return theta[:, :n].T, theta[:, n:].T, np.array(left) @ inverse.T
