"""What `verify` computes anew. Several checks need the same, so each is computed once."""

import dataclasses
from collections.abc import Collection
from functools import cache, cached_property
from typing import Any

from experiments import claims
from experiments.simulation import monte_carlo, paper
from experiments.simulation.monte_carlo import Results
from experiments.simulation.panel import run_panels
from experiments.simulation.specification import Example
from sysid.support import formats

from .. import studies


class Fresh:
    """`redone` names the slow studies to compute again. `quick` leaves out what takes longest."""

    def __init__(self, quick: bool, jobs: int, redone: Collection[str] = ()) -> None:
        self.quick, self.redone = quick, redone
        self.jobs = 1 if quick else jobs  # Starting the workers would take longer than the work.
        self.runs, self.measured = cache(self._runs), cache(self._measured)
        self.study = cache(lambda name, runs, seed: studies.compute(name, runs, seed, jobs))

    @cached_property
    def of_the_text(self) -> list[dict[str, Any]]:
        return as_stored(claims.of_the_text())

    def _runs(self, examples: tuple[Example, ...], runs: int, seed: int) -> list[Results]:
        solved = [dataclasses.replace(example, solver="clarabel") for example in examples]
        return monte_carlo.run(solved, runs, seed, self.jobs)

    def _measured(self, reading: str, runs: int, seed: int) -> dict[str, Any]:
        examples = paper.examples_as(reading, "clarabel")
        panels = run_panels(examples, runs, seed, self.jobs, "15 start states")
        return formats.plain(paper.measure(panels))


def as_stored(judged: list[claims.Claim]) -> list[dict[str, Any]]:
    return formats.plain(list(map(dataclasses.asdict, judged)))
