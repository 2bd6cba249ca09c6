"""What a hard prior did to the model, and what to relax."""

from collections.abc import Iterator

import numpy as np

from ..model import Fit
from ..model.statics import modes
from ..priors import Priors
from ..regions import PerMode
from ..steps import StepPriors
from ..support.types import Array
from ..support.words import percent
from .evidence import Doubt

NOTICEABLE = 1.0
"""Points of validation fit."""


def doubts(
    free: Fit,
    final: Fit,
    scores: tuple[float, float],
    priors: StepPriors | Priors | None,
    gain: tuple[Array, Array] | None,
) -> Iterator[Doubt]:
    """`scores` are the validation fits of the model without the prior and of that with it."""
    if gain and np.any(np.abs(free.gain - gain[0]) > gain[1] + 3 * free.gain_error):
        shown = ", ".join(f"{value:.3g}" for value in free.gain[~np.isnan(gain[0])])
        yield Doubt(
            "gain-contradicted",
            f"The typed gain contradicts the record, which gives {shown}. The model keeps to the "
            "typed one. Check its unit, or widen --gain-tolerance.",
        )
    elif scores[1] < scores[0] - NOTICEABLE:
        yield Doubt(
            "prior-costs-fit",
            f"The prior made the model worse: the fit fell from {percent(scores[0])} to "
            f"{percent(scores[1])}. {_what_to_relax(free, final, priors)}",
        )
    if priors and priors.wd_max and not isinstance(final.region, PerMode):
        _, wd, decay = modes(free)
        ringing = np.flatnonzero((free.poles.imag > 0) & (decay > 0))
        pushed = wd[ringing[1:]]  # The first is the slowest: the mode that the prior is about.
        if len(fast := pushed[pushed > 1.5 * priors.wd_max]):
            listed = ", ".join(f"{w:.3g}" for w in fast)
            yield Doubt(
                "prior-moves-fast-mode",
                f"The prior pushed aside a fast mode at {listed} rad/s, "
                f"far above its bound of {priors.wd_max:.3g} rad/s. A step test hardly shows such "
                "modes. Use --bind mode to hold only the dominant one.",
            )


def _what_to_relax(free: Fit, final: Fit, priors: StepPriors | Priors | None) -> str:
    if isinstance(priors, StepPriors):
        return "Leave out --bind, so that the record may overrule the step test."
    if priors is None:
        if str(final.region) == "stable()":
            return (
                "If the plant integrates or is unstable, drop --stable; if not, try another order."
            )
        return "Widen the prior, or try another order."
    zeta, wd, decay = modes(free)
    if isinstance(final.region, PerMode) and len(free.poles) >= final.region.groups[0].count:
        bound = final.region.assign(free.poles)[0]
        zeta, wd, decay = zeta[bound], wd[bound], decay[bound]
    needs = [
        f"--delta-{name} to {1.005 * margin:.3g}"
        for name, margin, allowed in (
            ("zeta", (priors.zeta or -np.inf) - zeta.min(), priors.delta_zeta),
            ("wd", wd.max() - (priors.wd or np.inf), priors.delta_wd),
            ("decay", (priors.decay or -np.inf) - decay.min(), priors.delta_decay),
        )
        if margin > allowed
    ]
    if not needs:
        return "Use --stable alone, or try another order."
    return f"To let the unconstrained poles in, raise {' and '.join(needs)}."
