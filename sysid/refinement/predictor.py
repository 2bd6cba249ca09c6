"""Prediction errors and their derivatives, with the linear parameters solved for.

For output i,

    v_i = y_i − C_i (qI − A)⁻¹ B u − D_i u − C_i Aᵏ x₀,      e_i = H_i(q)⁻¹ v_i − transient,

where the transient is the free response of the noise filter. Given A, C and H, the errors e are
linear in B and D, which the records share, and in x₀ and the transients, which each has for itself.
All these are eliminated by least squares (variable projection; Golub and Pereyra, 1973).

Time runs along the last axis here. The initial state enters as one more input: a pulse one sample
before the record.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.signal import lfilter

from ..numerics.streaming import absorb
from ..support.types import Array, Records
from . import noise
from .modes import Mode

OPTIONAL = ("feedthrough", "initial state", "noise state")
FLOOR = 1e-20
"""Mean squares below this share of an output's own are rounding, and count as equal."""

_TRICKLE = 1e-100  # Stops a free response from decaying into subnormal numbers, which are slow.
_RIDGE = 1e-10  # Keeps the solution finite where modes coincide or an input is idle.

Signals = list[tuple[Array, Array]]
"""For each record, the inputs with the pulse (inputs + 1, samples + 1) and y (outputs, samples)."""


@dataclass(frozen=True, eq=False)
class Model:
    """The modes, each output's noise model and weight, and which of `OPTIONAL` are held at zero."""

    modes: list[Mode]
    noises: list[Array]
    weights: Array
    omitted: tuple[str, ...] = ()

    @property
    def noise_order(self) -> int:
        """The order of each output's noise model."""
        return len(self.noises[0]) // 2


@dataclass(frozen=True, eq=False)
class Prediction:
    """A model with its best linear parameters. Lists have one entry a record.

    Attributes:
        B, D, states: (n, inputs), (outputs, inputs) and (records, n).
        errors: the weighted prediction errors, (outputs, samples).
        misfits: the simulation errors v, (outputs, samples).
        regressors: (parameters, outputs, samples): the record's own, then those of B and D.
        responses: for each mode, (qI − A)⁻¹ applied to each input.
        filters: each output's `noise.polynomials`.
    """

    model: Model
    B: Array
    D: Array
    states: Array
    errors: list[Array]
    misfits: list[Array]
    regressors: list[Array]
    responses: list[list[Array]]
    filters: list[tuple[Array, Array]]

    @cached_property
    def variances(self) -> Array:
        """The mean square of each output's prediction errors, without the weights."""
        weighted = np.mean(np.hstack(self.errors) ** 2, axis=1)
        return np.maximum(weighted / self.model.weights**2, FLOOR)

    @property
    def exact(self) -> bool:
        """Whether nothing but rounding is left to explain."""
        return bool(self.variances.max() <= FLOOR)

    @property
    def samples(self) -> int:
        """The length of all records together."""
        return sum(errors.shape[1] for errors in self.errors)

    @property
    def parameters(self) -> int:
        """How many numbers were fitted."""
        (p, m), n, k = self.D.shape, len(self.B), self.model.noise_order
        sizes = zip(OPTIONAL, (p * m, self.states.size, p * k * len(self.states)), strict=True)
        optional = sum(size for name, size in sizes if name not in self.model.omitted)
        return n * (m + p) + 2 * k * p + optional

    @property
    def freedom(self) -> int:
        """The degrees of freedom of the errors."""
        return self.samples * len(self.D) - self.parameters


def as_signals(records: Records) -> Signals:
    """Lay the records out for `predict`."""
    signals = []
    for u, y in records:
        inputs = np.zeros((u.shape[1] + 1, len(u) + 1))
        inputs[:-1, 1:], inputs[-1, 0] = u.T, 1
        signals.append((inputs, np.ascontiguousarray(y.T)))
    return signals


def predict(model: Model, signals: Signals) -> Prediction:
    """Solve for the linear parameters."""
    filters = [noise.polynomials(reflections) for reflections in model.noises]
    m, p = len(signals[0][0]) - 1, len(filters)
    responses = [[_resolvent(mode.block, inputs) for mode in model.modes] for inputs, _ in signals]
    # paths[i, r, j] is what output i shows of input j, entering at state r.
    paths = [
        np.concatenate([_times(mode.C, R) for mode, R in zip(model.modes, each, strict=True)], 1)
        for each in responses
    ]
    n = paths[0].shape[1]
    tables = [
        _table(path[..., 1:], inputs[:-1, 1:], y, filters, model)
        for path, (inputs, y) in zip(paths, signals, strict=True)
    ]
    own = len(tables[0]) - (n + p) * m - 1
    heads, R = eliminate(tables, own, (n + p) * m)
    shared = np.append(-_solve(R[:-1, :-1], R[:-1, -1]), 1)
    B, D = -shared[: n * m].reshape(n, m), -shared[n * m : -1].reshape(p, m)
    states, errors, misfits = [], [], []
    for head, table, path, (inputs, y) in zip(heads, tables, paths, signals, strict=True):
        local = _solve(head[:, :own], head[:, own:] @ shared)
        states.append(local[:n])
        errors.append(_times(np.concatenate([-local, shared]), table))
        gains = np.column_stack([B, local[:n]]).ravel()
        misfits.append(y - (gains @ path.reshape(p, len(gains), -1) + D @ inputs[:-1])[:, 1:])
    regressors = [table[:-1] for table in tables]
    return Prediction(
        model, B, D, np.array(states), errors, misfits, regressors, responses, filters
    )


def sensitivities(prediction: Prediction, shapes: list[Array], record: int) -> Array:
    """The derivatives of one record's errors, (parameters, outputs, samples).

    The parameters are, for each mode, (a,) or (a, d) and the amounts of its `shapes`; then each
    output's reflection coefficients. The linear parameters are held still.
    """
    model, errors = prediction.model, prediction.errors[record]
    gains = np.column_stack([prediction.B, prediction.states[record]])
    rows, start = [], 0
    for mode, changes, R in zip(model.modes, shapes, prediction.responses[record], strict=True):
        size = len(mode.block)
        x = gains[start : start + size].ravel() @ R.reshape(size, -1, R.shape[-1])
        again = _times(mode.C, _resolvent(mode.block, x))
        rows.append(again.trace(axis1=1, axis2=2)[None])  # ∂A/∂a = I
        if size == 2:
            rows.append(again[None, :, 1, 0])  # ∂A/∂d = e₂e₁ᵀ
        rows.append(changes @ x)
        start += size
    plant = np.concatenate(rows)[..., 1:]
    out = np.zeros((len(plant) + sum(map(len, model.noises)), *errors.shape))
    start = len(plant)
    for i, ((d, c), weight) in enumerate(zip(prediction.filters, model.weights, strict=True)):
        out[: len(plant), i] = lfilter(-weight * d[0], c[0], plant[:, i])
        if k := len(d) - 1:
            v, e = lfilter([1.0], c[0], [weight * prediction.misfits[record][i], -errors[i]])
            out[start : start + k, i] = d[1:, 1:] @ noise.delayed(v, k)
            out[start + k : start + 2 * k, i] = c[1:, 1:] @ noise.delayed(e, k)
            start += 2 * k
    return out


def eliminate(tables: list[Array], own: int, shared: int) -> tuple[list[Array], Array]:
    """Triangular factors of a regression in which the first `own` columns differ by record.

    Each table is (columns, outputs, samples). Returns each record's rows for its own columns, and
    the square factor of the others once those are projected out. The own columns and the next
    `shared` ones get a slight ridge.
    """
    width = len(tables[0])
    heads, tails = [], []
    for table in tables:
        columns = table.reshape(width, -1)
        ridge = np.zeros(width)
        solved = columns[: own + shared]
        ridge[: own + shared] = _RIDGE * np.sqrt(np.einsum("ij,ij->i", solved, solved)) + 1e-30
        R = absorb(np.diag(ridge), columns.T)
        heads.append(R[:own])
        tails.append(R[own:, own:])
    return heads, absorb(tails[0], np.vstack(tails[1:])) if tails[1:] else tails[0]


def _table(
    paths: Array, u: Array, y: Array, filters: list[tuple[Array, Array]], model: Model
) -> Array:
    """The filtered regressors of x₀, the transients, B and D, and then the filtered y."""
    (p, n, _, samples), m = paths.shape, len(u)
    own = n + sum(len(d) - 1 for d, _ in filters)
    table = np.zeros((own + (n + p) * m + 1, p, samples))
    start = n
    for i, ((d, c), weight) in enumerate(zip(filters, model.weights, strict=True)):
        raw = np.concatenate([paths[i, :, m], paths[i, :, :m].reshape(n * m, -1), u, y[i : i + 1]])
        k, direct = len(d) - 1, own + (n + i) * m
        rows = lfilter(weight * d[0], c[0], raw) if k else weight * raw
        table[:n, i], table[own : own + n * m, i] = rows[:n], rows[n : n + n * m]
        table[direct : direct + m, i], table[-1, i] = rows[-m - 1 : -1], rows[-1]
        if k:
            table[start : start + k, i] = lfilter([1.0], c[0], np.eye(k, samples) + _TRICKLE)
            start += k
    for name, rows in zip(OPTIONAL, (table[-p * m - 1 : -1], table[:n], table[n:own]), strict=True):
        if name in model.omitted:
            rows[:] = 0
    return table


def _resolvent(block: Array, w: Array) -> Array:
    """Each entry of (qI − A)⁻¹ applied to each row of w: (size, size, rows, samples)."""
    a, d = block[0], block[-1]
    if len(block) == 1:
        return lfilter([0.0, 1.0], [1.0, -a], w + _TRICKLE)[None, None]
    out = np.zeros((2, 2, *w.shape))
    ahead = lfilter([0.0, 1.0], [1.0, -2 * a, a * a - d], w + _TRICKLE)
    out[0, 1, :, 1:] = ahead[:, :-1]
    out[0, 0] = out[1, 1] = ahead - a * out[0, 1]
    out[1, 0] = d * out[0, 1]
    return out


def _times(M: Array, stack: Array) -> Array:
    """M times the first axis of `stack`."""
    return (M @ stack.reshape(len(stack), -1)).reshape(M.shape[:-1] + stack.shape[1:])


def _solve(R: Array, b: Array) -> Array:
    return lapack.dtrtrs(R, b)[0]
