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

# These have no wheel for some systems. Either solver can do the other's work, picos needs CVXOPT,
# and h5py only reads one kind of MAT file.
_SOLVERS = {"CVXOPT": ("cvxopt", "picos"), "Clarabel": ("clarabel",)}
_DISPENSABLE = _SOLVERS | {"h5py": ("h5py",)}

# Building any of these would take many minutes, and then mostly fail.
_WHEELS = "--only-binary=" + ",".join(
    (
        *("numpy", "scipy", "pandas", "matplotlib", "contourpy", "kiwisolver", "pillow"),
        *("python-calamine", "h5py", "clarabel", "cvxopt"),
    )
)
_UNPINNED = "lmi-sysid-unpinned"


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
    listed = [line.partition(";")[0] for line in requirements(ROOT, extras)]
    spare = {
        name: lines
        for name, packages in _DISPENSABLE.items()
        if (lines := [line for line in listed if _parsed(line)[0] in packages])
    }
    needed = [line for line in listed if not any(line in lines for lines in spare.values())]
    lacking, solvers = missing(needed), [missing(spare[name]) for name in _SOLVERS if name in spare]
    # In .venv, all that can be had is there already.
    if solvers and all(solvers) and Path(sys.prefix).resolve() != (ROOT / ".venv").resolve():
        lacking += solvers[-1]
    if not lacking:
        return
    with locked(ROOT / ".venv.lock", waiting="Waiting for another set-up of .venv to finish."):
        python = prepare(ROOT, needed, lacking)
        _add_spare(python, spare)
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
    for record in (*venv.glob("lmi-sysid-tried-*"), venv / _UNPINNED):
        record.unlink(missing_ok=True)
    if not _installed(python, "--constraint", root / PINS, *needed, quietly=True):
        _fall_back(python, needed)
    if not _has(python, needed):
        raise InputError(f"Could not install into {venv}. Delete it, and run again.")
    write_text(finished, pins)
    return python


def _fall_back(python: Path, needed: Sequence[str]) -> None:
    """Install the newest versions that pyproject.toml allows, where the pins have no wheels."""
    venv, version = python.parents[1], "Python {}.{}".format(*sys.version_info)
    if not _installed(python, "--prefer-binary", *needed):
        raise InputError(
            f"Could not install into {venv}, with the pinned versions or with any others. If pip "
            f"reached its index, a package has no wheel for {version} on this system: use an older "
            "Python, from 3.11 on. If not, check the network and run again."
        )
    write_text(venv / _UNPINNED, "")
    _say(
        f"note: The pinned versions could not be installed for {version} on this system, so the "
        "newest within the ranges in pyproject.toml were. Results may differ in their last digits. "
        f"To try the pins again, delete {venv}."
    )


def _add_spare(python: Path, spare: dict[str, list[str]]) -> None:
    """Give .venv what it can do without, and the user's MOSEK."""
    venv = python.parents[1]
    pins: list[str | Path] = [] if (venv / _UNPINNED).exists() else ["--constraint", ROOT / PINS]
    lacking = [n for n, lines in spare.items() if not _try_once(python, n.lower(), lines, *pins)]
    others = [name for name in _SOLVERS if name not in lacking]
    for name in filter(_SOLVERS.__contains__, lacking):
        _say(
            f"note: {name} could not be installed; it has no wheel for some systems."
            + "".join(f" Going on with {other}." for other in others)
            + f" To try again, delete {venv / f'lmi-sysid-tried-{name.lower()}'}."
        )
    if "CVXOPT" not in lacking and not missing(["mosek"]):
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
        _installed(python, *options, *lines, quietly=True)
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
    """`quietly` is for an attempt that may fail, where pip's errors would only alarm."""
    options = ["--quiet", "--disable-pip-version-check", _WHEELS]
    return _ran([python, "-m", "pip", "install", *options, *arguments], quietly)


def _ran(command: Sequence[str | Path], quietly: bool = False) -> bool:
    errors = subprocess.DEVNULL if quietly else None
    return subprocess.call(command, env=_environment(), stdout=sys.__stderr__, stderr=errors) == 0


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name not in _LEAKS}
    return kept | {"PIP_USER": "0"}  # It overrides `user = true` in pip's configuration too.
