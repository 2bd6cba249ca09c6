"""What the benchmarks share: a row of results, a clock, and a planted system."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

from sysid.numerics.simulation import frequency_response, simulate
from sysid.support.types import Array

from ..simulation.records import ANGLES, Matrices


@dataclass(frozen=True)
class Row:
    """`ratio` should be at least, or at most, `target`. `difference` compares the answers."""

    job: str
    against: str
    ours: str
    theirs: str
    ratio: float
    target: float | None
    difference: float
    tolerance: float
    at_least: bool = True

    @property
    def met(self) -> bool:
        return self.target is None or (
            self.ratio >= self.target if self.at_least else self.ratio <= self.target
        )

    @property
    def agrees(self) -> bool:
        return self.difference <= self.tolerance


def race(*contenders: Callable[[], Any], rounds: int) -> tuple[list[float], list[Any]]:
    """The median seconds and the answer of each. They take turns, so that drift hits all alike."""
    times: list[list[float]] = [[] for _ in contenders]
    with threadpool_limits(1):
        for _ in range(rounds):
            answers = []
            for record, contender in zip(times, contenders, strict=True):
                start = time.perf_counter()
                answers.append(contender())
                record.append(time.perf_counter() - start)
    return list(map(statistics.median, times)), answers


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{1000 * value:.3g} ms"


def planted(
    samples: int, channels: int, order: int, noise: float = 0.1
) -> tuple[Matrices, Array, Array]:
    """A system with as many inputs as outputs, and a record with white input and white noise."""
    poles = 0.9 * np.exp(1j * np.linspace(0.3, 2, order // 2))
    return with_poles(poles, samples, channels, noise, np.random.default_rng(0))


def with_poles(
    poles: Array, samples: int, channels: int, noise: float, rng: np.random.Generator
) -> tuple[Matrices, Array, Array]:
    """`planted`, with these poles and their conjugates. `noise` is a share of each output."""
    A, n = (
        linalg.block_diag(*([[p.real, p.imag], [-p.imag, p.real]] for p in poles)),
        2 * len(poles),
    )
    B, C, D = map(rng.standard_normal, [(n, channels), (channels, n), (channels, channels)])
    u = rng.standard_normal((samples, channels))
    y = simulate(A, B, C, D, u)
    y += noise * y.std(axis=0) * rng.standard_normal(y.shape)
    return (A, B, C, D), u, y


def response_difference(a: Matrices, b: Matrices) -> float:
    """The relative distance between two models' frequency responses."""
    G, H = (frequency_response(*model, ANGLES) for model in (a, b))
    return float(np.linalg.norm(G - H) / np.linalg.norm(H))
