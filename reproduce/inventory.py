"""checksums.json: every file of a published folder of results, so that `verify` misses none.

After adding, changing or deleting a file there that `verify` cannot derive, such as a study's page:

    python -m reproduce.inventory [DIR]
"""

import argparse
import hashlib
from pathlib import Path
from typing import Any

from sysid.cli.shell import DONE, guarded
from sysid.errors import InputError
from sysid.support import formats

from . import studies
from .cli import DEFAULT_OUT

FILE = "checksums.json"

_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")
_BINARY = (".npz", ".pdf", ".png")


def present(folder: Path) -> list[str]:
    """The folder's files, without this list, a sweep's cache, and what file managers leave."""
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(
        name.as_posix()
        for name in names
        if name != Path(FILE) and name.name not in _LITTER
        if not name.match("sweeps/*/pieces/*")
    )


def digest(path: Path) -> str:
    """Line ends do not count in text, because git changes them in a clone on Windows."""
    data = path.read_bytes()
    return hashlib.sha256(data if path.suffix in _BINARY else data.replace(b"\r", b"")).hexdigest()


def definition(path: Path) -> dict[str, Any]:
    """What a sweep.json asks for. It stays the same when the sweep is run again."""
    from experiments.sweep.definition import VERSION

    record = formats.load(path, "sweep", VERSION)
    return {key: record[key] for key in ("definition", "runs", "seed")}


def load(folder: Path) -> dict[str, Any] | None:
    """None for a folder that has no list."""
    return formats.load(folder / FILE, "checksums") if (folder / FILE).exists() else None


def renew(folder: Path) -> int:
    if not (folder / "claims.json").is_file():
        raise InputError(f"{folder} is no folder of results. Run `reproduce --out {folder}` first.")
    names = present(folder)
    content = {
        "files": {name: digest(folder / name) for name in names},
        "sweeps": {n: definition(folder / n) for n in names if n.endswith("/sweep.json")},
    }
    checksum = studies.checksum(formats.stamped("checksums", content))
    formats.save(folder / FILE, "checksums", content | {"checksum": checksum})
    print(f"{folder / FILE} lists {len(names)} files.")
    return DONE


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m reproduce.inventory", description="Renew the list.")
    parser.add_argument("folder", nargs="?", type=Path, default=DEFAULT_OUT, metavar="DIR")
    raise SystemExit(guarded("reproduce", lambda: renew(parser.parse_args().folder)))
