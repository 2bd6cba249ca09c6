"""Confidence intervals, all at 95 %. Failed runs are NaN here, and are counted elsewhere."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from sysid.support.types import Array


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    def __str__(self) -> str:
        ends = "no interval" if np.isnan(self.low) else f"{self.low:.3g}, {self.high:.3g}"
        return f"{self.value:.3g} [{ends}]"


UNKNOWN = Interval(np.nan, np.nan, np.nan)


def paired_ratio(a: Array, b: Array) -> Interval:
    """The geometric mean of a / b over paired runs, both (start states, runs).

    Runs of one start state share their input, so the Student interval is over the states' means.
    """
    logs = np.log(np.clip(a, 1e-12, 1e12) / np.clip(b, 1e-12, 1e12))
    means = np.array([np.nanmean(row) for row in logs if not np.isnan(row).all()])
    if len(means) < 2:
        return UNKNOWN
    half = special.stdtrit(len(means) - 1, 0.975) * means.std(ddof=1) / np.sqrt(len(means))
    return Interval(*np.exp(means.mean() + np.array([0, -half, half])).tolist())


def over_states(statistic: Callable[..., float], *samples: Array) -> Interval:
    """A statistic of paired samples (start states, runs), by a bootstrap over the start states."""
    rng = np.random.default_rng(0)
    states = len(samples[0])
    draws = rng.integers(states, size=(1000, states))
    resampled = [statistic(*(sample[draw] for sample in samples)) for draw in draws]
    return Interval(float(statistic(*samples)), *np.nanquantile(resampled, [0.025, 0.975]).tolist())


def ratio_of_medians(a: Array, b: Array) -> float:
    return quantile(a, 0.5) / quantile(b, 0.5)


def median(values: Array) -> Interval:
    """The median of independent runs, between order statistics. Under six runs bound nothing."""
    values = np.sort(values[~np.isnan(values)])
    if not (count := len(values)):
        return UNKNOWN
    outside = int(np.sum(special.bdtr(np.arange(count), count, 0.5) <= 0.025))
    ends = (values[outside - 1], values[count - outside]) if outside else (np.nan, np.nan)
    return Interval(quantile(values, 0.5), *map(float, ends))


def quantile(values: Array, level: float) -> float:
    """A quantile that passes over NaN and copes with infinite errors."""
    values = values[~np.isnan(values)]
    if not values.size:
        return np.nan
    found = float(np.quantile(np.minimum(values, 1e300), level))
    return found if found < 1e290 else np.inf


def proportion(hits: int, count: int) -> Interval:
    """A share of independent runs, with the Clopper-Pearson interval."""
    if not count:
        return UNKNOWN
    low = special.betaincinv(hits, count - hits + 1, 0.025) if hits else 0
    high = special.betaincinv(hits + 1, count - hits, 0.975) if hits < count else 1
    return Interval(hits / count, float(low), float(high))
