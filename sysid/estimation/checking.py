"""Each stage's model on the validation data."""

from dataclasses import replace
from typing import NamedTuple

from ..diagnostics import Simulations
from ..errors import InputError
from ..record import Record
from ..support.types import Array
from .holdout import Holdout
from .result import Candidate
from .stages import SUBSPACE, Stages

_LABELS = "u_names", "y_names", "u_units", "y_units"


class Checked(NamedTuple):
    """`parts` are those that could be used, and `simulations` are of the last stage's model."""

    candidates: list[Candidate]
    parts: Holdout
    simulations: Simulations


def checked(stages: Stages, parts: Holdout, like: Record, robust: bool) -> Checked:
    """If a twin cannot be made or validated, each model is checked on its own samples."""
    try:
        return _checked(stages, parts, like, robust)
    except InputError:
        if not parts.twinned:
            raise
        return _checked(stages, parts.on_itself("There are too few samples"), like, robust)


def _checked(stages: Stages, parts: Holdout, like: Record, robust: bool) -> Checked:
    last, bad = stages.models[stages.last], list[Array]()
    twin, checks = parts.checked(last)
    # If the fit left out outliers, those of the validation data are left out too.
    if robust and last.fit.refinement and last.fit.refinement.outliers:
        checks = parts.checks(twin, bad := parts.spikes(twin, checks))
    found, candidates = {last: checks}, []
    for name, model in stages.models.items():
        if model not in found:
            try:
                found[model] = parts.checked(model, bad)[1]
            except InputError:
                if name != SUBSPACE:
                    raise
                continue  # It is only there to compare with, and needs the most samples.
        fit = replace(stages.fits[name], **{key: getattr(like, key) for key in _LABELS})
        candidates.append(Candidate(name, fit, found[model]))
    missed = own = parts.misses(twin, checks, bad)
    if parts.twinned and last.fit.refinement:
        own = parts.misses(last.fit, parts.checks(last.fit, bad), bad)
    fitted = parts.fitted_misses(twin) if last.fit.refinement else []
    return Checked(candidates, parts, Simulations(parts.measured(twin, bad), missed, own, fitted))
