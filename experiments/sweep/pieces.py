"""Run a sweep in pieces that are saved as they finish, so that a broken run can resume.

A piece is one batch of runs at one grid point. Its file is named by a hash of all that decides its
numbers, the code included, so no piece is ever taken for another's. A checksum inside finds damage.
"""

import functools
import hashlib
import json
from pathlib import Path
from typing import Any

import sysid
from sysid.errors import InputError
from sysid.support import formats
from sysid.support.atomic import write_text

from ..simulation import metrics, monte_carlo, parallel
from ..simulation.provenance import provenance
from ..simulation.records import Rig, build_rig
from ..simulation.specification import Example
from .definition import Sweep

COLUMNS = (*metrics.ERRORS, "stable", "inside", "solver", "fallback", "error")

Piece = dict[str, dict[str, list[Any]]]
"""For each estimator, the `COLUMNS` with an entry per run."""


def compute(
    sweep: Sweep, folder: Path, jobs: int, scheduler: str | None = None, label: str | None = "sweep"
) -> tuple[list[Piece], int]:
    """All runs of each grid point, and how many pieces were found finished in `folder`."""
    batches, code = monte_carlo.in_batches(sweep.runs), _code()
    work = [(example, batch) for _, example in sweep.points for batch in batches]
    paths = [
        folder / f"{_digest([code, example.to_dict(), sweep.seed, batch.start, batch.stop])}.json"
        for example, batch in work
    ]
    found = {number: piece for number, path in enumerate(paths) if (piece := _load(path))}
    reused, left = len(found), [number for number in range(len(work)) if number not in found]
    rig = functools.cache(build_rig)
    tasks = [(work[i][0], rig(work[i][0]), sweep.seed, work[i][1]) for i in left]
    for index, piece in parallel.as_finished(_run, tasks, jobs, label, scheduler) if tasks else ():
        found[left[index]] = piece
        _save(paths[left[index]], piece)

    def joined(parts: list[Piece]) -> Piece:
        return {
            name: {key: [value for part in parts for value in part[name][key]] for key in COLUMNS}
            for name in parts[0]
        }

    starts = range(0, len(work), len(batches))
    return [joined([found[start + i] for i in range(len(batches))]) for start in starts], reused


def _run(example: Example, rig: Rig, seed: int, runs: range) -> Piece:
    results = monte_carlo.run_batch(example, rig, seed, runs)
    return {name: {key: table[key].tolist() for key in COLUMNS} for name, table in results.items()}


def _save(path: Path, piece: Piece) -> None:
    header = formats.stamped("sweep-piece", {"checksum": _digest([path.name, piece])})
    write_text(path, json.dumps(header | {"runs": piece}))


def _load(path: Path) -> Piece | None:
    try:
        content = formats.load(path, "sweep-piece")
    except InputError:
        return None
    piece = content.get("runs")
    return piece if content.get("checksum") == _digest([path.name, piece]) else None


def _code() -> str:
    sources = [*Path(sysid.__file__).parent.rglob("*.py"), *Path(__file__).parents[1].rglob("*.py")]
    texts = [path.read_text(encoding="utf-8") for path in sorted(sources)]
    return _digest([provenance()["versions"], texts])


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]
