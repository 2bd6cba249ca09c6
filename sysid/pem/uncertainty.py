"""How far noise, and the choice of a structure, could have moved a plant's parameters.

With the weighted Jacobian J = Qᵀ R, noise moves the parameters by R⁻¹ Q e. If the noise model were
exact, Q e would be white. But it is fitted to the same errors, so in a short record it is both too
quiet where the plant's parameters have taken up noise, and uncertain. Both are allowed for.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.signal import lfilter

from ..model.refinement import changes
from ..support.types import Array
from . import noise
from .criterion import span
from .likelihood import Channel, Inverse, Prediction
from .plant import Plant
from .selection import Row

STUDENT = 1.21
"""A variance whose logarithm has the variance v needs the factor 1 + 1.21 v for 95 % cover."""
MOST = math.log(9.0)
"""Of the factor on the noise's spectrum. Past it, first order says nothing."""
SHORT = 5000
"""Past so many values, that factor is 1."""
BLOCKS = 8
"""The stretches of a record whose estimates are compared with what the noise would allow."""
NEGLIGIBLE = 1e-3
"""An Akaike weight."""
COLOUR = 2
"""The order of the noise filter that is guessed for a model that was tuned without one."""


def noise_filters(found: Prediction, white: bool) -> dict[Channel, Array]:
    """Each channel's noise filter. If the records were taken as `white`, theirs are guessed now."""
    filters = {(g, i): found.candidate.disturbances[g].filters[i] for g, i in found.counts}
    for channel in (c for c in filters if white and not c[0] and not found.exact):
        filters[channel] = noise.guess(found.of_channel(found.misfits, channel), COLOUR)
    return filters


def shocks(found: Prediction, filters: dict[Channel, Array], group: int = 0) -> list[Array]:
    """The white noise of each of a group's series, (outputs, samples), and NaN where unknown.

    It is enlarged for the parameters that were fitted to it.
    """
    freedom, at = (
        max(1 - found.parameters / found.values, 1 / found.values),
        iter(range(len(found.traces))),
    )
    every = []
    for each in found.regressions:
        errors = np.full(each.series.y.shape, np.nan)
        for trace, k in zip(each.traces, at, strict=False):
            own = filters[each.series.group, trace.output]
            guessed = len(own) > 2 * len(trace.d) - 2
            errors[trace.output, trace.samples.index] = (
                noise.whiten(own, found.misfits[k]) if guessed else found.errors[k]
            )
        every += [errors / freedom**0.5] * (each.series.group == group)
    return every


def covariance(signals: list[Array]) -> Array:
    """Between the rows, about zero."""
    joined = np.hstack(signals)
    counts, known = np.isfinite(joined).sum(axis=1), np.nan_to_num(joined)
    return known @ known.T / np.sqrt(np.outer(counts, counts) + 1e-300)


def scatter(found: Prediction, filters: dict[Channel, Array]) -> tuple[Array, float]:
    """Rows whose sum, each times a standard normal number, is the error of `found.plant_values`.

    It is a sandwich covariance, since the errors may be correlated between outputs and, without a
    noise model, over time. Where stretches of the record disagree by far more than that explains,
    it is raised to match. Also returns the mean factor on the variances for doubt about the noise.
    """
    H, plant = found.normal_equations[0], found.plant_places
    order = np.r_[np.setdiff1d(np.arange(len(H)), plant), plant]
    half = np.empty_like(H)
    half[:, order] = Inverse(H[np.ix_(order, order)]).half()
    last = slice(len(H) - len(plant), None)  # These rows of Q move the plant's parameters.
    middle, spread = np.zeros((len(plant),) * 2), 0.0
    if found.earlier:
        middle += half[last][:, plant] @ found.earlier.information @ half[last][:, plant].T
    between = {group: covariance(shocks(found, filters, group)) for group, _ in found.counts}
    jacobians, errors = iter(found.jacobians), iter(found.errors)
    for each in found.regressions:
        series = each.series
        pulls, shaped = np.zeros((len(plant), len(series))), np.zeros((len(plant), *series.y.shape))
        for trace, (rows, places), e in zip(each.traces, jacobians, errors, strict=False):
            channel, weight = (series.group, trace.output), found.weight(series, trace)
            short = found.counts[channel] < SHORT and channel not in found.known
            part = half if short else half[last]
            Q = part[:, trace.columns] @ trace.rows[:-1] + part[:, places] @ rows
            own = Q[len(Q) - len(plant) :] * weight
            pulls[:, trace.samples.index] += own * e
            if len(filters[channel]) > 2 * len(trace.d) - 2:  # The adjoint of H runs backwards.
                d, c = noise.polynomials(filters[channel])
                own = lfilter(c[0], d[0], own[:, ::-1])[:, ::-1]
            if short:
                margin = _margin(filters[channel], Q * weight**0.5, found.counts[channel])
                own = fft.idct(fft.dct(own, norm="ortho") * np.sqrt(margin), norm="ortho")
            shaped[:, trace.output, trace.samples.index] = own
        if series.variance is None:
            values, vectors = np.linalg.eigh(between[series.group])
            shaped = (vectors * np.sqrt(np.maximum(values, 0))).T @ shaped
            spread += sum(
                np.sum(part.sum(axis=1) ** 2) for part in np.array_split(pulls, BLOCKS, 1)
            )
        else:
            shaped *= np.sqrt(np.nan_to_num(series.variance))[:, None]
        flat = shaped.reshape(len(plant), shaped[:1].size)
        middle += flat @ flat.T
    inflation = max(middle.trace() / max(len(plant), 1), 1.0)
    excess = spread / max(middle.trace(), 1e-300)
    values, vectors = np.linalg.eigh(middle * (excess if excess > 2 and not found.exact else 1))
    rows = (vectors * np.sqrt(np.maximum(values, 0))).T @ half[last][:, plant]
    rows[:, H.diagonal()[plant] < 1e-60] = 0  # These parameters have no effect at all.
    return rows, float(inflation)


def _margin(reflections: Array, Q: Array, values: int) -> Array:
    """The factor on a fitted noise spectrum, at the frequencies of a cosine transform.

    The spectrum's logarithm was fitted in the span of its derivatives by the filter's coefficients.
    Its bias is the part in that span of what the regression takes from each frequency (as in
    restricted maximum likelihood), and its variance follows from the span alone.
    """
    size = Q.shape[1]
    d, c = (rows[0] for rows in noise.polynomials(reflections))
    lags = np.exp(-1j * np.pi / size * np.outer(np.arange(size) + 0.25, np.arange(len(d))))
    slopes = np.hstack([(lags[:, 1:] / (lags @ each)[:, None]).real for each in (d, c)])
    basis = np.linalg.qr(slopes - slopes.mean(axis=0)).Q * np.sqrt(size)
    taken = np.sum(fft.dct(Q, norm="ortho") ** 2, axis=0)
    variance = 2 * (1 + np.sum(basis**2, axis=1)) / values
    return np.exp(np.clip(basis @ (taken @ basis) / size + STUDENT * variance, 0, MOST))


def deviations(plant: Plant, rows: Array) -> list[Array]:
    """For each branch, what these changes of the parameters do to its [[A, B], [C, D]]."""
    slopes = [each.slopes() for each in plant.sampled()]
    linear, nonlinear, found = 0, sum(len(each) for each, _ in slopes), []
    for by_linear, by_nonlinear in slopes:
        first = rows[:, linear : (linear := linear + len(by_linear))]
        second = rows[:, nonlinear : (nonlinear := nonlinear + len(by_nonlinear))]
        found.append(np.tensordot(first, by_linear, 1) + np.tensordot(second, by_nonlinear, 1))
    return found


def with_rivals(found: Prediction, rows: Array, chosen: Row, table: Sequence[Row]) -> Array:
    """`rows` widened by the spread between structures (Buckland, Burnham and Augustin, 1997).

    Each model of the table counts by its Akaike weight, and adds the change of the parameters that
    comes closest to its frequency response.
    """
    integrators = chosen.candidate.integrators
    rivals = [each for each in table if each.candidate.integrators == integrators]
    if not (len(rows) and rivals[1:]) or found.exact:
        return rows
    weights = np.exp(
        (min(each.akaike for each in rivals) - np.array([r.akaike for r in rivals])) / 2
    )
    weights /= weights.sum()
    angles = np.geomspace((1 if integrators else 0.01) / span(found.data), np.pi, 48)
    z, plant = np.exp(1j * angles), found.plant
    moved = np.zeros((len(rows), len(z), *plant.shape), complex)
    for each, own in zip(plant.sampled(), deviations(plant, rows), strict=True):
        S, n = each.system(), each.branch.order
        R = np.linalg.inv(z[:, None, None] * np.eye(n) - S[:n, :n])
        late = z[:, None, None] ** -each.shifts
        moved[..., each.branch.inputs] = np.array([*changes(S[:n, n:], S[n:, :n], R, own)]) * late
    flat, base = moved.reshape(len(rows), -1), chosen.plant.response(angles)
    size, spread = np.linalg.norm(flat, axis=0), np.eye(len(rows))
    for weight, rival in zip(weights.tolist(), rivals, strict=True):
        if weight > NEGLIGIBLE:
            gap = (rival.plant.response(angles) - base).ravel()
            # Each frequency counts by its own errors, or the least known would count alone.
            scale = np.divide(1, np.hypot(size, np.abs(gap)), np.zeros_like(size), where=size > 0)
            X, target = (flat * scale).view(float), (gap * scale).view(float)
            amounts = np.linalg.lstsq(X.T, target, rcond=1e-3)[0]
            # The change may not be much larger anywhere than the gap that it stands for.
            amounts /= max(np.abs(amounts @ flat * scale).max(), 1)
            spread += weight * np.outer(amounts, amounts)
    return np.linalg.cholesky(spread).T @ rows
