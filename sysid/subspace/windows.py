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
from .input_matrices import Solution

MIN_SAMPLES = 20_000
MAX_REMAINDER = 0.7
"""Of the slowest mode, after one window."""
MAX_WIDTH = 2000
"""Of the matrix W below, past which a pass over the data is the cheaper way."""


def estimate(
    A: Array, C: Array, gram: Array, records: Records, offsets: bool, feedthrough: bool
) -> Solution | None:
    """As `input_matrices.estimate`, or None where this shortcut would cost accuracy.

    With `offsets`, the records and the rows behind `gram` must be taken about their means.
    """
    (p, n), m = C.shape, records[0][0].shape[1]
    L = len(gram) // (m + p)
    lengths, k = [len(u) for u, _ in records], n + p * feedthrough
    if sum(lengths) < MIN_SAMPLES or L * k > MAX_WIDTH or (offsets and min(lengths) < 10 * L):
        return None
    real, imaginary, *_ = lapack.dgeev(A, compute_vl=False, compute_vr=False)
    if np.hypot(real, imaginary).max() > MAX_REMAINDER ** (1 / L):
        return None

    # Input j at time t of a window adds Ψ[:, t] θ_j u_j[t] to its outputs, with θ_j = [B_j; D_j].
    observed = powers(C, A, L)
    by_delay = np.zeros((2 * L, p, n + p))
    by_delay[0, :, n:], by_delay[1:L, :, :n] = np.eye(p), observed[:-1]
    Psi = (
        by_delay[np.subtract.outer(np.arange(L), np.arange(L)), :, :k]
        .transpose(0, 2, 1, 3)
        .reshape(L * p, -1)
    )
    Gamma = observed.reshape(L * p, n)
    _, inverse, info = lapack.dposv(Gamma.T @ Gamma, Gamma.T)
    W = Psi - Gamma @ (inverse @ Psi)

    G = gram.reshape(L, m + p, L, m + p)
    uu = G[:, :m, :, :m].transpose(1, 3, 0, 2).reshape(m * m, L * L)
    yu = G[:, m:, :, :m].reshape(L * p * L, m)
    WW = (W.T @ W).reshape(L, k, L, k).transpose(0, 2, 1, 3).reshape(L * L, -1)
    normal = (uu @ WW).reshape(m, m, k, k).transpose(0, 2, 1, 3).reshape(m * k, -1)
    scale = np.sqrt(np.diag(normal))
    if info or not scale.all():
        return None
    right = (yu.T @ W.reshape(-1, k)).ravel() / scale
    root, solution, info = lapack.dposv(normal / scale / scale[:, None], right)
    if info or lapack.dtrcon(root)[0] < 1e-4:
        return None
    theta = (solution / scale).reshape(m, k)

    B, D = theta[:, :n].T, theta[:, n:].T if feedthrough else np.zeros((p, m))

    def state(u: Array, y: Array) -> Array:
        """At the start of one window."""
        return inverse @ (y.ravel() - Psi @ (u @ theta).ravel())

    states, levels = np.empty((len(records), n)), np.zeros((len(records), p))
    for number, (u, y) in enumerate(records):
        if offsets:
            # Sum the model's equations up to the last window. The whole record sums to zero, and
            # the offset cancels in the difference of two states.
            u_sum, y_sum = -u[-L:].sum(axis=0), -y[-L:].sum(axis=0)
            drive = B @ u_sum + state(u[:L] - u[-L:], y[:L] - y[-L:])
            x_sum = lapack.dgesv(np.eye(n) - A, drive)[2]
            levels[number] = (y_sum - C @ x_sum - D @ u_sum) / (len(u) - L)
        states[number] = state(u[:L], y[:L] - levels[number])
    return Solution(B, D, states, levels)
