"""How often an estimate at the Cramér-Rao bound would be right. Nothing here uses the estimator.

The unknowns are the output's offset and the coefficients of the true transfer functions. The
orders, the numbers of zeros and the dead times are known, as is that the record starts at rest. In
a loop, only the part of the input that the setpoint causes counts. The part that the noise causes
says nothing about the plant while the noise's spectrum is unknown.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import linalg

from sysid.support.types import Array

from . import measure
from .logs import LOAD_POLE, STRONG_POLE, Experiment, Log, Part, simulated

_DRAWS = 200


def chance(log: Log, limit: float) -> float:
    """That the first-order error is within the limit. NaN if the log's experiment is unknown."""
    if log.experiment is None:
        return np.nan
    draws = np.random.default_rng(0).standard_normal((_DRAWS, len(root := deviations(log))))
    return float(np.mean(measure.error(log, np.tensordot(draws, root, 1)) <= limit))


def deviations(log: Log) -> Array:
    """Independent errors of the response, of one standard error each, along a first axis."""
    assert log.experiment
    slopes, inputs, p = [*_slopes(log)], log.experiment.inputs, len(log.parts)
    offsets = np.broadcast_to(np.eye(p)[:, None], (p, len(inputs), p))
    signals = np.concatenate([offsets, [simulated(each, inputs) for each in slopes]])
    R = np.linalg.qr(_whitened(log, log.experiment, signals)).R[p:, p:]
    responses = np.array([each.response(measure.angles(log)) for each in slopes])
    return np.tensordot(linalg.solve_triangular(R, np.eye(len(R))).T, responses, 1)


def _slopes(log: Log) -> Iterator[Log]:
    """The plant's derivative by each of its unknowns, which is itself a linear system."""
    for i, (num, den, gains) in enumerate(log.parts):
        parts = [Part(np.eye(1, k + 1)[0], den, gains) for k in range(len(num))]
        squared = np.convolve(den, den)
        parts += [Part(np.r_[num, np.zeros(k)], squared, gains) for k in range(len(den) - 1)]
        parts += [Part(num, den, other) for other in np.delete(np.eye(len(gains)), i, 0)]
        for part in parts:
            A, B, C = part.sampled(log.tau)
            yield replace(log, system=(A, B, np.eye(len(log.parts))[:, [i]] @ C))


def _whitened(log: Log, experiment: Experiment, signals: Array) -> Array:
    """Signals (count, samples, outputs) as columns with white noise, by Kalman's filter."""
    (A, B, C), eye = log.system, np.eye(len(log.parts))
    F = linalg.block_diag(A, LOAD_POLE * eye, experiment.pole * eye, STRONG_POLE * eye)
    F[: len(A), len(A) : len(A) + len(eye)] = B
    H = np.hstack([C, 0 * eye, eye, eye])
    shocks = experiment.load, experiment.sensor, np.full(len(eye), experiment.strong)
    Q = np.diag(np.concatenate([np.zeros(len(A)), *shocks]) ** 2)
    P, x, rows = Q, np.zeros((len(F), len(signals))), []
    for values in signals.transpose(1, 2, 0):
        S, news = H @ P @ H.T, values - H @ x
        rows.append(np.linalg.solve(np.linalg.cholesky(S), news))
        K = np.linalg.solve(S, H @ P).T
        x, P = F @ (x + K @ news), F @ (P - K @ S @ K.T) @ F.T + Q
    return np.vstack(rows)
