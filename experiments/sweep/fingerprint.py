"""The code and the packages that decide a sweep's numbers, as they are in one process.

Dask's scheduler and workers import this to be compared with the client, so it imports little.
"""

import hashlib
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import sysid

from ..simulation.provenance import versions

# All of the library counts, new modules too, but for the parts that no run can reach.
_UNREACHED = ("cli", "files", "plots", "report", "__main__.py", "storage.py")
_SIMULATION = (
    *("joint", "metrics", "monte_carlo", "own", "parallel", "placement", "records"),
    *("specification", "step_reading", "trial"),
)

_ALWAYS = ("python", "code", "numpy", "scipy", "control", "clarabel")
_OF_SOLVER = {"cvxopt": ("picos", "cvxopt"), "mosek": ("picos", "mosek")}


class Fingerprint(NamedTuple):
    parts: dict[str, str]

    def deciding(self, solvers: Iterable[str]) -> dict[str, str]:
        """The parts that matter when these solvers are used."""
        names = [*_ALWAYS, *(name for solver in solvers for name in _OF_SOLVER.get(solver, ()))]
        return {name: self.parts.get(name, "none") for name in sorted(names)}


def sources() -> list[Path]:
    library, here = Path(sysid.__file__).parent, Path(__file__).parent
    found = [p for p in library.rglob("*.py") if p.relative_to(library).parts[0] not in _UNREACHED]
    return [
        *sorted(found, key=Path.as_posix),
        *(here.parent / "simulation" / f"{name}.py" for name in _SIMULATION),
        here / "pieces.py",
    ]


def on_disk() -> Fingerprint:
    code = hashlib.sha256()
    for path in sources():
        code.update(path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    own = {"python": "{}.{}".format(*sys.version_info), "code": code.hexdigest()[:16]}
    packages = {*_ALWAYS, *(name for names in _OF_SOLVER.values() for name in names)}
    return Fingerprint(own | versions(packages - own.keys()))


LOADED = on_disk()
"""As of the first import: a process goes on with its old code after the files have changed."""
