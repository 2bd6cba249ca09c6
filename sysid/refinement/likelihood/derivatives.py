"""The prediction errors to first order in all the model's parameters.

The columns of the regression are each series' own linear unknowns; B and D; for each mode, its
block (a,) or (a, d) and the amounts of its `shapes`; each channel's reflection coefficients; and e.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.signal import lfilter

from ...numerics.streaming import absorb
from ...support.types import Array
from ..model import noise, zeros
from ..model.modes import Mode, spans
from . import regression, responses
from .predictor import Prediction
from .terms import Terms, Trace

Extra = Callable[[int, Trace], Array]
"""More regressors for a trace of the series with this index, whitened: (columns, window)."""

Table = tuple[Array, Array]
"""Signals (rows, window) and the matrix that mixes them into the columns."""


def reduced(found: Prediction, extra: Extra | None = None) -> Array:
    """The weighted factor of the shared columns, once each series' own are projected out.

    Its trailing block, past B and D, is Kaufman's (1975) Jacobian beside the errors.
    """
    stacks = [
        np.vstack([regression.factor(rows) @ mixing for rows, mixing in tables(found, k, extra)])
        for k in range(len(found.terms))
    ]
    R = regression.eliminate(stacks, stacks[0].shape[1] - found.terms[0].own)[1]
    if found.basis is None:
        return R
    free = tying(found)
    columns = R[:, : len(free)] @ free, R[:, len(free) :]
    return absorb(np.empty((0, len(R) - len(free) + free.shape[1])), *columns)


def tying(found: Prediction, spare: int = 0) -> Array:
    """The changes of B, D and the modes, as a matrix times those of the parameters that are free.

    A plant with few zeros is allowed `spare` more.
    """
    model, B = found.model, found.B
    moving = sum(mode.size + len(mode.shapes) for mode in model.modes)
    if not model.tied:
        return np.eye(found.shared + moving)
    basis = np.kron(zeros.basis(model.chains, len(B), spare), np.eye(B.shape[1]))
    slopes = zeros.slopes(model.chains, B).reshape(B.size, moving)
    return np.block([[basis, slopes], [np.zeros((moving, basis.shape[1])), np.eye(moving)]])


def tables(found: Prediction, index: int, extra: Extra | None = None) -> Iterator[Table]:
    """The weighted regression for each trace of one series."""
    terms, solution, model = found.terms[index], found.solutions[index], found.model
    amounts, by_block = terms.amounts(solution), _by_block(terms, solution)
    of_filter, width = {}, terms.unknowns + sum(m.size + len(m.shapes) for m in model.modes)
    for channel in found.counts:
        of_filter[channel], width = width, width + 2 * model.groups[channel[0]].order

    for trace, errors in zip(terms.traces, found.errors[index], strict=True):
        i, linear = trace.output, len(trace.rows) - 1
        by_poles = [mode.C[i] @ change for mode, change in by_block]
        by_filter = _by_filter(trace, errors, solution[terms.of_transient[i]])
        more = extra(index, trace) if extra else by_filter[:0]
        (used,) = np.nonzero(more.any(axis=1))
        moving = trace.whitener(np.concatenate(by_poles)) if by_poles else by_filter[:0]
        rows = np.concatenate([trace.rows[:-1], moving, by_filter, more[used], errors[None]])

        mixing = np.zeros((len(rows), width + len(more) + 1))
        mixing[:linear, : terms.unknowns] = trace.mixing[:-1, :-1]
        column = terms.unknowns
        places: list[int] = []
        for mode, span in zip(model.modes, spans(model.modes), strict=True):
            places += range(column, column + mode.size * (not mode.integrates))
            shaped = slice(column + mode.size, column := column + mode.size + len(mode.shapes))
            mixing[: amounts.shape[1], shaped] = (mode.shapes[:, i] @ amounts[span]).T
        first = of_filter[terms.series.group, i]
        places += [*range(first, first + len(by_filter)), *(width + used), width + len(more)]
        mixing[np.arange(linear, len(rows)), places] = 1
        yield rows, mixing * found.weight(terms, trace)


def _by_block(terms: Terms, solution: Array) -> list[tuple[Mode, Array]]:
    """Each mode that can move, and its states' derivatives: (block entries, states, window)."""
    states = terms.states(solution)
    modes, ratio, found = terms.model.modes, terms.series.ratio, []
    for mode, span, (A, M) in zip(modes, spans(modes), terms.sampled, strict=True):
        if mode.integrates:
            continue
        if ratio == 1:
            drive = np.array([np.eye(2), [[0, 0], [1, 0]]])[: mode.size, : mode.size, : mode.size]
            drive = drive @ states[span]
        else:
            step = 1e-6 * (abs(1 - mode.block[0]) + 1e-4) ** np.arange(1, mode.size + 1)
            moved = np.array([responses.sampled(mode.block + h, ratio) for h in np.diag(step)])
            pushes = solution[terms.of_gains[span]] @ terms.drives
            drive = (moved[:, 0] - A) @ states[span] + (moved[:, 1] - M) @ pushes
            drive /= step[:, None, None]
        r = responses.resolvent(A, drive)[..., 1:-2][..., terms.window]
        found.append((mode, r[0] + (A - A[0, 0] * np.eye(2)) @ r[1] if len(A) == 2 else r[0]))
    return found


def _by_filter(trace: Trace, errors: Array, transient: Array) -> Array:
    """−∂e by the reflection coefficients, from c(q) e = d(q) v − transient."""
    d, c = trace.polynomials
    if not (k := len(d) - 1):
        return np.empty((0, len(errors)))
    shocks = np.convolve(c[0], errors)[: len(errors)]
    shocks[: len(transient)] += transient[: len(errors)]
    v = lfilter([1.0], d[0], shocks)  # With its best values where it is missing.
    lagged = [-d[1:, 1:] @ noise.delayed(v, k), c[1:, 1:] @ noise.delayed(errors, k)]
    return trace.whitener.of_shocks(np.concatenate(lagged))
