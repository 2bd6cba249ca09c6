"""Account for every file in a folder: it is derived again, or held by a checksum, or a mismatch."""

from pathlib import Path

from experiments.simulation import paper
from sysid.errors import InputError
from sysid.support import formats
from sysid.support.outputs import MANIFEST

from .. import inventory, studies
from ..paper import FILES
from . import sweeps
from .compare import Findings, Held, Unchecked, differences


def derived(folder: Path) -> set[str]:
    """The files that other checks deal with."""
    places = (place.relative_to(folder).as_posix() for place in sweeps.places(folder))
    return {*FILES, *studies.FILES, *(f"{p}/{name}" for p in places for name in sweeps.FILES)}


def check(folder: Path) -> Findings:
    listed, known, present = inventory.load(folder), derived(folder), inventory.present(folder)
    digests = listed["files"] if listed else {}
    if listed:
        if listed["checksum"] != studies.checksum(listed):
            yield f"{folder / inventory.FILE} was changed after it was written"
        yield from (f"{folder / name} is missing" for name in digests if name not in present)
        for name, expected in listed["sweeps"].items():
            if name in present:
                found = inventory.definition(folder / name)
                faults = list(differences("its", found, expected))[:1]
                yield from (f"{folder / name} is not the listed sweep: {each}" for each in faults)
    renew = f"accept it with `python -m reproduce.inventory {folder}`"
    lenient = not listed and _of_earlier_release(folder)
    for name in present:
        path = folder / name
        if path.name == MANIFEST:
            formats.load(path, "outputs")
            yield Unchecked(f"What {MANIFEST} lists, and pieces/. They hold no results.")
        elif name in known:
            continue
        elif name not in digests:
            unknown = f"{path} is unknown. Move it away, or {renew}"
            yield Unchecked(f"{path}, beside an earlier release's files.") if lenient else unknown
        elif inventory.digest(path) != digests[name]:
            yield f"{path} does not match its checksum. Restore it, or {renew}"
        else:
            yield Held(path)
    if not sweeps.places(folder):
        yield Unchecked(f"Sweeps, since {folder} has none.")


def as_listed(folder: Path, path: Path) -> bool:
    """False only for a file that the folder lists with another checksum."""
    listed = inventory.load(folder)
    expected = listed and listed["files"].get(path.relative_to(folder).as_posix())
    return not expected or not path.is_file() or inventory.digest(path) == expected


def _of_earlier_release(folder: Path) -> bool:
    try:
        return bool(paper.load(folder)["version"] < paper.VERSION)
    except InputError:
        return False
