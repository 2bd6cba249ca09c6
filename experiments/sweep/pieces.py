"""Run a sweep in pieces that are saved as they finish, so that a broken run can resume.

A piece is one batch of runs at one grid point. Its file is named by a hash of all that decides its
numbers, the code included, so no piece is ever taken for another's. A checksum inside finds damage.
"""

import functools
import hashlib
import json
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from sysid.errors import InputError
from sysid.projection import sdp
from sysid.support import formats
from sysid.support.atomic import write_text

from ..simulation import metrics, monte_carlo, parallel, progress
from ..simulation.records import Rig, build_rig
from ..simulation.specification import Example
from . import cluster, fingerprint
from .definition import Sweep

COLUMNS = (*metrics.ERRORS, "stable", "inside", "solver", "fallback", "error")

Piece = dict[str, dict[str, list[Any]]]
"""For each estimator, the `COLUMNS` with an entry per run."""


def compute(
    sweep: Sweep, folder: Path, jobs: int, scheduler: str | None = None, label: str | None = "sweep"
) -> tuple[list[Piece], int]:
    """All runs of each grid point, and how many pieces were found finished in `folder`."""
    batches = monte_carlo.in_batches(sweep.runs)
    with progress.bar(label and "looking for finished pieces"):
        work = [(example, batch) for _, example in sweep.points for batch in batches]
        names = [
            f"{_digest([point, batch.start, batch.stop])}.json"
            for point in (_point(example, sweep.seed) for _, example in sweep.points)
            for batch in batches
        ]
        stored = {path.name for path in folder.glob("*.json")}
        loaded = ((i, _load(folder / name)) for i, name in enumerate(names) if name in stored)
        found = {number: piece for number, piece in loaded if piece}
        reused, left = len(found), [number for number in range(len(work)) if number not in found]
    if left:
        rig = functools.lru_cache(1)(_rig)  # Made as they are needed: 10,000 would take minutes.
        tasks = ((work[i][0], rig(work[i][0]), sweep.seed, work[i][1]) for i in left)
        backend: parallel.Backend = functools.partial(parallel.in_processes, jobs)
        if scheduler:
            solvers = {name for _, e in sweep.points for name in sdp.candidates(e.solver)}
            backend = functools.partial(cluster.on_cluster, scheduler, solvers)
        with (
            progress.bar(label, len(left)) as shown,
            closing(parallel.as_finished(_run, tasks, backend)) as finished,
        ):
            for index, piece in finished:
                found[left[index]] = piece
                _save(folder / names[left[index]], piece)
                shown.update()

    def joined(parts: list[Piece]) -> Piece:
        return {
            name: {key: [value for part in parts for value in part[name][key]] for key in COLUMNS}
            for name in parts[0]
        }

    starts = range(0, len(work), len(batches))
    return [joined([found[start + i] for i in range(len(batches))]) for start in starts], reused


def _point(example: Example, seed: int) -> str:
    """A hash of all that decides a grid point's numbers. "auto" counts as what it stands for."""
    solvers = sdp.candidates(example.solver)
    return _digest([fingerprint.LOADED.deciding(solvers), solvers, example.to_dict(), seed])


def _rig(example: Example) -> Rig:
    try:
        with np.errstate(all="ignore"):
            rig = build_rig(example)
        if all(np.isfinite(part).all() for part in (rig.clean, rig.response, *rig.noise_filter)):
            return rig
    except (ArithmeticError, ValueError):
        pass
    raise InputError(
        f"The plant and its noise filter cannot be simulated with dt = {example.dt:g}, because the "
        "numbers overflow. Check the units of dt and of the coefficients."
    )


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


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]
