"""An example's runs on disk: a .npz of arrays with a JSON header (docs/reference/formats.md)."""

import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sysid.errors import InputError
from sysid.support import formats
from sysid.support.atomic import atomic
from sysid.support.types import Array

from .monte_carlo import Results
from .specification import Example


@dataclass(frozen=True, eq=False)
class Stored:
    """An example's settings, its runs, the true poles and response, and its step test."""

    example: Example
    seed: int
    reading: str
    results: Results
    truth: dict[str, Array]
    step: dict[str, Array]
    provenance: dict[str, Any]

    @property
    def runs(self) -> int:
        return len(next(iter(self.results.values()))["error"])


def file_of(name: str) -> str:
    """Relative to the folder of results."""
    return f"runs/{name}.npz"


def save(folder: Path, stored: Stored) -> None:
    header = {
        "example": stored.example.to_dict(),
        "seed": stored.seed,
        "reading": stored.reading,
        "provenance": stored.provenance,
    }
    groups = {**stored.results, "truth": stored.truth, "step": stored.step}
    arrays: dict[str, Any] = {
        f"{name}/{key}": array for name, group in groups.items() for key, array in group.items()
    }
    with atomic(folder / file_of(stored.example.name)) as stream:
        np.savez_compressed(stream, header=json.dumps(formats.stamped("runs", header)), **arrays)


def load(folder: Path, name: str) -> Stored:
    path = folder / file_of(name)
    remedy = f"Run `reproduce --out {folder}` to make it."
    if not path.is_file():
        raise InputError(f"{path} is missing. {remedy}")
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            header = formats.opened("runs", archive["header"].item(), path)
            groups: dict[str, dict[str, Array]] = {"step": {}}
            for key in archive.files:
                group, _, column = key.partition("/")
                groups.setdefault(group, {})[column] = archive[key]
        example = Example.from_dict(header["example"])
        if set(groups) - {"header", "truth", "step", *(e.name for e in example.estimators)}:
            raise ValueError("It holds arrays of no estimator.")
        return Stored(
            example,
            header["seed"],
            header["reading"],
            {estimator.name: groups[estimator.name] for estimator in example.estimators},
            groups["truth"],
            groups["step"],
            header["provenance"],
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is damaged ({type(error).__name__}). {remedy}") from None
