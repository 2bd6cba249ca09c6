"""A and C by PI-MOESP and PO-MOESP (Verhaegen and Verdult, Filtering and System Identification).

With past and future horizons s, m inputs and p outputs:

1. Factorise [U_future; Z; Y_future] = L Q. The instruments Z are U_past for PI-MOESP, and
   [U_past; Y_past] for PO-MOESP.
2. The block L₃₂ spans the extended observability matrix Γ = [C; CA; …]. Take its SVD.
3. Read C from the first block row of the leading left singular vectors, and A from their shift.
"""

from functools import cache

import numpy as np
from scipy.linalg import lapack

from ..errors import InputError
from ..support.types import Array, Progress, Records
from . import hankel

MAX_CHANNELS = 300
"""Inputs and outputs together."""
MAX_ORDER = 400
MAX_ENTRIES_OF_B = 3000
MAX_STATES = 5000
"""In the initial states of all records."""
MAX_HANKEL_ROWS = 6000


def highest_order(method: str, s: int, m: int, p: int) -> int:
    """The highest order that a horizon of s can resolve."""
    return min((s - 1) * p, s * m) if method == "pi-moesp" else (s - 1) * p


def shortest_horizon(method: str, order: int, m: int, p: int) -> int:
    """The inverse of `highest_order`."""
    return max(-(-order // p) + 1, -(-order // m) if method == "pi-moesp" else 0)


def samples_needed(method: str, s: int, m: int, p: int, records: int = 1) -> int:
    """The samples, over all records, that give the Hankel matrix as many columns as rows."""
    return s * (2 * m + p if method == "pi-moesp" else 2 * (m + p)) + records * (2 * s - 1)


def subspace(
    records: Records,
    order: int,
    s: int,
    method: str,
    progress: Progress | None = None,
    offsets: bool = False,
) -> tuple[Array, Array, Array | None]:
    """Steps 1 and 2: L₃₂'s left singular vectors and values, and the Gram matrix if it served.

    With `offsets`, each record may have its own operating point.
    """
    m, p = (signal.shape[1] for signal in records[0])
    check_sizes([len(u) for u, _ in records], order, s, method, m, p, offsets)
    R, gram = hankel.factor(records, 2 * s, _rows(method, s, m, p), progress, offsets)
    _check_excitation(R[: 2 * s * m, : 2 * s * m], order, s, m, offsets)
    _, singular_values, Ut = np.linalg.svd(R[s * m : -s * p, -s * p :], full_matrices=False)
    U = Ut.T
    # Fix the signs, which LAPACK leaves open, so that every machine gives the same matrices.
    U *= np.sign(U[np.abs(U).argmax(axis=0), np.arange(U.shape[1])])
    return U, singular_values, gram


@cache
def _rows(method: str, s: int, m: int, p: int) -> Array:
    """[U_future; Z; Y_future], as rows of the Hankel matrix of [u, y]."""
    past, future = np.arange(2 * s * (m + p)).reshape(2, s, m + p)
    instruments = [past[:, :m], past[:, m:]] if method == "po-moesp" else [past[:, :m]]
    return np.concatenate([block.ravel() for block in (future[:, :m], *instruments, future[:, m:])])


def state_matrices(Gamma: Array, p: int) -> tuple[Array, Array]:
    """Step 3: A (n, n) and C (p, n) from Γ (s·p, n)."""
    n = Gamma.shape[1]
    return lapack.dgelss(Gamma[:-p], Gamma[p:], cond=1e-14)[1][:n].copy(), Gamma[:p].copy()


def check_limits(order: int, m: int, p: int, records: int) -> None:
    """Refuse a model that would take many minutes and gigabytes, whatever the horizon."""
    if m + p > MAX_CHANNELS:
        raise InputError(
            f"{m} input(s) and {p} output(s) are past the limit of {MAX_CHANNELS} channels. "
            "Signals are (samples, channels): is one transposed? If not, split the plant."
        )
    if order > (highest := min(MAX_ORDER, MAX_ENTRIES_OF_B // m)):
        raise InputError(
            f"Order {order} is past the limit of {highest} for {m} input(s): the order may be "
            f"{MAX_ORDER} at most, and the order times the inputs {MAX_ENTRIES_OF_B}. Use a lower "
            "order or fewer inputs."
        )
    if order * records > MAX_STATES:
        raise InputError(
            f"{records} records of order {order} are past the limit of {MAX_STATES} initial states "
            "in all. Leave out the shortest records, or use a lower order."
        )


def check_sizes(
    lengths: list[int], order: int, s: int, method: str, m: int, p: int, offsets: bool = False
) -> None:
    """Refuse an order, a horizon and record lengths that do not go together."""
    check_limits(order, m, p, len(lengths))
    if order > (highest := highest_order(method, s, m, p)):
        enough = shortest_horizon(method, order, m, p)
        raise InputError(
            f"Order {order} is too high for a horizon of {s}, which resolves at most order "
            f"{highest}. Use a horizon of at least {enough}, or a lower order."
        )
    needed = samples_needed(method, s, m, p, len(lengths)) + offsets * len(lengths)
    if sum(lengths) < needed:
        wide = " Signals are (samples, channels): is one transposed?" * (m + p > min(lengths))
        raise InputError(
            f"Too few samples: {method} with a horizon of {s}, {m} input(s) and {p} output(s) "
            f"needs at least {needed}, and there are {sum(lengths)}. Record more, or shorten the "
            f"horizon.{wide}"
        )
    if min(lengths) < 2 * s:
        raise InputError(
            f"Too few samples in record {np.argmin(lengths) + 1}: each needs at least {2 * s}, "
            f"twice the horizon, and it has {min(lengths)}. Leave it out, or shorten the horizon."
        )
    if 2 * s * (m + p) > MAX_HANKEL_ROWS:
        raise InputError(
            f"A horizon of {s} with {m + p} channels is past the limit of {MAX_HANKEL_ROWS} Hankel "
            "rows. Shorten the horizon, and decimate the data if they are oversampled."
        )


def _check_excitation(R: Array, order: int, s: int, m: int, offsets: bool) -> None:
    """Refuse inputs that are not persistently exciting of order s + n. R factors [U_f; U_p]."""
    if lapack.dtrcon(R)[0] > 0.05:  # As for a PRBS: no need to look closer.
        return
    norms = np.linalg.norm(R, axis=0)
    R = R / np.where(norms > 0, norms, 1)
    needed = min(s + order, 2 * s)
    for channel in range(m):
        sigma = np.linalg.svd(R[:, channel::m], compute_uv=False)
        # A rounded sine has full rank, but its singular values fall off a cliff. The drop after
        # the first one is no sign: a large offset causes that too.
        (cliffs,) = np.nonzero(sigma[2:] < 1e-3 * sigma[1:-1])
        rank = min([int(np.sum(sigma > 1e-13 * sigma[0])), *(cliffs + 2)])
        if rank < needed:
            raise InputError(
                f"Input {channel + 1} excites too little: it is persistently exciting of order "
                f"{rank} (a constant gives {int(not offsets)}, and each sine 2), and {needed} is "
                "needed. Use a richer input such as a PRBS, shorten the horizon, or decimate "
                "oversampled data."
            )
    if m > 1 and np.linalg.matrix_rank(R[:, :m], rtol=1e-7) < m:
        raise InputError(
            "The inputs excite too little: one is a linear combination of the others, so their "
            "effects cannot be told apart. Leave one out, or vary them independently."
        )
