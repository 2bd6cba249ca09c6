"""A checkout's outcomes in a file. It holds scores alone, and nothing of the measured records."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sysid.support import formats

from .cases import Case, Outcome

BASELINE = Path(__file__).with_name("baseline.json")
_FORMAT = "estimator-scores"


@dataclass
class Stored:
    """`published` is a commit's own table of the held-out families: its seed, and rows by kind."""

    commit: str
    outcomes: dict[Case, Outcome] = field(default_factory=dict)
    published: dict[str, Any] | None = None


def save(path: Path, stored: Stored) -> None:
    rows = [
        case._asdict() | _rounded(outcome)._asdict()
        for case, outcome in sorted(stored.outcomes.items())
    ]
    content = {"commit": stored.commit, "published": stored.published, "outcomes": rows}
    formats.save(path, _FORMAT, content)


def load(path: Path) -> Stored:
    content = formats.load(path, _FORMAT)
    stored = Stored(content["commit"], published=content["published"])
    for row in content["outcomes"]:
        row["scores"] = {name: _number(value) for name, value in row["scores"].items()}
        row["seconds"] = _number(row["seconds"])
        case, outcome = ([row[name] for name in kind._fields] for kind in (Case, Outcome))
        stored.outcomes[Case(*case)] = Outcome(*outcome)
    return stored


def _rounded(outcome: Outcome) -> Outcome:
    scores = {name: float(f"{value:.5g}") for name, value in outcome.scores.items()}
    return outcome._replace(scores=scores, seconds=round(outcome.seconds, 2))


def _number(value: float | None) -> float:
    return np.nan if value is None else value
