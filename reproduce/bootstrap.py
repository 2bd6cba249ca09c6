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

# CVXOPT has no wheel for some systems, and picos needs it. Clarabel can do their work.
_DISPENSABLE = ("cvxopt", "picos")


def is_checkout(root: Path = ROOT) -> bool:
    return (root / "pyproject.toml").is_file() and (root / PINS).is_file()


def requirements(root: Path, extras: Sequence[str] = ()) -> list[str]:
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = [line for extra in extras for line in project["optional-dependencies"][extra]]
    return [*project["dependencies"], *optional]


def missing(needed: Sequence[str]) -> list[str]:
    """The names among `name>=version` and `name==version` that this Python does not satisfy."""

    def numbers(version: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", version)[:3]]

    lacking = []
    for name, sign, version in map(_parsed, needed):
        try:
            have, want = numbers(metadata.version(name) or ""), numbers(version)
            if have != want if sign == "==" else have < want:
                lacking.append(name)
        except metadata.PackageNotFoundError:
            lacking.append(name)
    return lacking


def hand_over(arguments: Sequence[str], extras: Sequence[str]) -> None:
    """Return if this Python can do the job. Otherwise set up .venv, and go on there."""
    if not is_checkout():
        return
    listed = requirements(ROOT, extras)
    solvers = [line for line in listed if _parsed(line)[0] in _DISPENSABLE]
    needed = [line for line in listed if line not in solvers]
    if not (lacking := missing(needed)):
        return
    with locked(ROOT / ".venv.lock", waiting="Waiting for another set-up of .venv to finish."):
        python = prepare(ROOT, needed, lacking)
        _add_solvers(python, solvers)
    command = [str(python), "-m", "reproduce", *arguments]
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
    if finished.is_file() and finished.read_text() == pins and _has(python, needed):
        return python
    _say(
        f"Missing or too old in this Python: {', '.join(lacking)}.\n"
        f"Installing the versions pinned in {PINS} into {venv}. Nothing else is changed."
    )
    if Path(sys.prefix).resolve() != venv.resolve():
        # Half-installed packages can look whole, so start afresh; but never empty a .venv that the
        # user made.
        if ours.is_file() and not finished.is_file():
            shutil.rmtree(venv)
        if not venv.exists():
            write_text(ours, "")
        if not _ran([sys.executable, "-m", "venv", venv]):
            remedy = "On Debian and Ubuntu, install the package python3-venv."
            raise InputError(f"Could not make {venv}. {remedy}")
    finished.unlink(missing_ok=True)
    for record in venv.glob("lmi-sysid-tried-*"):
        record.unlink()
    if not (_installed(python, "--constraint", root / PINS, *needed) and _has(python, needed)):
        raise InputError(
            f"Could not install into {venv}. Check the network, or delete it, and run again."
        )
    write_text(finished, pins)
    return python


def _add_solvers(python: Path, solvers: Sequence[str]) -> None:
    """Give .venv the solvers that it can do without: CVXOPT, and the user's MOSEK."""
    venv = python.parents[1]
    if solvers and not _try_once(python, "cvxopt", solvers, "--constraint", ROOT / PINS):
        _say(
            "note: CVXOPT could not be installed; it has no wheel for some systems. Going on with "
            f"Clarabel. To try again, delete {venv / 'lmi-sysid-tried-cvxopt'}."
        )
    elif not missing(["mosek"]):
        # The user's own version and not the pinned one, since a licence may not cover a newer.
        wanted = f"mosek=={metadata.version('mosek')}"
        if not _try_once(python, wanted, [wanted]):
            _say(
                f"note: Your MOSEK could not be installed into {venv}, so it is not used. "
                f"Run `{python} -m pip install {wanted}` to see why."
            )


def _try_once(python: Path, name: str, lines: Sequence[str], *options: str | Path) -> bool:
    """Whether .venv has the packages. A failure is recorded, so that no later run waits for it."""
    record = python.parents[1] / f"lmi-sysid-tried-{name}"
    if _has(python, lines):
        return True
    if not record.exists():
        _installed(python, "--only-binary=cvxopt", *options, *lines, quietly=True)
        if _has(python, lines):
            return True
        write_text(record, "")
    return False


def _parsed(line: str) -> tuple[str, str, str]:
    """The name, the comparison and the version in a requirement. The last two may be empty."""
    match = re.match(r"([\w.-]+)\s*([>=]=|)\s*([\w.]*)", line)
    assert match
    return match[1], match[2], match[3]


def _has(python: Path, needed: Sequence[str]) -> bool:
    probe = "import sys, reproduce.bootstrap as b; sys.exit(len(b.missing(sys.argv[1:])))"
    command = [str(python), "-c", probe, *needed]
    return python.is_file() and subprocess.call(command, cwd=ROOT, env=_environment()) == 0


def _installed(python: Path, *arguments: str | Path, quietly: bool = False) -> bool:
    options = ["--quiet"] * (3 if quietly else 1) + ["--disable-pip-version-check"]
    return _ran([python, "-m", "pip", "install", *options, *arguments])


def _ran(command: Sequence[str | Path]) -> bool:
    return subprocess.call(command, env=_environment(), stdout=sys.__stderr__) == 0


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name not in _LEAKS}
    return kept | {"PIP_USER": "0"}  # It overrides `user = true` in pip's configuration too.
