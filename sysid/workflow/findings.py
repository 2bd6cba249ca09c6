"""A sentence for each thing that was found in the data and allowed for."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..model import Fit, channels, statics
from ..model.refinement import SIMULATION
from ..refinement.search.pool import MAX_ORDER
from ..support.types import Array, Records
from .options import Options
from .stages import Stages

OVERSAMPLED = 100
"""Samples to the fastest time constant."""


def of(fit: Fit, done: Stages, records: Records, options: Options) -> Iterator[str]:
    inputs, outputs, report = channels.names(fit, "u"), channels.names(fit, "y"), fit.refinement
    if fit.detrended:
        point = _listed(
            [*inputs, *outputs],
            np.r_[fit.u0, fit.y0],
            [*channels.units(fit, "u"), *channels.units(fit, "y")],
        )
        several = " Each record has an offset of its own." * (len(records) > 1)
        yield f"The operating point was estimated with the model: {point}.{several}"
    if any(fit.delay_samples) and options.delays is None:
        late = zip(inputs, fit.delay_samples, strict=True)
        listed = ", ".join(f"{_counted(k, 'sample')} from {name}" for name, k in late if k)
        yield (
            f"A dead time was found: {listed}. A short one may stand for lags that are too fast to "
            "tell apart. --delay sets it."
        )
    if report and (count := statics.integrators(fit)):
        balance = " The operating point is the input that balances it." * fit.detrended
        yield (
            f"The plant integrates, and has {_counted(count, 'pole')} at exactly z = 1.{balance} "
            "--integrators 0 turns that off."
        )
    missing = [sum(int(np.isnan(pair[k]).sum()) for pair in records) for k in (1, 0)]
    if any(missing):
        kinds = zip(missing, ("output value", "input value"), strict=True)
        lacking = " and ".join(_counted(count, kind) for count, kind in kinds if count)
        how = "All the good samples" if report else "Only long stretches without a gap"
        yield f"The data have {lacking} missing. {how} were used, and no output was filled in."
    if not report:
        return
    if len(outputs) > 1 and (np.count_nonzero(fit.compact.C, axis=0) <= 1).all():
        yield "Each mode shows at one output only, so it was not fitted to the others."
    if done.found and done.found.best.model.tied and options.zeros is None:
        shown = " and ".join(
            (f"only {_counted(chain.zeros, 'zero')}" if chain.zeros else "no zeros")
            + f" to {outputs[chain.output]}" * (len(outputs) > 1)
            for chain in done.found.best.model.chains
        )
        free = fit.order if len(outputs) == 1 else options.order or MAX_ORDER
        yield f"The data show {shown}, so no more were fitted. --zeros {free} frees them."
    if any(report.drift):
        amounts = _listed(outputs, np.array(report.drift), channels.units(fit, "y"), "by")
        yield f"A slow drift was taken out, and given no pole: {amounts}. --drift 0 turns that off."
    if report.feedback:
        unstable = " The plant itself is unstable." * bool(abs(fit.poles[0]) > 1)
        yield (
            f"The record was taken under feedback, and the estimate allows for that.{unstable} "
            "--no-feedback overrules this."
        )
    if report.outliers:
        yield f"The fit leaves out {_counted(report.outliers, 'outlier')}; --no-outliers keeps all."
    fastest = np.abs(1 - fit.poles).max()
    if 0 < fastest < 1 / OVERSAMPLED:
        yield (
            f"The record is oversampled, with {1 / fastest:.0f} samples to the fastest time "
            "constant. The search began on averages of samples (--decimation), and the fit "
            "uses every sample."
        )
    if report.criterion == SIMULATION:
        yield (
            "No model of this kind explains the record fully, so it was fitted to simulate as well "
            "as it can. The standard errors leave out that misfit."
        )
    if done.found and done.found.plan.region is None and report.on_boundary.any():
        yield (
            "A mode is held at a bound that keeps it from growing, or from becoming slow enough to "
            "stand for a drift. The data do not fix it, so it has no standard error."
        )
    if (agreeing := report.steps - len(done.poles_only)) == 1:
        which = "One" if done.aside or done.poles_only else "The"
        yield f"{which} step test agrees with the record, and the model was fitted to both."
    elif agreeing > 1:
        yield f"{agreeing} step tests agree with the record, and the model was fitted to all."


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}" + "s" * (count != 1)


def _listed(names: Sequence[str], values: Array, labels: Sequence[str], word: str = "=") -> str:
    parts = [
        f"{n} {word} {v:.4g} {unit}".rstrip()
        for n, v, unit in zip(names, values, labels, strict=True)
    ]
    return ", ".join(parts[:8]) + f", and {len(parts) - 8} more" * (len(parts) > 8)
