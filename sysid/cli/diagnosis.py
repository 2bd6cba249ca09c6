"""Say plainly what went wrong with a model, and what to relax."""

from collections.abc import Iterator

import numpy as np

from ..fit.refinement import KEPT_START
from ..regions import PerMode
from ..steps import StepPriors
from .outcome import Candidate, Outcome, modes

NOTICEABLE = 1.0
"""Points of validation fit."""
POOR = 50.0


def warnings(outcome: Outcome) -> list[str]:
    of_step = outcome.priors.warnings if isinstance(outcome.priors, StepPriors) else ()
    return [*of_step, *_about_the_prior(outcome), *_about_the_model(outcome)]


def verdict(outcome: Outcome) -> str:
    """One sentence on the saved model."""
    free, final = outcome.candidates[0], outcome.final
    found = (
        f"The {final.name} model (order {final.fit.order}, horizon {final.fit.horizon}, "
        f"{final.fit.method}) fits {percent(final.score)} of {outcome.validated_on}"
    )
    if final is free:
        return f"{found}."
    if np.array_equal(final.fit.A, free.fit.A):
        return f"{found}. Its poles were in the region already, so nothing moved."
    unstable = "unstable, " * _unstable(free)
    return f"{found}, against {percent(free.score)} for the {unstable}unconstrained one."


def percent(fit: float) -> str:
    return f"{fit:.1f} %" if fit > -1000 else "below -1000 %"


def _unstable(candidate: Candidate) -> bool:
    return bool(abs(candidate.fit.poles[0]) >= 1)


def _about_the_prior(outcome: Outcome) -> Iterator[str]:
    free, final, priors = outcome.candidates[0], outcome.final, outcome.priors
    if final.fit.region is None:
        return
    held = outcome.candidates[1]
    if held.score < free.score - NOTICEABLE:
        mended = f" Refinement brought it to {percent(final.score)}." * (final.score != held.score)
        yield (
            f"The prior made the model worse: the fit fell from {percent(free.score)} to "
            f"{percent(held.score)}.{mended} {_what_to_relax(outcome)}"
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


def _what_to_relax(outcome: Outcome) -> str:
    free, priors = outcome.candidates[0].fit, outcome.priors
    refine = "" if outcome.final.fit.refinement else " --refine may also win the loss back."
    if priors is None:
        return (
            f"If the plant integrates or drifts, drop --stable; if not, try another order.{refine}"
        )
    zeta, wd, decay = modes(free)
    if isinstance(region := outcome.final.fit.region, PerMode):
        bound = region.assign(free.poles)[0]
        zeta, wd, decay = zeta[bound], wd[bound], decay[bound]
    if isinstance(priors, StepPriors):
        if isinstance(region, PerMode):
            return (
                f"The record shows {_mode(wd.max(), decay.min())}, but the step test "
                f"{_mode(priors.wd, priors.decay)}. The plant may be nonlinear, or at another "
                f"operating point. Raise --order or --confidence, or use --stable alone.{refine}"
            )
        return f"Use --bind mode, raise --confidence, or use --stable alone.{refine}"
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
        return f"Use --stable alone, or try another order.{refine}"
    return f"To let the unconstrained poles in, raise {' and '.join(needs)}.{refine}"


def _mode(wd: float, decay: float) -> str:
    return f"a decay rate of {decay:.3g}/s" + f" at {wd:.3g} rad/s" * bool(wd)


def _about_the_model(outcome: Outcome) -> Iterator[str]:
    final = outcome.final
    if _unstable(final):
        yield (
            f"The model is unstable: a pole has the radius {abs(final.fit.poles[0]):.5f}. If the "
            "plant is stable, add --stable or a step test."
        )
    if final.fit.refinement:
        start = outcome.candidates[-2]
        if final.score < start.score - NOTICEABLE:
            yield (
                f"Refinement lowered the validation fit from {percent(start.score)} to "
                f"{percent(final.score)}. Leave out --refine, or try another order."
            )
        if final.fit.refinement.status == KEPT_START:
            yield "Refinement found nothing better inside the region, so the model is as it was."
        elif not final.fit.refinement.converged:
            yield "Refinement ran out of steps while still improving. Try a lower order."
    if final.score < POOR:
        yield (
            f"The fit is under {POOR:.0f} %. The data may be noisy, nonlinear or from another "
            "operating point; or try --refine, or another --order and --horizon."
        )
