"""An example run from each of the 15 PRBS start states, on which claims are judged."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sysid.numerics.simulation import simulate
from sysid.support.types import Array

from ..examples import START_STATES
from . import intervals, metrics, monte_carlo
from .monte_carlo import Results, Table
from .records import Rig, Simulator, build_rig
from .specification import UNCONSTRAINED, Estimator, Example


@dataclass(frozen=True, eq=False)
class Panel:
    """`results` has the shape (start states, runs, …) in every column."""

    example: Example
    results: Results

    @cached_property
    def rig(self) -> Rig:
        """For the true poles, step and noise filter, which all start states share."""
        return build_rig(self.example)

    @property
    def unstable_counts(self) -> Array:
        """The number of unstable subspace estimates from each start state."""
        return unstable(self.results[UNCONSTRAINED]).sum(axis=1)

    @property
    def usable(self) -> Array:
        """Which start states gave any model."""
        return (self.results[UNCONSTRAINED]["error"] == "").any(axis=1)

    @property
    def median_state(self) -> int:
        """The first start state whose count of unstable models is the median one."""
        counts, usable = self.unstable_counts, self.usable | ~self.usable.any()
        middle = np.sort(counts[usable])[usable.sum() // 2]
        return START_STATES[int(np.argmax(usable & (counts == middle)))]

    def of_state(self, state: int) -> Results:
        """The runs from one start state."""
        at = START_STATES.index(state)
        return {n: {key: a[at] for key, a in table.items()} for n, table in self.results.items()}


def run_panels(
    examples: Iterable[Example],
    runs: int,
    seed: int,
    jobs: int,
    label: str | None,
    simulator: Simulator = simulate,
) -> dict[str, Panel]:
    """A panel for each example, by name. Examples with the same records are run as one."""
    examples, count = list(examples), len(START_STATES)
    # Two examples may use one name for different estimators, so each is named by its place.
    names: dict[Example, dict[Estimator, str]] = {}
    for example in examples:
        own = names.setdefault(_records_of(example), {})
        for estimator in example.estimators:
            own.setdefault(estimator, str(len(own)))
    grid = [
        replace(records, prbs_state=state, estimators=tuple(replace(e, name=own[e]) for e in own))
        for records, own in names.items()
        for state in START_STATES
    ]
    done = monte_carlo.run(grid, runs, seed, jobs, label, simulator)
    joined = {
        records: monte_carlo.join(done[i * count : (i + 1) * count], np.stack)
        for i, records in enumerate(names)
    }
    panels = {}
    for example in examples:
        records = _records_of(example)
        results = {e.name: joined[records][names[records][e]] for e in example.estimators}
        panels[example.name] = Panel(example, results)
    return panels


def _records_of(example: Example) -> Example:
    return replace(example, name="", estimators=())


def unstable(table: Table) -> Array:
    """Which runs gave an unstable model. A failed run gave none."""
    return ~table["stable"] & (table["error"] == "")


def summarise(results: Results) -> dict[str, dict[str, Any]]:
    """For each estimator: counts of what happened, and the median and 90th percentile errors."""
    return {
        name: {
            "runs": int(table["error"].size),
            "failed": int(np.sum(table["error"] != "")),
            "unstable": int(unstable(table).sum()),
            "inside": int(table["inside"].sum()) if np.any(table["solver"] != "") else None,
            "solvers": dict(Counter(filter(None, table["solver"].ravel().tolist()))),
            "causes": dict(Counter(filter(None, table["error"].ravel().tolist()))),
            **{key: intervals.quantile(table[key], 0.5) for key in metrics.ERRORS},
            **{f"{key}_90": intervals.quantile(table[key], 0.9) for key in metrics.ERRORS},
        }
        for name, table in results.items()
    }
