"""The paper's twelve figures, one module each. They read stored results and never solve.

A module's docstring is its caption. It has `draw`, which takes the stored example named in
`EXAMPLE`, or nothing.
"""

import importlib
from pathlib import Path
from types import ModuleType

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


def path_of(folder: Path, name: str, suffix: str = ".png") -> Path:
    return folder / "figures" / f"{name}{suffix}"


def caption(name: str) -> str:
    return " ".join((_module(name).__doc__ or "").split())


def render(name: str, folder: Path) -> None:
    """Draw one figure from the results in `folder`, and save it there as PNG and PDF."""
    from experiments.simulation import stored
    from sysid.plots import drawing

    module = _module(name)
    data = [stored.load(folder, module.EXAMPLE)] if hasattr(module, "EXAMPLE") else []
    with drawing.style():
        drawing.save(module.draw(*data), path_of(folder, name))


def _module(name: str) -> ModuleType:
    return importlib.import_module(f".{name}", __name__)
