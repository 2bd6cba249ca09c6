"""Random stable systems of order 30: no model that a record supports is the true one."""

from functools import partial

import numpy as np
from scipy import signal

from sysid import Record
from sysid.support.types import Array

from .answer import Answer, Problem, Scores

KINDS = {"short and noisy": (500, 0.3), "long and clean": (2000, 0.1)}
"""The samples, and the white noise as a share of the output's standard deviation."""
REAL_POLES, PAIRS, RADIUS = 10, 10, 0.95
_RUN_IN = 200
_CIRCLE = np.exp(1j * np.linspace(0, np.pi, 400))


def problem(kind: str, rng: np.random.Generator) -> Problem:
    """A sum of modes with random poles and residues, and a record of it with a white input."""
    samples, noise = KINDS[kind]
    pairs = RADIUS * np.sqrt(rng.random(PAIRS)) * np.exp(1j * np.pi * rng.random(PAIRS))
    poles = np.r_[rng.uniform(-RADIUS, RADIUS, REAL_POLES), pairs, pairs.conj()]
    paired = rng.standard_normal((PAIRS, 2)) @ [0.5, 0.5j]
    residues = np.r_[rng.standard_normal(REAL_POLES), paired, paired.conj()]
    u = rng.standard_normal((_RUN_IN + samples, 1))
    modes = [signal.lfilter([0, r], [1, -p], u, 0) for r, p in zip(residues, poles, strict=True)]
    y = np.sum(modes, axis=0).real[_RUN_IN:]
    y += noise * y.std() * rng.standard_normal(y.shape)
    truth = (residues / (_CIRCLE[:, None] - poles)).sum(axis=1)
    return Problem([Record(u[_RUN_IN:], y, 1.0)], partial(score, truth))


def score(truth: Array, answer: Answer) -> Scores:
    """The response's error and the half-width of the gain's interval, over its root mean square."""
    if np.any(answer.poles == 1):
        return {"error": np.inf, "covered": 0, "half-width": np.nan}
    missed = np.abs(answer.response(_CIRCLE)[:, 0, 0] - truth)
    size, width = np.sqrt(np.mean(np.abs(truth) ** 2)), 1.96 * np.max(answer.gain_error)
    return {
        "error": np.sqrt(np.mean(missed**2)) / size,
        "covered": int(missed[0] <= width),
        "half-width": width / size,
    }
