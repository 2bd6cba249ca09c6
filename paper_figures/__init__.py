"""The paper's twelve figures and four of ours, one module each. They never simulate or solve.

A module's docstring is its caption. It has `draw`, which takes the stored example named in
`EXAMPLE`, if any, and then the slow study named in `STUDY`, if any.
"""

import importlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NAMES = (
    "fig01_damping",
    "fig02_frequency",
    "fig03_decay",
    "fig04_inner_regions",
    "fig05_proposed_ellipse",
    "fig06_margins",
    "fig07_example1_poles",
    "fig08_example1_step",
    "fig09_example1_bode",
    "fig10_example2_poles",
    "fig11_example3_poles",
    "fig12_example3_step",
)
OURS = ("overview", "map", "procedure", "rivals")
ALL = (*NAMES, *OURS)
SUFFIXES = (".png", ".pdf")

Studies = Mapping[str, dict[str, Any]]
"""The content of each slow study, by name."""


def file_of(name: str, suffix: str = ".png") -> str:
    """Relative to the folder of results. Its `figures` holds the paper's twelve and no others."""
    return f"{'figures/' * (name in NAMES)}{name}{suffix}"


def files(names: Iterable[str]) -> list[str]:
    return [file_of(name, suffix) for name in names for suffix in SUFFIXES]


def caption(name: str) -> str:
    return " ".join((_module(name).__doc__ or "").split())


def build(name: str, folder: Path, studies: Studies | None = None) -> "Figure":
    """One figure, from the runs in `folder`. The paper's twelve need no `studies`."""
    from experiments.simulation import stored
    from sysid.plots import drawing

    module = _module(name)
    data: list[Any] = [stored.load(folder, module.EXAMPLE)] if hasattr(module, "EXAMPLE") else []
    if hasattr(module, "STUDY"):
        data.append((studies or {})[module.STUDY])
    with drawing.style():
        return module.draw(*data)


def render(name: str, folder: Path, target: Path, studies: Studies | None = None) -> None:
    """Build a figure, and save it as PNG and PDF in the folder of results `target`."""
    from sysid.plots import drawing

    with drawing.style():
        drawing.save(build(name, folder, studies), target / file_of(name))


def _module(name: str) -> ModuleType:
    return importlib.import_module(f".{name}", __name__)
