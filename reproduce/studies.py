"""The stored output of the slow studies: the committed one, and a folder's own.

Their runs are not kept, so each file carries a checksum of its content, except in release 0.1.0.
"""

import hashlib
import importlib
import json
from pathlib import Path
from typing import Any

from experiments import examples
from sysid.support import formats

COMMITTED = Path(__file__).with_name("committed")
RUNS = {"sensitivity": examples.RUNS, "beyond": 10, "procedure": 20, "rivals": 20}
"""From each start state, by default. Fitting takes far longer than the paper's method."""
NAMES = tuple(RUNS)
FILES = tuple(f"{name}.json" for name in NAMES)
VERSIONS = {"sensitivity": 3, "beyond": 2, "procedure": 1, "rivals": 1}
"""Version 3 of the sensitivity study also counts the models that end on the unit circle."""

Study = dict[str, Any]


def compute(name: str, runs: int | None, seed: int, jobs: int) -> Study:
    """Run a study, by default with its `RUNS`. It comes back as it would from its file."""
    module = importlib.import_module(f"experiments.studies.{name}")
    study = formats.stamped(name, module.study(runs or RUNS[name], seed, jobs), VERSIONS[name])
    return study | {"checksum": checksum(study)}


def checksum(study: Study) -> str:
    content = {key: value for key, value in study.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def load(folder: Path, name: str) -> Study:
    return formats.load(folder / f"{name}.json", name, VERSIONS[name])


def source(folder: Path, name: str) -> Path:
    """Where the results in `folder` take a study from: that folder, or else `COMMITTED`.

    A sensitivity study of version 1 has verdicts by other criteria, and not their numbers.
    """
    if not (folder / f"{name}.json").exists():
        return COMMITTED
    return COMMITTED if (name, load(folder, name)["version"]) == ("sensitivity", 1) else folder


def used(folder: Path, name: str) -> Study:
    return load(source(folder, name), name)


def all_used(folder: Path) -> dict[str, Study]:
    return {name: used(folder, name) for name in NAMES}
