"""Logs of planted plants, and what an estimate says of them."""

import numpy as np
from scipy import signal

from sysid import Record

LAGS = [2], np.polymul([30, 1], [5, 1])
RINGING = [4], [1, 0.8, 4]
PI = [1.05, -1], [1, -1]


def sampled(plant, dt=1.0):
    (b,), a, _ = signal.cont2discrete(plant, dt)
    return b, a


def prbs(samples, hold, seed=0):
    return np.repeat(np.random.default_rng(seed).choice([-1.0, 1.0], samples // hold + 1), hold)[
        :samples
    ]


def logged(plant, u, dt=1.0, delay=0, noise=0.02, seed=1):
    """From rest, about the operating point (40, 300), with coloured noise."""
    y = signal.lfilter(*sampled(plant, dt), np.r_[np.zeros(delay), u][: len(u)])
    e = signal.lfilter([0.7], [1, -0.7], np.random.default_rng(seed).standard_normal(len(u)))
    return Record(u + 40, y + 300 + noise * signal.detrend(y).std() * e, dt)


def loop(plant, controller, setpoint, dt=1.0, load=0.0, noise=0.01):
    """Simulated a sample at a time, with a drifting load on the plant's input."""
    rng = np.random.default_rng(0)
    A, B, C, *_ = signal.cont2discrete(signal.tf2ss(*plant), dt)
    x, memory, rows = np.zeros(len(A)), np.zeros(1), []
    loads = load * signal.lfilter([0.1], [1, -0.995], rng.standard_normal(len(setpoint)))
    for wanted, disturbance in zip(setpoint, loads, strict=True):
        y = (C @ x).item() + noise * rng.standard_normal()
        (u,), memory = signal.lfilter(*controller, [wanted - y], zi=memory)
        x = A @ x + B[:, 0] * (u + disturbance)
        rows.append((u + 40, y + 300))
    return Record(*np.transpose(rows), dt)


def said(result, words):
    return any(words in sentence for sentence in result.findings)


def warned(result, words):
    return any(words in sentence for sentence in result.warnings)
