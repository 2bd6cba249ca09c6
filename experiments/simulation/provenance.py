"""What made a result: versions and the commit. No time or path, so reruns give the same file."""

import contextlib
import json
import platform
import subprocess
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

import sysid

PACKAGES = (
    *("numpy", "scipy", "control", "picos", "cvxopt", "clarabel", "mosek"),
    *("joblib", "matplotlib"),
)


def provenance() -> dict[str, Any]:
    own = {"lmi-sysid": sysid.__version__, "python": platform.python_version()}
    return {
        "commit": _commit(),
        "platform": f"{platform.system()} {platform.machine()}",
        "versions": own | versions(PACKAGES),
    }


def versions(names: Iterable[str]) -> dict[str, str]:
    """The versions of those of the packages that are installed."""
    found = {}
    for name in names:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def _commit() -> str:
    root = Path(__file__).resolve().parents[2]

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(root), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        if (root / ".git").exists():
            code = ("sysid", "experiments", "paper_figures", "reproduce", ":!reproduce/committed")
            return git("rev-parse", "HEAD") + " (modified)" * bool(git("status", "-s", "--", *code))
        origin = metadata.distribution("lmi-sysid").read_text("direct_url.json")
        return str(json.loads(origin or "{}")["vcs_info"]["commit_id"])
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError, KeyError):
        return "unknown (not run from git)"
