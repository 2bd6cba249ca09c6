"""A sentence for each thing that was found in the data and allowed for."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..model import Fit, channels, statics
from ..record import Record
from ..support.types import Array
from ..support.words import counted
from .options import Options
from .stages import Stages

OVERSAMPLED = 100
"""Samples to the fastest time constant."""
LISTED = 8
"""The most channels that a sentence names."""


def of(
    fit: Fit, done: Stages, records: list[Record], delay: ArrayLike | None, options: Options
) -> Iterator[str]:
    """`records` and `delay` are as they were given."""
    yield from _of_the_data(fit, records)
    if delay is not None and not np.allclose(np.ravel(delay), fit.delay, rtol=1e-6, atol=0):
        used = ", ".join(f"{each:.6g}" for each in fit.delay)
        yield (
            f"The typed dead time was rounded to whole samples, {used} s. Without --delay, a "
            "fraction of a sample is estimated too."
        )
    if fit.refinement:
        yield from _of_the_plant(fit, done, options)
        yield from _of_the_choice(fit, done, options)


def _of_the_data(fit: Fit, records: list[Record]) -> Iterator[str]:
    outputs, report = channels.names(fit, "y"), fit.refinement
    if fit.detrended:
        levels = np.r_[fit.u0, fit.y0]
        point = _values(
            [*channels.names(fit, "u"), *outputs],
            np.where(np.abs(levels) < 1e-9 * np.r_[fit.u_scale, fit.y_scale], 0, levels),
            [*channels.units(fit, "u"), *channels.units(fit, "y")],
        )
        several = " Each record has an offset of its own." * (len(records) > 1)
        yield f"The operating point was estimated with the model: {point}.{several}"
    missing = [sum(int(np.isnan(getattr(r, side)).sum()) for r in records) for side in "yu"]
    if any(missing):
        kinds = zip(missing, ("output value", "input value"), strict=True)
        lacking = " and ".join(counted(count, kind) for count, kind in kinds if count)
        how = "All the good samples" if report else "Only long stretches without a gap"
        yield f"The data have {lacking} missing. {how} were used, and no output was filled in."
    if not report:
        return
    if any(report.drift):
        amounts = _values(outputs, np.array(report.drift), channels.units(fit, "y"), "by")
        yield f"A slow drift was taken out, and given no pole: {amounts}. --drift 0 turns that off."
    if report.feedback:
        unstable = " The plant itself is unstable." * bool(abs(fit.poles[0]) > 1)
        yield (
            f"The record was taken under feedback, and the estimate allows for that.{unstable} "
            "--no-feedback overrules this."
        )
    if report.outliers:
        yield f"The fit leaves out {counted(report.outliers, 'outlier')}; --no-outliers keeps all."
    if 0 < (fastest := np.abs(1 - fit.poles).max()) < 1 / OVERSAMPLED:
        yield (
            f"The record is oversampled, with {1 / fastest:.0f} samples to the fastest time "
            "constant. The search began on averages of samples (--decimation), and the fit "
            "uses every sample."
        )


def _of_the_plant(fit: Fit, done: Stages, options: Options) -> Iterator[str]:
    if any(pair.delay > 0 for pair in fit.channels) and options.delays is None:
        yield (
            "A dead time was found. A short one may stand for lags that are too fast to tell "
            "apart. --delay sets it."
        )
    if idle := [f"{pair.input} on {pair.output}" for pair in fit.channels if not pair.effect]:
        yield f"The data show no effect of {_listed(idle)}, so the model has none."
    if count := statics.integrators(fit):
        balance = " The operating point is the input that balances it." * fit.detrended
        yield (
            f"The plant integrates, and has {counted(count, 'pole')} at exactly z = 1.{balance} "
            "--integrators 0 turns that off."
        )
    if len(done.finals) > 1:
        yield "Each output has modes of its own. --order gives a model in which they share them."
    branches = [branch for each in done.finals for branch in each.found.candidate.branches]
    if any(branch.few_zeros for branch in branches) and options.zeros is None:
        yield "The model has only the zeros that the data show. --zeros free allows any number."
    if fit.refinement and fit.refinement.on_boundary.any() and fit.region is None:
        yield "A mode is held at a bound of the search. It has no standard error."


def _of_the_choice(fit: Fit, done: Stages, options: Options) -> Iterator[str]:
    choices = [each.choice for each in done.finals]
    if options.candidate:
        yield f"This is candidate {options.candidate}, as asked, and not the search's own choice."
    elif options.focus == "auto" and not all(choice.passes for choice in choices):
        yield (
            "No linear model explains the record fully, so the one was chosen that best simulates "
            "samples which it was not tuned to. --focus prediction overrules this."
        )
    if any(choice.chosen.subspace for choice in choices):
        yield "The poles are the subspace method's, since no tuned model simulates better."
    steps, joint = fit.refinement.steps if fit.refinement else 0, done.joint
    if (agreeing := steps - len(joint.poles_only)) == 1:
        which = "One" if joint.aside or joint.poles_only else "The"
        yield f"{which} step test agrees with the record, and the model was fitted to both."
    elif agreeing > 1:
        yield f"{agreeing} step tests agree with the record, and the model was fitted to all."


def _values(names: Sequence[str], values: Array, units: Sequence[str], word: str = "=") -> str:
    triples = zip(names, values, units, strict=True)
    return _listed([f"{name} {word} {value:.4g} {unit}".rstrip() for name, value, unit in triples])


def _listed(parts: list[str]) -> str:
    return ", ".join(parts[:LISTED]) + f", and {len(parts) - LISTED} more" * (len(parts) > LISTED)
