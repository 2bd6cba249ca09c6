"""Subspace identification with LMI eigenvalue regions.

The names in `__all__` are the public interface, described in docs/reference/library.md. They load
on first use, so that the commands start at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import plots, priors, regions
    from .design import Design, design_input
    from .errors import InputError, ProjectionError, SysidWarning
    from .estimation import Estimate, estimate
    from .files import read_record, read_records
    from .identification import constrain, identify
    from .model import Fit
    from .plots.step import plot_step
    from .projection import Projection, project
    from .record import Record
    from .steps import StepPriors, step_priors
    from .storage import load_model, save_model
    from .validation import Validation, validate

__version__ = "0.2.0"

__all__ = [
    "Design",
    "Estimate",
    "Fit",
    "InputError",
    "Projection",
    "ProjectionError",
    "Record",
    "StepPriors",
    "SysidWarning",
    "Validation",
    "constrain",
    "design_input",
    "estimate",
    "identify",
    "load_model",
    "plot_step",
    "plots",
    "priors",
    "project",
    "read_record",
    "read_records",
    "regions",
    "save_model",
    "step_priors",
    "validate",
]

_HOMES = {
    "design": ("Design", "design_input"),
    "errors": ("InputError", "ProjectionError", "SysidWarning"),
    "files": ("read_record", "read_records"),
    "record": ("Record",),
    "model": ("Fit",),
    "identification": ("constrain", "identify"),
    "projection": ("Projection", "project"),
    "steps": ("StepPriors", "step_priors"),
    "plots.step": ("plot_step",),
    "storage": ("load_model", "save_model"),
    "validation": ("Validation", "validate"),
    "estimation": ("Estimate", "estimate"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f".{module}", __name__), name)
            return globals()[name]
    if name in __all__:
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
