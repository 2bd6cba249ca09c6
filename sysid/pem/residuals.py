"""Tests of whether a model's errors still hold something that it should have explained."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import fdtrc

from ..prepare.series import Series
from ..support.gaps import bridged
from ..support.types import Array
from ..validation import about_trend
from . import noise, scans
from .constants import MAX_DRIFT, SIGNIFICANCE, SLOW_MISFIT, SLOW_RATIO
from .likelihood import Inverse, Prediction
from .responses import INSIDE, TRICKLE, Response, grows
from .traces import Regression, Trace

LAGS = 12
"""Of each input, in the test of the dynamics. Slower effects are tested through lags."""

LEAST_SIGNAL = 10.0
"""The response's energy over the noise's variance, for each of the plant's parameters. The search
can find nearly as much in noise alone."""

Extra = Callable[[Regression, Trace], Array | None]
"""Further regressors for a trace, (terms, samples of the series), or None if it has none."""


class Score(NamedTuple):
    """Of further regressors: the p-value, their coefficients, and the deviance gained."""

    chance: float
    amounts: Array
    gained: float = 0.0


def score(found: Prediction, extra: Extra, inflation: float = 1.0) -> Score:
    """The score test of the model against one with more terms, which all traces share.

    `inflation` is a factor on the noise's variance.
    """
    H, g = found.normal_equations
    owners = [each for each in found.regressions for _ in each.traces]
    across, gram, pull = [], [], []
    for owner, (series, trace), e, (rows, places) in zip(
        owners, found.traces, found.errors, found.jacobians, strict=True
    ):
        if (more := extra(owner, trace)) is not None:
            weight, white = found.weight(series, trace), trace.whitened(more)
            across.append(np.zeros((len(white), len(g))))
            across[-1][:, trace.columns] = weight * (white @ trace.rows[:-1].T)
            across[-1][:, places] = weight * (white @ rows.T)
            gram.append(weight * (white @ white.T))
            pull.append(weight * (white @ e))
    if not gram or found.exact:
        return Score(1.0, np.zeros(0))
    half, scale = Inverse(H).half(), (sum(gram).diagonal() + TRICKLE) ** -0.5  # type: ignore[union-attr]
    along = half @ sum(across).T  # type: ignore[union-attr]
    own = (sum(gram) - along.T @ along) * scale * scale[:, None]
    values, vectors = np.linalg.eigh(own if np.isfinite(own).all() else np.zeros_like(own))
    kept = values > 1e-8
    basis = scale[:, None] * vectors[:, kept] / np.sqrt(values[kept])
    parts = (sum(pull) - (half @ g) @ along) @ basis
    total = sum(found.offered.values())
    gained, spare = parts @ parts / inflation, total - found.parameters - len(parts)
    if not len(parts) or spare < 1:
        return Score(1.0, basis @ parts)
    statistic = gained / len(parts) / (max(total - gained, 1e-300) / spare)
    return Score(float(fdtrc(len(parts), spare, statistic)), basis @ parts, float(gained))


def lack_dynamics(found: Prediction) -> bool:
    outputs = range(len(found.data[0].y))
    return any(of_dynamics(found, i) < SIGNIFICANCE / len(outputs) for i in outputs)


def are_curved(found: Prediction, level: float = SIGNIFICANCE) -> bool:
    outputs = () if _looks_ahead(found) else range(len(found.data[0].y))
    return any(of_curves(found, i).chance < level / len(outputs) for i in outputs)


def are_slow(found: Prediction) -> bool:
    """Whether the simulation errors are large, and the noise model predicts nearly all of them.

    Such a noise model would take up misfit too, so that the tests see none.
    """
    for channel in (c for c in found.counts if not c[0]):
        misfits = found.of_channel(found.misfits, channel)
        size = np.mean([about_trend(v[:, None], MAX_DRIFT) for v in misfits])
        if size > max(SLOW_MISFIT, SLOW_RATIO * found.variances[channel] ** 0.5):
            return True
    return False


def _looks_ahead(found: Prediction) -> bool:
    """A mode that runs backwards in time would make the `curves` follow the noise."""
    return any(grows(branch, found.data[0]) for branch in found.candidate.branches)


def shows_plant(found: Prediction) -> bool:
    """Whether the response stands out from the noise, so that first-order errors mean something."""
    H, own = found.normal_equations[0], slice(found.shared, found.unknowns)
    across, terms = H[own, : found.shared], found.solution[: found.shared]
    signal = (
        terms
        @ (H[: found.shared, : found.shared] - across.T @ Inverse(H[own, own])(across))
        @ terms
    )
    return bool(signal > LEAST_SIGNAL * max(found.plant_parameters, 3))


def of_dynamics(found: Prediction, output: int) -> float:
    """The p-value against a free response added from each input."""
    m = len(found.data[0].u)
    lags = min(LAGS, (found.values - found.parameters) // (8 * m * len(found.data[0].y)))
    delays = {
        j: d for b in found.candidate.branches for j, d in zip(b.inputs, b.delays, strict=True)
    }
    poles = np.exp(-scans.rates(found.data[0])[1 : lags // 2 + 1])

    def extra(owner: Regression, trace: Trace) -> Array | None:
        if trace.output != output or owner.series.group or lags < 1:
            return None
        rows = []
        for j, u in enumerate(owner.series.u):
            rows.append(noise.delayed(u, lags, max(int(delays.get(j, 0) / owner.series.ratio), 1)))
            rows.append(np.array([lfilter([1], [1, -z], rows[-1][0] + TRICKLE) for z in poles]))
        return np.concatenate([np.reshape(each, (-1, len(owner.series))) for each in rows])

    return score(found, extra).chance


CURVES = "curve", "curve", "curve", "curve", "friction", "friction"


def curves(found: Prediction, owner: Regression, trace: Trace) -> Array:
    """What the usual nonlinearities would add to an output, in the order of `CURVES`.

    They are the square and the cube of the response, as from a curved sensor; the response to those
    of the inputs, as from a curved valve; and the response to dry friction, if the output is a
    speed or a position.
    """
    series, i = owner.series, trace.output
    y = trace.fitted(found.solution)
    if np.abs(found.candidate.poles).max(initial=0) >= 1 and not series.inexact:
        # Its simulation strays. The measured past will do, where the errors are predicted from it.
        y = bridged(series.y[[i]], series.seen[[i]])[0]
        y = np.r_[y[0], y[:-1]]
    speed, zero = np.diff(y, prepend=y[0]), 0 if series.y_level is None else series.y_level[i]
    u = series.u - series.u.mean(axis=1, keepdims=True)
    pushes = [u**2, u**3, np.sign(y + zero) + 0 * u, np.sign(speed) + 0 * u]
    return np.array([y**2, y**3, *(_response(found, series, i, push) for push in pushes)])


def _response(found: Prediction, series: Series, output: int, u: Array) -> Array:
    total, other = np.zeros(len(series)), replace(series, u=u - u[:, :1])
    for branch, poles, (terms, _) in zip(
        found.candidate.branches, found.poles, found.places, strict=True
    ):
        response = Response(branch, poles, other, [])
        amounts = response.amounts(output, found.solution[terms], terms)
        total += np.einsum("dn,dnt->t", amounts, response.signals)[INSIDE]
    return total


def curve_gain(found: Prediction) -> float:
    """The deviance that the `curves` would remove."""
    outputs = () if _looks_ahead(found) else range(len(found.data[0].y))
    return sum(of_curves(found, i).gained for i in outputs)


def curved_variances(found: Prediction) -> Array:
    """For each output, the variance of its errors that the `curves` explain."""
    explained = np.zeros(len(found.data[0].y))
    for i in () if _looks_ahead(found) else range(len(explained)):
        variance = found.variances[0, i] + found.rounding[0, i]
        explained[i] = of_curves(found, i).gained * variance / found.offered[0, i]
    return explained


def of_curves(found: Prediction, output: int, kind: str | None = None) -> Score:
    """The test against the `curves`, or those of one kind."""
    chosen = [k for k, name in enumerate(CURVES) if kind in (None, name)]

    def extra(owner: Regression, trace: Trace) -> Array | None:
        wanted = trace.output == output and not owner.series.group
        return curves(found, owner, trace)[chosen] if wanted else None

    return score(found, extra)


class Nonlinearity(NamedTuple):
    """One of `CURVES`, what it adds to the output as a share of its scatter, and its p-value."""

    kind: str
    size: float
    chance: float


def nonlinearity(found: Prediction, output: int) -> Nonlinearity | None:
    """The kind that explains an output's errors best, if any does."""
    scores = {kind: of_curves(found, output, kind) for kind in sorted({*CURVES})}
    kind = max(scores, key=lambda name: scores[name].gained)
    if scores[kind].chance >= SIGNIFICANCE or _looks_ahead(found):
        return None
    owner = found.regressions[0]
    trace = next(each for each in owner.traces if each.output == output)
    own = curves(found, owner, trace)[[name == kind for name in CURVES]]
    # A linear model takes up a part of it, and the rest is what shows.
    added, linear = (
        (scores[kind].amounts @ own)[trace.samples.index],
        trace.raw[:-1, trace.samples.index],
    )
    added -= np.linalg.lstsq(linear.T, added)[0] @ linear
    return Nonlinearity(kind, float(added.std()), scores[kind].chance)
