"""Each stage's model on the validation data."""

from dataclasses import replace

import numpy as np

from ..model import Fit
from ..record import Record
from ..refinement.search import outliers as spikes
from ..support.types import Array
from ..validation import validate
from . import stages
from .result import Candidate
from .split import Split

_LABELS = "u_names", "y_names", "u_units", "y_units"


def validated(
    done: stages.Stages, parts: Split, like: Record, robust: bool
) -> tuple[list[Candidate], list[Array]]:
    """Each stage's validation, and the outputs that the last one was compared with."""

    def pairs(fit: Fit) -> list[tuple[Array, Array]]:
        return parts.validation(fit, fit.offsets[done.owners])

    # If the fit left out outliers, those of the validation data are left out too.
    last = done.last
    measured = [
        y[len(y) - len(r.y) + cut :]
        for (_, y), r, cut in zip(pairs(last), parts.records, parts.cuts, strict=True)
    ]
    if robust and last.refinement and last.refinement.outliers:
        for (u, y), kept in zip(pairs(last), measured, strict=True):
            misfit = kept - validate(last, u, y).simulated[-len(kept) :]
            kept[spikes.among(misfit.T, kept.T).T] = np.nan

    candidates = []
    for name, fit in done.fits.items():
        results = []
        for (u, y), kept in zip(pairs(fit), measured, strict=True):
            y[-len(kept) :][np.isnan(kept)] = np.nan
            results.append(validate(fit, u, y))
        labelled = replace(fit, **{key: getattr(like, key) for key in _LABELS})
        candidates.append(Candidate(name, labelled, results))
    return candidates, measured
