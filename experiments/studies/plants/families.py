"""Random plants in continuous time, with a sampling period of 1 s.

The estimator's rules were designed on the families of `DESIGN` alone. The published table is from
those of `TRIAL`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sysid.support.types import Array


class Plant(NamedTuple):
    """The zeros and poles of a transfer function with a static gain of 1."""

    zeros: list[complex]
    poles: list[complex]

    def polynomials(self) -> tuple[Array, Array]:
        num, den = np.atleast_1d(np.poly(self.zeros)).real, np.poly(self.poles).real
        return num * den[-1] / num[-1], den


Family = Callable[[np.random.Generator, float], Plant]
"""Draws a plant whose dominant pole has about the given time constant."""


def _pair(wn: float, zeta: float) -> list[complex]:
    pole = wn * complex(-zeta, np.sqrt(1 - zeta**2))
    return [pole, pole.conjugate()]


def lag(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([], [-1 / tau])


def two_lags(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([], [-1 / tau, -rng.uniform(2, 8) / tau])


def ringing(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([], _pair(2 / tau, rng.uniform(0.15, 0.7)))


def ringing_behind_a_lag(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([], [-1 / tau, *_pair(rng.uniform(2, 5) / tau, rng.uniform(0.15, 0.5))])


def three_lags(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([], [-1 / tau, *(-rng.uniform(1, 7, 2) / tau)])


def lead(rng: np.random.Generator, tau: float) -> Plant:
    fast = rng.uniform(4, 9)
    return Plant([-rng.uniform(1.5, 0.6 * fast) / tau], [-1 / tau, -fast / tau])


def inverse_response(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([rng.uniform(1, 4) / tau], [-1 / tau, -rng.uniform(2, 5) / tau])


def ringing_with_a_zero(rng: np.random.Generator, tau: float) -> Plant:
    poles = [*_pair(2 / tau, rng.uniform(0.1, 0.6)), -rng.uniform(4, 8) / tau]
    return Plant([-rng.uniform(1, 3) / tau], poles)


def two_resonances(rng: np.random.Generator, tau: float) -> Plant:
    second = _pair(rng.uniform(4.5, 7) / tau, rng.uniform(0.08, 0.3))
    return Plant([], _pair(2 / tau, rng.uniform(0.2, 0.5)) + second)


def four_lags(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([], [-1 / tau, *(-np.exp(rng.uniform(0.3, 2.5, 3)) / tau)])


def overshooting_zero(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([-rng.uniform(0.5, 0.85) / tau], [-1 / tau, *(-rng.uniform(2, 6, 2) / tau)])


def ringing_the_wrong_way(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([rng.uniform(3, 8) / tau], _pair(2 / tau, rng.uniform(0.2, 0.8)))


def lag_and_antiresonance(rng: np.random.Generator, tau: float) -> Plant:
    wn, zeta = rng.uniform(2.5, 5) / tau, rng.uniform(0.1, 0.4)
    return Plant(_pair(wn * rng.uniform(0.65, 0.9), zeta), [-1 / tau, *_pair(wn, zeta)])


def ringing_through_a_filter(rng: np.random.Generator, tau: float) -> Plant:
    smoothing = _pair(rng.uniform(4, 10) / tau, rng.uniform(0.4, 0.75))
    return Plant([], _pair(2 / tau, rng.uniform(0.15, 0.6)) + smoothing)


def equal_lags(rng: np.random.Generator, tau: float) -> Plant:
    count = int(rng.integers(2, 4))
    return Plant([], [-(count**0.5) / tau] * count)


def ringing_with_a_lead(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([-rng.uniform(1.5, 6) / tau], _pair(2 / tau, rng.uniform(0.15, 0.8)))


def lag_beside_ringing(rng: np.random.Generator, tau: float) -> Plant:
    pair, share = _pair(rng.uniform(2, 4) / tau, rng.uniform(0.15, 0.5)), rng.uniform(0.3, 0.7)
    den = np.poly(pair).real
    num = np.polyadd(share / tau * den, (1 - share) * den[-1] * np.array([1, 1 / tau]))
    return Plant([*np.roots(num)], [-1 / tau, *pair])


def smoothed_inverse_response(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([rng.uniform(1, 3) / tau], [-1 / tau, *(-rng.uniform(2, 8, 2) / tau)])


def ringing_between_two_lags(rng: np.random.Generator, tau: float) -> Plant:
    pair = _pair(rng.uniform(1.5, 3) / tau, rng.uniform(0.2, 0.6))
    return Plant([], [-1 / tau, *pair, -rng.uniform(5, 10) / tau])


def lead_between_lags(rng: np.random.Generator, tau: float) -> Plant:
    fast = rng.uniform(3, 6) * np.array([1, rng.uniform(1.2, 2.5)])
    return Plant([-rng.uniform(1.3, 2.2) / tau], [-1 / tau, *(-fast / tau)])


def damped_pair_and_a_lag(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([], [*_pair(1.5 / tau, rng.uniform(0.5, 0.95)), -rng.uniform(2, 8) / tau])


def wrong_way_behind_a_lag(rng: np.random.Generator, tau: float) -> Plant:
    pair = _pair(rng.uniform(2, 4) / tau, rng.uniform(0.2, 0.6))
    return Plant([rng.uniform(2, 6) / tau], [-1 / tau, *pair])


def two_lags_side_by_side(rng: np.random.Generator, tau: float) -> Plant:
    fast, share = rng.uniform(3, 10), rng.uniform(0.3, 0.7)
    return Plant([-fast / (share + (1 - share) * fast) / tau], [-1 / tau, -fast / tau])


def two_masses(rng: np.random.Generator, tau: float) -> Plant:
    wn, zeta = rng.uniform(4, 7) / tau, rng.uniform(0.1, 0.3)
    poles = _pair(2 / tau, rng.uniform(0.15, 0.5)) + _pair(wn, zeta)
    return Plant(_pair(wn * rng.uniform(0.6, 0.85), zeta), poles)


def lag_and_a_double_lag(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([], [-1 / tau, *[-rng.uniform(2, 7) / tau] * 2])


def ringing_with_a_slow_tail(rng: np.random.Generator, tau: float) -> Plant:
    pair = _pair(rng.uniform(2.5, 5) / tau, rng.uniform(0.25, 0.7))
    return Plant([-rng.uniform(1.3, 2.2) / tau], [-1 / tau, *pair])


def lag_into_a_filter(rng: np.random.Generator, tau: float) -> Plant:
    return Plant([], [-1 / tau, *_pair(rng.uniform(3, 9) / tau, rng.uniform(0.55, 0.9))])


def opposed_lags(rng: np.random.Generator, tau: float) -> Plant:
    fast, share = rng.uniform(5, 10), rng.uniform(0.5, 1)
    return Plant([fast / (share * fast - 1 - share) / tau], [-1 / tau, -fast / tau])


def damped_pair_with_a_lead(rng: np.random.Generator, tau: float) -> Plant:
    poles = [*_pair(1.5 / tau, rng.uniform(0.4, 0.9)), -rng.uniform(6, 12) / tau]
    return Plant([-rng.uniform(2, 4) / tau], poles)


DESIGN: list[Family] = [
    *(lag, two_lags, ringing, ringing_behind_a_lag, three_lags, lead, inverse_response),
    *(ringing_with_a_zero, two_resonances, four_lags, overshooting_zero, ringing_the_wrong_way),
    *(lag_and_antiresonance, ringing_through_a_filter, equal_lags, ringing_with_a_lead),
    *(lag_beside_ringing, smoothed_inverse_response, ringing_between_two_lags),
    *(lead_between_lags, damped_pair_and_a_lag, wrong_way_behind_a_lag, two_lags_side_by_side),
    two_masses,
]
TRIAL: list[Family] = [
    *(lag_and_a_double_lag, ringing_with_a_slow_tail, lag_into_a_filter, opposed_lags),
    damped_pair_with_a_lead,
]
