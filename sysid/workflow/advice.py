"""What a prior or a step test did to the model, and what to relax."""

from collections.abc import Iterator

import numpy as np

from ..model import Fit
from ..priors import Priors
from ..regions import PerMode
from ..steps import StepPriors
from ..support.types import Array
from . import contrast
from .result import Candidate
from .stages import Stages
from .step_tests import StepTest

NOTICEABLE = 1.0
"""Points of validation fit."""


def percent(fit: float) -> str:
    return f"{fit:.1f} %" if fit > -1000 else "below -1000 %"


def modes(fit: Fit) -> tuple[Array, Array, Array]:
    """ζ, w_d and the decay rate of each of `fit.poles`."""
    s = np.log(np.where(fit.poles == 0, 1e-300, fit.poles)) / fit.dt
    return -s.real / np.maximum(np.abs(s), 1e-300), np.abs(s.imag), -s.real


def about_the_steps(
    done: Stages, tests: list[StepTest], fit: Fit, bound: bool
) -> tuple[list[str], list[str]]:
    """Warnings, and slighter news, of how the tests compare with `fit`, the records' own model."""
    differing = [test for test in tests if test in done.aside + done.poles_only]
    serious, slight = [], [*_blind_spot([test for test in tests if test not in differing], fit)]
    for test in differing:
        outcome = "Only its bounds were used, as --bind asks." if bound else "It was set aside."
        if test in done.poles_only:
            outcome = "It was used for the poles alone, on which the two agree."
        name = f"Step test {tests.index(test) + 1}" if tests[1:] else "The step test"
        if differences := contrast.differences(test, fit):
            serious.append(
                f"{name} disagrees with the record: {'; '.join(differences)}. {outcome} The plant "
                "may be nonlinear, or the two tests may be from different operating points."
            )
        else:
            slight.append(
                f"{name} is within {100 * contrast.NOTICEABLE:.0f} % of the record's model, but "
                f"disagrees with the record by more than their noise explains. {outcome}"
            )
    return serious, slight


def _blind_spot(used: list[StepTest], fit: Fit) -> Iterator[str]:
    """Agreement says little where the record alone knows little."""
    places = [(i, j) for test in used for i in test.outputs for j in test.moving]
    known = [place for place in places if np.isfinite(fit.gain_error[place])]
    if not known:
        return
    place = max(known, key=lambda at: abs(fit.gain[at]) * fit.u_scale[at[1]] / fit.y_scale[at[0]])
    if (error := fit.gain_error[place]) > contrast.NOTICEABLE * abs(fit.gain[place]):
        yield (
            f"The record alone gives the gain only as {fit.gain[place]:.3g} ± {error:.2g}, so it "
            "is a weak check on the step test. Make sure that both are from one operating point."
        )


def about_the_prior(
    free: Candidate,
    final: Candidate,
    priors: StepPriors | Priors | None,
    gain: tuple[Array, Array] | None,
) -> Iterator[str]:
    if final.name != "constrained" and final.fit.refinement:
        return
    if gain and np.any(np.abs(free.fit.gain - gain[0]) > gain[1] + 3 * free.fit.gain_error):
        shown = ", ".join(f"{value:.3g}" for value in free.fit.gain[~np.isnan(gain[0])])
        yield (
            f"The typed gain contradicts the record, which gives {shown}. The model keeps to the "
            "typed one. Check its unit, or widen --gain-tolerance."
        )
    elif final.score < free.score - NOTICEABLE:
        yield (
            f"The prior made the model worse: the fit fell from {percent(free.score)} to "
            f"{percent(final.score)}. {_what_to_relax(free.fit, final.fit, priors)}"
        )
    if priors and priors.wd_max and not isinstance(final.fit.region, PerMode):
        _, wd, decay = modes(free.fit)
        ringing = np.flatnonzero((free.fit.poles.imag > 0) & (decay > 0))
        pushed = wd[ringing[1:]]  # The first is the slowest: the mode that the prior is about.
        if len(fast := pushed[pushed > 1.5 * priors.wd_max]):
            listed = ", ".join(f"{w:.3g}" for w in fast)
            yield (
                f"The prior pushed aside a fast mode at {listed} rad/s, "
                f"far above its bound of {priors.wd_max:.3g} rad/s. A step test hardly shows such "
                "modes. Use --bind mode to hold only the dominant one."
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
    if isinstance(final.region, PerMode) and free.order >= final.region.groups[0].count:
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
