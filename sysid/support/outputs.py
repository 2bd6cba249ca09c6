"""How a command writes its files, so that nothing of the user's is lost.

    outputs = Outputs("sysid", folder, ["model.json", "report.html"], inputs, force)
    ...  # The work. Whatever would be refused has been refused by now.
    with outputs.writing() as draft:
        save_model(fit, draft / "model.json")
        write_text(draft / "report.html", page)

A hidden manifest in the folder holds a digest of each file written, and so tells a command's own
earlier output from a file that the user made or edited. It belongs with the files: copy and commit
it with them. Only the standard library is imported.
"""

import hashlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import formats
from .atomic import about
from .lock import locked
from .unlisted import is_output
from .workplace import workplace

MANIFEST = ".lmi-sysid.json"
_TEXT = (".csv", ".html", ".json", ".md")


@dataclass(frozen=True)
class Outputs:
    """The files that a command will write. Making one checks them, and changes nothing on disk.

    `program` is "sysid" or "reproduce"; neither replaces the other's files. `names` are relative
    to `folder`, as in "figures/fig01_damping.png". `inputs` are the files that the command reads.
    `force` allows any file to be replaced. `known` gives contents that are known beforehand: a
    file that holds them already loses nothing.
    """

    program: str
    folder: Path
    names: Iterable[str]
    inputs: Iterable[str | Path] = ()
    force: bool = False
    known: Mapping[str, bytes] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "inputs", tuple(self.inputs))
        for parent in {self.folder, *((self.folder / name).parent for name in self.names)}:
            _check_writable(parent)
        self._check(self.names)

    @contextmanager
    def writing(self, copied: Iterable[str] = ()) -> Iterator[Path]:
        """An empty folder to write into. Its files replace the old ones together, or not at all.

        Those of `copied` that `folder` has are put there first, for code that reads earlier
        results from the folder that it writes to. They are outputs only if among `names`.
        """
        waiting = f"Waiting for another command to write to {self.folder}."
        with workplace(self.folder, locked(self._lock(), waiting)) as work:
            draft = work / "new"
            draft.mkdir()
            lent = {name for name in copied if (self.folder / name).is_file()}
            for name in lent:
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(self.folder / name, draft / name)
            yield draft
            found = {p.relative_to(draft).as_posix() for p in draft.rglob("*") if p.is_file()}
            written = sorted(found - lent.difference(self.names))
            with locked(self._lock(), waiting):
                self._check(written)  # The work may have taken hours.
                self._commit(written, draft, work / "old")

    def _check(self, names: Iterable[str]) -> None:
        listed, faults = self._listed(), []
        for name in names:
            path = self.folder / name
            if path.is_dir():
                raise InputError(f"{path} is a folder. Move it, or write somewhere else.")
            if os.path.lexists(path) and not self.force and (fault := self._fault(name, listed)):
                faults.append(f"{path} {fault}")
        if faults:
            more = f"; and {len(faults) - 3} more" * (len(faults) > 3)
            raise InputError(
                f"{'; '.join(faults[:3])}{more}. Nothing was written. Choose another folder, or "
                f"add --force to replace {'them' if faults[1:] else 'it'}."
            )

    def _fault(self, name: str, listed: dict[str, Any]) -> str | None:
        path = self.folder / name
        if path.exists() and any(os.path.exists(i) and path.samefile(i) for i in self.inputs):
            return "is an input of this command"
        if path.is_file() and not path.is_symlink():
            if name in self.known and path.read_bytes() == self.known[name]:
                return None
            if name not in listed:
                if is_output(self.program, path):
                    return None
            elif listed[name]["by"] == self.program:
                own = _digest(path) in listed[name]["sha256"]
                return None if own else f"was changed after {self.program} wrote it"
        return f"was not written by {self.program}"

    def _listed(self) -> dict[str, Any]:
        """The manifest's entries. A damaged manifest vouches for nothing."""
        try:
            files = formats.load(self.folder / MANIFEST, "outputs")["files"]
            return {n: {"by": e["by"], "sha256": list(e["sha256"])} for n, e in files.items()}
        except (InputError, KeyError, TypeError, AttributeError):
            return {}

    def _commit(self, names: list[str], draft: Path, backup: Path) -> None:
        def record(digests: dict[str, list[str]]) -> None:
            entries = {name: {"by": self.program, "sha256": digests[name]} for name in names}
            files = dict(sorted((listed | entries).items()))
            formats.save(self.folder / MANIFEST, "outputs", {"files": files})

        listed = self._listed()
        new = {name: [_digest(draft / name)] for name in names}
        old = {name: self.folder / name for name in names if os.path.lexists(self.folder / name)}
        own = {name: [_digest(path)] for name, path in old.items() if not self._fault(name, listed)}
        for name, path in old.items():
            _keep(path, backup / name)
        # Until the last file is in place both versions are listed, so a power cut disowns neither.
        record({name: new[name] + own.get(name, []) for name in names})
        try:
            for name in names:
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                _move(draft / name, self.folder / name)
        except BaseException:
            for name in (name for name in names if not (draft / name).exists()):
                if name in old:
                    _move(backup / name, old[name])
                else:
                    (self.folder / name).unlink()
            raise
        record(new)

    def _lock(self) -> Path:
        key = hashlib.sha256(os.fsencode(f"{os.path.expanduser('~')}\n{self.folder.resolve()}"))
        return Path(tempfile.gettempdir(), f"lmi-sysid-{key.hexdigest()[:16]}.lock")


def _check_writable(folder: Path) -> None:
    try:
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, not a folder. Name a folder to write to.")
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder."
        ) from None


def _digest(path: Path) -> str:
    """Line ends do not count in text, because git changes them in a clone on Windows."""
    with path.open("rb") as stream:
        if path.suffix not in _TEXT:
            return hashlib.file_digest(stream, "sha256").hexdigest()
        digest = hashlib.sha256()
        while block := stream.read(2**20):
            digest.update(block.replace(b"\r", b""))
        return digest.hexdigest()


def _keep(path: Path, backup: Path) -> None:
    backup.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(path, backup, follow_symlinks=False)
    except (OSError, NotImplementedError):  # FAT and many network drives have no hard links.
        shutil.copy2(path, backup, follow_symlinks=False)


def _move(source: Path, target: Path) -> None:
    """Replace the name `target`, never the file that it may link to."""
    near = source
    try:
        if source.parent.stat().st_dev != target.parent.stat().st_dev:  # A link to another drive.
            near = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
            shutil.copy2(source, near, follow_symlinks=False)
        near.replace(target)
        source.unlink(missing_ok=True)
    except OSError as error:
        if near != source:
            near.unlink(missing_ok=True)
        raise about(target, error) from None
