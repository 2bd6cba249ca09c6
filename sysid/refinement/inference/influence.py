"""How noise in the data moves a model's parameters, to first order.

With the weighted Jacobian J = Qᵀ R, the parameters' error is R⁻¹ Q e. If the noise model were
exact, Q e would be white. But it is fitted to the same errors, so in a short record it is both too
quiet where the plant's parameters have taken up noise, and uncertain. `covariance` allows for both.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, linalg
from scipy.signal import lfilter

from ...support.types import Array
from ..likelihood import derivatives, regression
from ..likelihood.predictor import Channel, Prediction

_STUDENT = 1.21  # A variance whose logarithm has the variance v needs 1 + 1.21 v for 95 % cover.
_MOST = np.log(9.0)  # Of the factor on the noise's spectrum. Past it, first order says nothing.


class Influence(NamedTuple):
    """Each list has an array (parameters, traces, window) for each series.

    Attributes:
        R: the factor of the shared parameters, once the series' own are projected out.
        shared, own: the rows of Q for those and for these.
        idle: the shared parameters that have no effect on the errors.
    """

    R: Array
    shared: list[Array]
    own: list[Array]
    idle: Array


def of(found: Prediction, free: Array, extra: derivatives.Extra | None = None) -> Influence:
    """`free` is the `derivatives.tying` of the shared parameters, without those of `extra`."""
    stacks = []
    for k, terms in enumerate(found.terms):
        tables = derivatives.tables(found, k, extra)
        J = np.vstack([rows.T @ mixing for rows, mixing in tables])
        before, shared, after = np.split(J, [terms.own, terms.own + len(free)], axis=1)
        stacks.append(np.hstack([before, shared @ free, after]))
    count = stacks[0].shape[1] - found.terms[0].own
    heads, R = regression.eliminate(stacks, count)
    result = Influence(R[:-1, :-1], [], [], np.ones(count - 1, bool))
    for terms, head, J in zip(found.terms, heads, stacks, strict=True):
        own, shape = terms.own, (len(terms.traces), len(J) // len(terms.traces))
        first = linalg.solve_triangular(head[:, :own], J[:, :own].T, trans="T") if own else J.T[:0]
        left = J[:, own:-1].T - head[:, own:-1].T @ first
        result.shared.append(linalg.solve_triangular(result.R, left, trans="T").reshape(-1, *shape))
        result.own.append(first.reshape(own, *shape))
        result.idle[np.abs(J[:, own:-1]).max(axis=0) > 1e-50] = False
    return result


def pulls(found: Prediction, influence: Influence) -> list[Array]:
    """What each time of each series adds to Q e: (shared parameters, window)."""
    return [
        np.einsum("kit,i,it->kt", Q, [found.weight(terms, trace) for trace in terms.traces], errors)
        for terms, errors, Q in zip(found.terms, found.errors, influence.shared, strict=True)
    ]


def covariance(found: Prediction, noise: Prediction, influence: Influence) -> Array:
    """Of Q e, if the noise is as the model `noise` describes it.

    The errors may be correlated between outputs and, if `found` has no noise model, over time.
    """
    total = np.zeros((len(influence.R),) * 2)
    factors = {channel: _margin(found, noise, influence, channel) for channel in found.counts}
    for k, (terms, Q) in enumerate(zip(found.terms, influence.shared, strict=True)):
        if terms.series.variance is None:
            group, Q = terms.series.group, Q.copy()
            for i, trace in enumerate(terms.traces):
                if noise.model.groups[group].order > terms.disturbance.order:
                    d, c = (rows[0] for rows in noise.terms[k].traces[i].polynomials)
                    Q[:, i] = lfilter(c, d, Q[:, i, ::-1])  # The adjoint runs backwards.
                margin = np.interp(_angles(Q.shape[2]), *factors[group, trace.output])
                Q[:, i] = fft.dct(Q[:, i], norm="ortho") * np.sqrt(margin)
            weights = np.array([found.weight(terms, trace) for trace in terms.traces])
            between = innovation_covariance(noise, group)[np.ix_(terms.outputs, terms.outputs)]
            values, vectors = np.linalg.eigh(between * np.outer(weights, weights))
            Q = (vectors * np.sqrt(np.maximum(values, 0))).T @ Q
        total += Q.reshape(len(Q), -1) @ Q.reshape(len(Q), -1).T
    return total


def inflation(found: Prediction) -> float:
    """The mean factor on the variances of the plant's parameters, for doubt about the noise."""
    free = derivatives.tying(found)
    variances = covariance(found, found, of(found, free)).diagonal()
    return max(float(variances[: free.shape[1]].mean()), 1.0)


def innovation_covariance(found: Prediction, group: int = 0) -> Array:
    """The covariance of a group's prediction errors, allowing for the parameters fitted to them."""
    p = len(found.data[0].y)
    sums, counts = np.zeros((p, p)), np.zeros(p)
    for terms, errors in zip(found.terms, found.errors, strict=True):
        if terms.series.group == group:
            sums[np.ix_(terms.outputs, terms.outputs)] += np.inner(errors, errors)
            counts[terms.outputs] += [trace.count for trace in terms.traces]
    freedom = max(1 - found.parameters / found.values, 1 / found.values)
    return sums / np.sqrt(np.outer(counts, counts) + 1e-300) / freedom


def _margin(
    found: Prediction, noise: Prediction, influence: Influence, channel: Channel
) -> tuple[Array, Array]:
    """Angles, and the factor there on a channel's fitted noise spectrum.

    The spectrum's logarithm was fitted in the span of its derivatives by the filter's coefficients.
    Its bias is the part in that span of what the regression takes from each frequency (as in
    restricted maximum likelihood), and its variance follows from the span alone.
    """
    places = [
        (k, terms.outputs.index(channel[1]))
        for k, terms in enumerate(found.terms)
        if terms.series.group == channel[0] and channel[1] in terms.outputs
    ]
    samples, (k, i) = found.counts[channel], places[0]
    size = max(influence.shared[k].shape[2] for k, _ in places)
    angles = _angles(size)
    d, c = (rows[0] for rows in noise.terms[k].traces[i].polynomials)
    lags = np.exp(-1j * np.outer(angles, np.arange(len(d))))
    slopes = np.hstack([(lags[:, 1:] / (lags @ each)[:, None]).real for each in (d, c)])
    span = np.linalg.qr(slopes - slopes.mean(axis=0)).Q * np.sqrt(size)
    taken = np.zeros(size)
    for k, i in places:
        for Q in (influence.shared[k], influence.own[k]):
            power = np.sum(fft.dct(Q[:, i], norm="ortho") ** 2, axis=0)
            taken[np.arange(len(power)) * size // len(power)] += power
    bias = span @ (taken @ span) / samples
    variance = 2 * (1 + np.sum(span**2, axis=1)) / samples
    return angles, np.exp(np.clip(bias + _STUDENT * variance, 0, _MOST))


def _angles(size: int) -> Array:
    """Of the terms of a cosine transform."""
    return np.pi * (np.arange(size) + 0.25) / size
