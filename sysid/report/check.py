"""A saved model on new records: as a summary, as a page and as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from ..model import Fit, channels
from ..record import Record
from ..support.types import Array
from ..validation import Validation, cross_scatter, percent_fit
from .document import Block, Marked, Table

_FALSE_ALARMS = 0.01
"""The chance that the errors of a right model are said to follow an input, over all lags."""
_POOR, _NOTICEABLE = 50, 5
"""A fit in per cent below which a model explains little, and the points worth a warning."""


@dataclass(frozen=True, eq=False)
class Check:
    """How a model simulates one record, which is called `name`."""

    name: str
    record: Record
    validation: Validation

    @property
    def errors(self) -> Array:
        return self.record.y - self.validation.simulated

    @property
    def offsets(self) -> Array:
        return np.nanmean(self.errors, axis=0)

    @property
    def rms(self) -> Array:
        with np.errstate(over="ignore"):
            return np.sqrt(np.nanmean(self.errors**2, axis=0))


def doubts(fit: Fit, checks: Sequence[Check]) -> list[tuple[str, str]]:
    """A code and a sentence for each reason to doubt the model on these records."""
    found = []
    for check in checks:
        found += [("record", warning) for warning in check.record.warnings]
        result, y = check.validation, np.where(np.isnan(check.errors), np.nan, check.record.y)
        with np.errstate(invalid="ignore"):
            levelled = percent_fit(y, result.simulated + check.offsets)
        limit = NormalDist().inv_cdf(1 - _FALSE_ALARMS / 2 / result.cross_correlation.size)
        scatter = result.cross_bound / 1.96
        if (np.abs(result.cross_correlation) > limit * scatter).any():
            scatter = np.hypot(scatter, cross_scatter(fit, check.record.u, y, result))
        strength = np.abs(result.cross_correlation / scatter).max(axis=0)
        for i, name in enumerate(channels.names(fit, "y")):
            if levelled[i] > result.fits[i] + _NOTICEABLE:
                offset = f"{abs(check.offsets[i]):.3g} {channels.units(fit, 'y')[i]}".rstrip()
                text = (
                    f"{name} lies {offset} {'above' if check.offsets[i] > 0 else 'below'} the "
                    f"simulation on average, and without that the fit is {levelled[i]:.1f} %. A "
                    "load or the sensor's zero has changed, or the gain is off."
                )
                found.append(("offset", f"In {check.name}, {text}"))
            if strength[i].max() > limit:
                text = (
                    f"the errors of {name} follow {channels.names(fit, 'u')[strength[i].argmax()]}"
                    " more than the model's standard errors allow. Unless a controller was acting, "
                    "the plant has changed or the model lacks a part of its response. Identify "
                    "again, with this record too."
                )
                found.append(("errors-follow-input", f"In {check.name}, {text}"))
            elif not levelled[i] >= _POOR:
                text = f"the model explains little of {name}. It is noisy, or the plant differs."
                found.append(("low-fit", f"In {check.name}, {text}"))
    return found


def mean_fits(checks: Sequence[Check]) -> Array:
    return np.mean([check.validation.fits for check in checks], axis=0)


def summary(fit: Fit, checks: Sequence[Check]) -> list[Block]:
    labels = list(zip(channels.names(fit, "y"), channels.units(fit, "y"), strict=True))
    rows = [
        (
            check.name,
            name,
            _percent(check.validation.fits[i]),
            f"{check.rms[i]:.3g} {unit}".rstrip(),
        )
        for check in checks
        for i, (name, unit) in enumerate(labels)
    ]
    found = doubts(fit, checks)
    verdict = (
        f"The simulation has a fit of {_percent(mean_fits(checks).mean())} (100 % is exact; noise "
        "lowers it)."
        + " Noise and the model's standard errors explain what it misses."
        * (not found)
    )
    return [
        Table(["record", "output", "fit", "RMS error"], rows),
        Marked(verdict, "fair" if found else "good"),
        *(Marked(f"Warning: {text}", "bad") for _, text in found),
    ]


def as_json(fit: Fit, checks: Sequence[Check]) -> dict[str, Any]:
    found = doubts(fit, checks)
    return {
        "validation_fit": mean_fits(checks).mean(),
        "validation_fits": mean_fits(checks),
        "validated_on": ", ".join(check.name for check in checks),
        "records": [
            {"name": c.name, "fits": c.validation.fits, "rms_errors": c.rms, "offsets": c.offsets}
            for c in checks
        ],
        "warnings": [text for _, text in found],
        "codes": [code for code, _ in found],
    }


def _percent(value: float) -> str:
    return f"{value:.1f} %" if value > -1000 else "below −1000 %"
