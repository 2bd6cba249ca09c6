"""The study's cases, and each contender's outcome on one of them."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sysid import Record

from ..measured import HOLDOUT
from ..plants import families, logs, measure
from . import columns, high_order, records, slicot
from .answer import Answer, Problem, Scores
from .checkout import Checkout

KINDS = {
    "held-out": logs.KINDS,
    "design": logs.KINDS,
    "columns": tuple(columns.COLUMNS),
    "order-30": tuple(high_order.KINDS),
    "measured": tuple(records.RECORDS),
}
"""Of each set."""
FAMILIES = {"held-out": families.TRIAL, "design": families.DESIGN}
SEED, QUICK_SEED = 4000, 0
"""Of the published run, and for design work."""

DEFAULT, OTHER = "default", "other"
"""The default estimate of the checkout under study, and of the one that it is compared with."""
PEERS = "blind", "subspace", "slicot", "plain"


class Case(NamedTuple):
    """A measured record has only the run 0, with the seed 0."""

    set: str
    kind: str
    seed: int = 0
    run: int = 0


class Outcome(NamedTuple):
    """A run with a `failure` has no scores."""

    scores: Scores
    order: int
    warnings: int
    codes: str
    seconds: float
    failure: str

    def score(self, name: str, otherwise: float = np.inf) -> float:
        """`otherwise` stands for one that is missing or not finite."""
        value = self.scores.get(name, np.nan)
        return value if np.isfinite(value) else otherwise


Results = dict[Case, dict[str, Outcome]]
"""By case and contender."""


def problem(case: Case) -> Problem:
    if case.set == "measured":
        return records.problem(case.kind, Path(os.environ["SYSID_DATA"]))
    rng = np.random.default_rng([case.seed, KINDS[case.set].index(case.kind), case.run])
    if case.set not in FAMILIES:
        return (columns if case.set == "columns" else high_order).problem(case.kind, rng)
    log = logs.draw(case.kind, FAMILIES[case.set], rng)
    return Problem(
        [Record(u, y, 1.0) for u, y in log.records],
        lambda answer: {"error": measure.error(log, answer.A, answer.B, answer.C, answer.D)},
    )


def run(
    case: Case, root: Path, other: Path | None, peers: Sequence[str], limit: float
) -> dict[str, Outcome]:
    """The outcomes of the checkout at `root`, of the `other`, and of the peers that apply."""
    (data, score), measured = problem(case), case.set == "measured"
    ours = partial(_checkout(root).estimate, data, limit)
    contenders: dict[str, Callable[[], Answer]] = {DEFAULT: ours}
    if other:
        contenders[OTHER] = partial(_checkout(other).estimate, data, limit)
    if "blind" in peers and measured and records.RECORDS[case.kind].peer:
        contenders["blind"] = partial(ours, holdout=HOLDOUT)
    if "subspace" in peers:
        contenders["subspace"] = partial(ours, refine=False)
    if "slicot" in peers:
        contenders["slicot"] = partial(_timed, partial(slicot.estimate, data, HOLDOUT * measured))
    if "plain" in peers and case.set == "columns":
        contenders["plain"] = partial(_timed, partial(columns.plain_fit, data[0]))
    return {name: _judged(contender(), score) for name, contender in contenders.items()}


@cache
def _checkout(root: Path) -> Checkout:
    return Checkout(root)


def _timed(contender: Callable[[], Answer]) -> Answer:
    begun = time.process_time()
    return replace(contender(), seconds=time.process_time() - begun)


def _judged(answer: Answer, score: Callable[[Answer], Scores]) -> Outcome:
    scores = {} if answer.failure else {name: float(x) for name, x in score(answer).items()}
    said = answer.order, answer.warnings, answer.codes
    return Outcome(scores, *said, answer.seconds, answer.failure)
