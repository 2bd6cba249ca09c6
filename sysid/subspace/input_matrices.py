"""B, D, the initial states and the offsets for given A and C, by least squares on the simulation.

Output i is linear in the unknowns:

    y_i[k] = C_i Aᵏ x₀ + Σ_j s_ij[k] B_j + D_i u[k] + offset_i,
    s_ij[k+1] = s_ij[k] A + C_i u_j[k].

Three things keep this fast and finite:

- If C_i = c M_i with an M_i that commutes with A, the rows s of output i are those of c, times M_i.
  So one pass over the data serves all outputs.
- The rows s are computed only at every b-th sample. Within a block, all regressors are fixed linear
  maps of one short vector v (those rows, and the block's u and y), so the triangular factor of
  the v's stands in for the whole record.
- Modes that would grow over the record run backwards in time, where they decay. That changes only
  which state is the unknown (their final one), not the solution.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..numerics import schur
from ..numerics.simulation import accumulate, powers
from ..numerics.streaming import absorb, chunks, least_squares, shares
from ..support.types import Array, Progress, Records

STAGE = "B and D"
MAX_MODAL_CONDITION = 1e4
"""Of A's eigenvectors. Past it the M_i would lose too many digits, and each output takes a pass."""


class Solution(NamedTuple):
    """B (n, inputs), D (outputs, inputs), states (records, n) and offsets (records, outputs)."""

    B: Array
    D: Array
    states: Array
    offsets: Array


def estimate(
    A: Array,
    C: Array,
    records: Records,
    progress: Progress | None = None,
    offsets: bool = False,
    feedthrough: bool = True,
) -> Solution:
    """The best fit to the records. The offsets and D are zero unless they are asked for."""
    n, p, m = len(A), len(C), records[0][0].shape[1]
    lengths = [len(u) for u, _ in records]
    rates = np.log(np.maximum(np.abs(np.linalg.eigvals(A)), 1e-300))
    A, V, forward = _split_by_growth(A, rates, max(lengths))
    groups = _groups(A, C @ V)
    b = _block_length(max(lengths), n, m, p // len(groups), rates.max())
    A_powers = powers(np.eye(n), A, b + 1)

    # All outputs share Bᵀ and the records' boundary states. The unknowns of one output alone come
    # first in its own factor, whose leading rows are put aside to find them afterwards.
    own = len(records) * offsets + m * feedthrough
    R, aside = np.empty((0, n * m + n * len(records) + 1)), []
    for (c, outputs, maps), report in zip(groups, shares(progress, [1] * len(groups)), strict=True):
        *passes, joining = shares(report, [*lengths, len(maps) * n * m])
        factors = [
            _regressors(A_powers, c, forward, u, y[:, outputs], offsets, reading)
            for (u, y), reading in zip(records, passes, strict=True)
        ]
        for one in chunks(len(maps), 1, STAGE, joining, size=1):
            rows = _rows(factors, maps[one.start], one.start, m, offsets, feedthrough)
            aside.append(rows[:own].copy())
            R = absorb(R, rows[own:, own:])
    theta = least_squares(R)
    B, states = theta[: n * m].reshape(m, n).T, theta[n * m :].reshape(-1, n)
    D, levels = np.zeros((p, m)), np.zeros((len(records), p))
    for i, rows in enumerate(aside if own else []):
        found = least_squares(np.c_[rows[:, :own], rows[:, -1] - rows[:, own:-1] @ theta])
        if offsets:
            levels[:, i] = found[: len(records)]
        if feedthrough:
            D[i] = found[-m:]
    if forward < n:
        for state, (u, _) in zip(states, records, strict=True):
            growing = slice(forward, n)
            state[growing] = _rewound(A[growing, growing], B[growing], u, state[growing], b)
    return Solution(V @ B, D, states @ V.T, levels)


def off_one(A: Array, samples: int) -> Array:
    """A, shrunk by about 10⁻⁹ if it has a pole at 1, so that offsets can be estimated.

    An integrator ramps unless its input is the balancing one, and no offset describes a ramp. A
    pole just inside does, as the start of a long way to a far level. The distance is where the
    change to the response and the rounding in that far level are about equal.
    """
    distance = 3e-8 / samples**0.5
    return A * (1 - 2 * distance) if np.abs(np.linalg.eigvals(A) - 1).min() < distance else A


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


def _groups(A: Array, C: Array) -> list[tuple[Array, slice, Array]]:
    """The outputs that share a pass over the data: their row c, their places, and their M_i."""
    if len(C) > 1:
        V = np.linalg.eig(A)[1]
        if np.linalg.cond(V) < MAX_MODAL_CONDITION:
            W = np.linalg.inv(V)
            return [(W.sum(axis=0).real, slice(None), (V * (C @ V)[:, None] @ W).real)]
    return [(c, slice(i, i + 1), np.eye(len(A))[None]) for i, c in enumerate(C)]


def _block_length(samples: int, n: int, m: int, p: int, rate: float) -> int:
    """The b that costs least, short of letting a mode grow e⁵-fold within a block."""
    b = np.arange(1, max(min(5 / max(rate, 1e-3), 2 * n + 20), 1) + 0.5)
    width = (m + 1) * n + b * (m + p) + 30  # The 30 stands for the slowness of narrow matrices.
    cost = samples / b * width**2 + (b > 1) * b * width * width[0] ** 2
    return int(cost.argmin()) + 1


def _regressors(
    A_powers: Array,
    c: Array,
    forward: int,
    u: Array,
    y: Array,
    offset: bool,
    progress: Progress | None,
) -> Array:
    """The triangular factor of one record's [1, u, free response, rows s, y]; the 1 if `offset`."""
    (samples, m), p, b, n, k = u.shape, y.shape[1], len(A_powers) - 1, len(c), int(offset)
    blocks, rest = divmod(samples, b)
    u_blocks, y_blocks = (x[: blocks * b].reshape(blocks, b * x.shape[1]) for x in (u, y))
    markov = c @ A_powers
    s = _block_states(A_powers[b], markov, forward, u_blocks, m)

    R = np.empty((0, k + (m + 1) * n + b * (m + p)))
    for part in chunks(blocks, R.shape[1], STAGE, progress):
        ones = np.ones((part.stop - part.start, k))
        R = absorb(R, ones, u_blocks[part], *s[:, part], y_blocks[part])
    if b == 1:
        return R
    last_u, last_y = np.zeros((b, m)), np.zeros((b, p))
    last_u[:rest], last_y[:rest] = u[blocks * b :], y[blocks * b :]
    v = np.vstack([R, np.concatenate([np.ones(k), last_u.ravel(), *s[:, -1], last_y.ravel()])])

    # Expand each v into its b samples: s[k] = s Aᵏ + Σ_{l<k} c A^(k−1−l) u[l].
    v_u, v_s = v[:, k : k + b * m].reshape(-1, b, m), v[:, k + b * m : -b * p].reshape(-1, m + 1, n)
    of_states = np.tensordot(v_s, A_powers[:b], (2, 1)).transpose(0, 2, 1, 3).copy()
    delay = np.arange(b) - 1 - np.arange(b)[:, None]
    impulse = markov[delay] * (delay >= 0)[..., None]
    of_states[:, :, 1:] += np.tensordot(v_u, impulse, (1, 0)).transpose(0, 2, 1, 3)
    columns = (
        np.repeat(v[:, :k], b, axis=0),
        v_u.reshape(-1, m),
        of_states.reshape(len(v) * b, -1),
        v[:, -b * p :].reshape(-1, p),
    )
    used, R = len(R) * b + rest, np.empty((0, k + (m + 1) * n + m + p))
    for part in chunks(used, R.shape[1]):
        R = absorb(R, *(x[part] for x in columns))
    return R


def _rows(
    factors: list[Array], M: Array, i: int, m: int, offsets: bool, feedthrough: bool
) -> Array:
    """Output i's equations in [its offsets, D_i, Bᵀ, the states], with the target last."""
    n, count, k = len(M), len(factors), int(offsets)
    start_D = count * k
    start_B = start_D + m * feedthrough
    start_x, end_s = start_B + n * m, k + m + (m + 1) * n
    rows = np.zeros((sum(min(len(R), end_s) for R in factors), start_x + n * count + 1))
    top = 0
    for number, R in enumerate(factors):
        R = R[:end_s]  # The rows below hold only what no unknown can explain.
        block, top = rows[top : top + len(R)], top + len(R)
        of_states = (R[:, k + m : end_s].reshape(-1, n) @ M).reshape(len(R), -1)
        block[:, number * k : (number + 1) * k] = R[:, :k]
        block[:, start_D:start_B] = R[:, k : k + m * feedthrough]
        block[:, start_B:start_x] = of_states[:, n:]
        block[:, start_x + number * n : start_x + (number + 1) * n] = of_states[:, :n]
        block[:, -1] = R[:, end_s + i]
    # With one record, the output's own unknowns are triangular already.
    return absorb(rows[:0], rows) if count > 1 else rows


def _block_states(jump: Array, markov: Array, forward: int, u_blocks: Array, m: int) -> Array:
    """The free response and the m rows s at the start of each block: (m + 1, blocks + 1, n)."""
    n, b = len(jump), len(markov) - 1
    s = np.zeros((m + 1, len(u_blocks) + 1, n))
    s[0, 0] = markov[0]
    for j in range(m):
        np.matmul(
            np.ascontiguousarray(u_blocks[:, j::m]), markov[b - 1 :: -1].copy(), out=s[1 + j, 1:]
        )
    if forward < n:
        back, growing = np.linalg.inv(jump[forward:, forward:]), s[..., forward:]
        reverse = np.concatenate([growing[:, :1], growing[:, :0:-1] @ -back], axis=1)
        growing[:] = accumulate(back, reverse)[:, ::-1]
    accumulate(jump[:forward, :forward], s[..., :forward])
    return s


def _rewound(A: Array, B: Array, u: Array, final: Array, b: int) -> Array:
    """The initial state of the growing modes, from their state after the last whole block."""
    back = np.linalg.inv(A).T
    state, u = final, u[: len(u) // b * b][::-1]
    for part in chunks(len(u), len(A)):
        state = accumulate(back, np.vstack([state, u[part] @ (B.T @ -back)]))[-1]
    return state
