"""The committed output of the slow studies. A folder of results may have its own instead."""

from pathlib import Path
from typing import Any

from sysid.support import formats

COMMITTED = Path(__file__).with_name("committed")
NAMES = ("sensitivity", "beyond")


def committed(name: str) -> dict[str, Any]:
    return formats.load(COMMITTED / f"{name}.json", name)
