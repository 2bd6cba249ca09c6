"""What is believed of a model before the samples are seen.

The priors are weak. They decide nothing that the data can, and they put a price on every parameter
when structures are compared. Each amplitude c has the prior N(0, 1), since y has a range of 1.
"""

import itertools
import math
from typing import NamedTuple

from .model import Model, Term
from .samples import Samples
from .sections import LOG_FRICTION_RANGE, LOG_W_RANGE, LOG_ZETA_RANGE, blurred, poles


class Prior(NamedTuple):
    """A normal distribution, cut off at `low` and `high`."""

    mean: float
    spread: float
    low: float
    high: float


LOG_ZETA = Prior(math.log(0.3), 1.0, *LOG_ZETA_RANGE)
"""Two standard deviations reach from 0.04 to 2."""
LOG_FRICTION = Prior(math.log(0.04), 1.0, *LOG_FRICTION_RANGE)
"""Two standard deviations reach from 0.5 %, which hardly shows, to 30 %, which stops it at once."""

_LOG_TIME_SPREAD = 1.5  # Two of these are a factor of 20 each way, which spans a usual record.

# −2 log of the prior odds for one more part of a model.
_COMMON = 3.0  # about 1 to 4
_RARE = 6.0  # 1 to 20
_BLURRED = 12.0  # 1 to 400, for two pairs that look like one: they can mimic any ringing
_PENALTIES = {
    Term.ZEROS: _COMMON,
    Term.FEEDTHROUGH: _COMMON,
    Term.INTEGRATOR: _COMMON,
    Term.RAMP: _RARE,
    Term.INITIAL_STATE: _RARE,
}


def log_rate(n: int) -> Prior:
    """The prior on log w, midway between the slowest and the fastest that n samples can show."""
    return Prior(math.log(6 / n) / 2, _LOG_TIME_SPREAD, *LOG_W_RANGE)


def of_parameters(model: Model, samples: Samples) -> list[Prior]:
    """The prior on each element of θ."""
    n, edge = len(samples.y), samples.edge
    of_section = (log_rate(n), LOG_ZETA, LOG_FRICTION)
    priors = [prior for section in model.sections for prior in of_section[: len(section)]]
    if Term.RAMP in model.terms:
        priors.append(Prior(math.log(n / 10), _LOG_TIME_SPREAD, -2.0, math.log(10 * n)))
    if Term.FREE_ONSET in model.terms:
        # No time is preferred. A dead time is short, while an unknown edge may lie anywhere.
        spread = n / (10 if edge is None else 40)
        # A ramp that began before the input moved would be no rate limit, but a lag in disguise.
        earliest = edge - 1 if edge is not None and Term.RAMP in model.terms else -math.inf
        priors.append(Prior(model.onset, spread, earliest, math.inf))
    return priors


def penalty(model: Model, samples: Samples) -> float:
    """−2 log of the prior probability of a model's structure, up to a constant."""
    dead_time = Term.FREE_ONSET in model.terms and samples.edge is not None
    upper = [poles(section)[0] for section in model.sections]
    return (
        _COMMON * (len(model.sections) - 1 + dead_time)
        + _RARE * model.sticks
        + _BLURRED * sum(blurred(p, q) for p, q in itertools.combinations(upper, 2))
        + sum(price for term, price in _PENALTIES.items() if term in model.terms)
    )
