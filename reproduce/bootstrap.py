"""Make a checkout runnable with nothing but Python: pinned packages in its own .venv.

Nothing is ever installed anywhere else. Only the standard library may be imported here.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from sysid.errors import InputError
from sysid.support.atomic import write_text
from sysid.support.lock import locked

ROOT = Path(__file__).resolve().parents[1]
PINS = "constraints.txt"

# Settings that would let another environment's packages in, or send pip's files out.
_LEAKS = ("PYTHONPATH", "PYTHONHOME", "PIP_TARGET", "PIP_PREFIX", "PIP_ROOT", "PIP_PYTHON")


def is_checkout(root: Path = ROOT) -> bool:
    return (root / "pyproject.toml").is_file() and (root / PINS).is_file()


def requirements(root: Path, extras: Sequence[str] = ()) -> list[str]:
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = [line for extra in extras for line in project["optional-dependencies"][extra]]
    return [*project["dependencies"], *optional]


def missing(needed: Sequence[str]) -> list[str]:
    """The names among `name>=version` that this Python lacks, or has too old."""

    def numbers(version: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", version)[:3]]

    lacking = []
    for name, _, oldest in (line.partition(">=") for line in needed):
        try:
            if numbers(metadata.version(name) or "") < numbers(oldest):
                lacking.append(name)
        except metadata.PackageNotFoundError:
            lacking.append(name)
    return lacking


def hand_over(arguments: Sequence[str], extras: Sequence[str]) -> None:
    """Return if this Python can do the job. Otherwise set up .venv, and go on there."""
    if not is_checkout():
        return
    needed = requirements(ROOT, extras)
    if not (lacking := missing(needed)):
        return
    command = [str(prepare(ROOT, needed, lacking)), "-m", "reproduce", *arguments]
    environment = _environment() | {"PYTHONPATH": str(ROOT)}
    if os.name == "nt":  # There, exec does not keep the console or the exit status.
        sys.exit(subprocess.call(command, env=environment))
    os.execve(command[0], command, environment)


def prepare(root: Path, needed: Sequence[str], lacking: Sequence[str]) -> Path:
    """The Python of a finished .venv. A marker is written last, so a broken attempt is redone."""
    venv = root / ".venv"
    python = venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    finished, ours = venv / "lmi-sysid-finished", venv / "lmi-sysid-made-this"
    pins = hashlib.sha256((root / PINS).read_bytes()).hexdigest()
    with locked(root / ".venv.lock", waiting="Waiting for another set-up of .venv to finish."):
        if finished.is_file() and finished.read_text() == pins and _has(python, needed):
            return python
        print(
            f"Missing or too old in this Python: {', '.join(lacking)}.\n"
            f"Installing the versions pinned in {PINS} into {venv}. Nothing else is changed.",
            file=sys.stderr,
            flush=True,
        )
        if Path(sys.prefix).resolve() != venv.resolve():
            # Half-installed packages can look whole, so start afresh; but never empty a .venv
            # that the user made.
            if ours.is_file() and not finished.is_file():
                shutil.rmtree(venv)
            if not venv.exists():
                write_text(ours, "")
            remedy = "On Debian and Ubuntu, install the package python3-venv."
            _run([sys.executable, "-m", "venv", venv], f"Could not make {venv}. {remedy}")
        finished.unlink(missing_ok=True)
        failure = f"Could not install into {venv}. Check the network, or delete it, and run again."
        options = ["--quiet", "--disable-pip-version-check", "--constraint", str(root / PINS)]
        _run([python, "-m", "pip", "install", *options, *needed], failure)
        if not _has(python, needed):
            raise InputError(failure)
        write_text(finished, pins)
    return python


def _has(python: Path, needed: Sequence[str]) -> bool:
    probe = "import sys, reproduce.bootstrap as b; sys.exit(len(b.missing(sys.argv[1:])))"
    command = [str(python), "-c", probe, *needed]
    return python.is_file() and subprocess.call(command, cwd=ROOT, env=_environment()) == 0


def _run(command: Sequence[str | Path], failure: str) -> None:
    if subprocess.call(command, env=_environment(), stdout=sys.__stderr__):
        raise InputError(failure)


def _environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name not in _LEAKS}
    return kept | {"PIP_USER": "0"}  # It overrides `user = true` in pip's configuration too.
