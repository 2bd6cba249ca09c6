"""B, D and the initial states for given A and C, by least squares on the simulation error.

Output i is linear in the unknowns:

    y_i[k] = C_i Aᵏ x₀ + Σ_j s_ij[k] B_j + D_i u[k],    s_ij[k+1] = s_ij[k] A + C_i u_j[k].

Two things keep this fast and finite:

- The rows s are computed only at every b-th sample. Within a block, all regressors are fixed linear
  maps of one short vector v (those rows, and the block's u and y_i), so the triangular factor of
  the v's stands in for the whole record.
- Modes that would grow over the record run backwards in time, where they decay. That changes only
  which state is the unknown (their final one), not the solution.
"""

import numpy as np
from scipy import linalg

from ..numerics import schur
from ..numerics.simulation import accumulate, powers
from ..numerics.streaming import absorb, chunks, least_squares
from ..support.types import Array, Progress, Records

SHORT = 600
"""Up to this many samples, blocks cost more than they save."""


def estimate(
    A: Array, C: Array, records: Records, progress: Progress | None = None
) -> tuple[Array, Array, Array]:
    """B (n, inputs), D (outputs, inputs) and the initial states (records, n)."""
    n, p, m = len(A), len(C), records[0][0].shape[1]
    rates = np.log(np.maximum(np.abs(np.linalg.eigvals(A)), 1e-300))
    A, V, forward = _split_by_growth(A, rates, max(len(u) for u, _ in records))
    C = C @ V
    # Long enough for the rows s to take less memory than the data, unless a mode explodes.
    b = int(min(max(5 / max(rates.max(), 1e-3), 1), max(12, 2 * n)))
    if max(len(u) for u, _ in records) <= SHORT:
        b = 1
    A_powers = powers(np.eye(n), A, b + 1)

    # The unknowns are Bᵀ, D and each record's boundary state; the last column is the target.
    shared = n * m + p * m
    R = np.empty((0, shared + n * len(records) + 1))
    for number, (u, y) in enumerate(records):
        for i in range(p):
            stage = f"B and D, output {i + 1}"
            of_states, of_u, target = _regressors(
                A_powers, C[i], forward, u, y[:, i], stage, progress
            )
            rows = np.zeros((len(target), R.shape[1]))
            rows[:, : n * m] = of_states[:, n:]
            rows[:, n * m + i * m : n * m + (i + 1) * m] = of_u
            rows[:, shared + number * n : shared + (number + 1) * n] = of_states[:, :n]
            rows[:, -1] = target
            R = absorb(R, rows)
    theta = least_squares(R)
    B, D = theta[: n * m].reshape(m, n).T, theta[n * m : shared].reshape(p, m)
    states = theta[shared:].reshape(-1, n)
    if forward < n:
        for state, (u, _) in zip(states, records, strict=True):
            growing = slice(forward, n)
            state[growing] = _rewound(A[growing, growing], B[growing], u, state[growing], b)
    return V @ B, D, states @ V.T


def _split_by_growth(A: Array, rates: Array, samples: int) -> tuple[Array, Array, int]:
    """V⁻¹ A V, V and k, with the first k modes fit to run forwards and the others backwards."""
    growth = samples * rates
    if growth.max() < 5:
        return A, np.eye(len(A)), len(A)
    # Modes that change less than e⁵-fold can run either way, so cut where the gap is widest.
    marks = np.sort(np.r_[-5, np.clip(growth, -5, 5)])
    widest = np.diff(marks).argmax()
    radius = np.exp(marks[widest : widest + 2].mean() / samples)
    T, U = linalg.schur(A)
    decaying = np.abs(schur.eigenvalues(T)) < radius
    T, U = schur.reorder(T, U, decaying)
    k = int(decaying.sum())
    return linalg.block_diag(T[:k, :k], T[k:, k:]), U @ schur.decoupling(T, k), k


def _regressors(
    A_powers: Array,
    c: Array,
    forward: int,
    u: Array,
    y: Array,
    stage: str,
    progress: Progress | None,
) -> tuple[Array, Array, Array]:
    """Compressed rows for one output: the factors of (state, Bᵀ) and of D_i, and the target."""
    (samples, m), b, n = u.shape, len(A_powers) - 1, len(c)
    blocks, rest = divmod(samples, b)
    u_blocks, y_blocks = u[: blocks * b].reshape(blocks, b * m), y[: blocks * b].reshape(blocks, b)
    markov = c @ A_powers
    s = _block_states(A_powers[b], markov, forward, u_blocks, m)

    if samples <= SHORT and b == 1:
        return s[:-1], u, y

    R = np.empty((0, s.shape[1] + b * (m + 1)))
    for part in chunks(blocks, R.shape[1], stage, progress):
        R = absorb(R, s[part], u_blocks[part], y_blocks[part])
    unused = np.zeros(b - rest)
    last = np.r_[s[-1], u[blocks * b :].ravel(), np.repeat(unused, m), y[blocks * b :], unused]
    v = np.vstack([R, last])

    # Expand each v into its b samples: s[k] = s Aᵏ + Σ_{l<k} c A^(k−1−l) u[l].
    v_s, v_u = v[:, : s.shape[1]].reshape(-1, m + 1, n), v[:, s.shape[1] : -b].reshape(-1, b, m)
    of_states = np.tensordot(v_s, A_powers[:b], (2, 1)).transpose(0, 2, 1, 3).copy()
    delay = np.arange(b) - 1 - np.arange(b)[:, None]
    impulse = markov[delay] * (delay >= 0)[..., None]
    of_states[:, :, 1:] += np.tensordot(v_u, impulse, (1, 0)).transpose(0, 2, 1, 3)
    used = len(R) * b + rest
    return (
        of_states.reshape(len(v) * b, -1)[:used],
        v_u.reshape(-1, m)[:used],
        v[:, -b:].ravel()[:used],
    )


def _block_states(jump: Array, markov: Array, forward: int, u_blocks: Array, m: int) -> Array:
    """The free response and the m rows s at the start of each block: (blocks + 1, (m + 1) n)."""
    n, b = len(jump), len(markov) - 1
    gains = np.zeros((b, m, m + 1, n))
    gains[:, np.arange(m), 1 + np.arange(m)] = markov[b - 1 :: -1, None]
    drive = gains.reshape(b * m, -1)
    F = (np.eye(m + 1)[:, None, :, None] * jump[:, None]).reshape((m + 1) * n, -1)  # I ⊗ jump
    start = np.concatenate([markov[0], np.zeros(m * n)])
    ahead = np.arange((m + 1) * n) % n < forward

    s = np.empty((len(u_blocks) + 1, len(F)))
    s[0] = start * ahead
    np.matmul(u_blocks, drive * ahead, out=s[1:])
    accumulate(F * ahead, s)
    if forward < n:
        back = np.linalg.inv(F[np.ix_(~ahead, ~ahead)])
        reverse = np.vstack([start[~ahead], (u_blocks @ (drive[:, ~ahead] @ -back))[::-1]])
        s[:, ~ahead] = accumulate(back, reverse)[::-1]
    return s


def _rewound(A: Array, B: Array, u: Array, final: Array, b: int) -> Array:
    """The initial state of the growing modes, from their state after the last whole block."""
    back = np.linalg.inv(A).T
    state, u = final, u[: len(u) // b * b][::-1]
    for part in chunks(len(u), len(A)):
        state = accumulate(back, np.vstack([state, u[part] @ (B.T @ -back)]))[-1]
    return state
