"""What the user is told about a step test: warnings where it is in doubt, and notes."""

from .bounds import HIDDEN_MODE, MISFIT, Bounds
from .model import SETTLED, Term

_LONG_RAMP = 2.0  # time constants: about the 10 to 90 % rise time of the mode itself


def problems(found: Bounds, dt: float) -> dict[str, str]:
    """Why the test gives no bounds, or else what to doubt in those that it gives, by code."""
    return _doubts(found) if found.usable else dict([_failure(found, dt)])


def notes(found: Bounds, dt: float) -> list[str]:
    """How to read the bounds of a usable test."""
    said = []
    if found.integrates:
        said.append(
            "The output keeps moving at a steady rate: the plant integrates, or has a lag slower "
            "than the record. The regions admit a pole at 1, and the mode is the one behind it."
        )
    elif not found.oscillates:
        said.append("The response does not oscillate, so it gives a settling region only.")
        if found.hidden < found.slowest_min:
            said.append(
                f"The noise could hide a ringing of {100 * HIDDEN_MODE:.0f} % of the step, and the "
                "settling bound allows for that. A larger or repeated step would tighten it."
            )
    elif found.slowest < -found.pole.real:
        said.append(
            f"A slower mode, of decay rate {found.slowest / dt:.3g}, sets the settling bound."
        )
    if found.slowest * found.fit.duration < SETTLED and not found.sticks:
        said.append(
            "The ringing has not died out, so the final level and the settling time are "
            "extrapolated from its decay."
        )
    if Term.INITIAL_STATE in found.fit.model.terms:
        said.append(
            "The plant was not at rest before the step, so its initial state was fitted too. The "
            "levels, the overshoot and the settling time are those of a step from rest."
        )
    if found.fit.model.ramp_time:
        said.append(
            f"The rise is fitted as a ramp that lasts {found.fit.model.ramp_time * dt:.3g}, as "
            "behind a rate limit. The mode is the one that follows the ramp."
        )
    if found.oscillates and found.faster:
        said.append(
            f"A faster mode rings at about {found.faster / dt:.3g}, outside the bound on w_d. "
            "To let a model keep it, bind the dominant mode alone."
        )
    return said


def _failure(found: Bounds, dt: float) -> tuple[str, str]:
    outcome = "so the region asks only for stability."
    if not found.detected:
        return "step-no-response", (
            f"No step response stands out from the noise, {outcome} Use a larger step, repeat "
            "the test, or include the input and some samples from before the edge."
        )
    if not found.settled:
        wait = max(5 / found.slowest, 2 * found.fit.duration) * dt
        return "step-not-settled", (
            f"The response has not settled by the end of the record, {outcome} If the plant is "
            f"stable, record for about {wait:.2g} after the edge, in t's units."
        )
    if not found.follows:
        return "step-no-fit", (
            f"The best fit misses the data by {100 * found.misfit:.0f} % of the step, beyond their "
            f"noise, {outcome} Look at the drawing for a disturbance or a nonlinearity, and repeat "
            "the test with a smaller step."
        )
    if found.integrates:
        return "step-bare-integrator", (
            "The plant integrates, but no lag shows behind the integrator, so the region is the "
            "closed unit disc. To find one, sample faster or use a larger step."
        )
    return "step-too-fast", f"The response is over within one sample, {outcome} Sample faster."


def _doubts(found: Bounds) -> dict[str, str]:
    said: dict[str, str] = {}
    remedy = "Use a larger step or repeat the test before relying on it."
    if found.faint:
        said["step-faint-ringing"] = (
            "The ringing is faint and could be noise, so it is bounded from one side only. "
            + remedy
        )
    elif not found.certain:
        said["step-faint-response"] = f"The response barely stands out from the noise. {remedy}"
    elif (
        found.creeps
        and not found.oscillates
        and found.slowest_min * found.fit.duration < SETTLED / 2
    ):
        said["step-may-creep"] = (
            f"The noise is too strong to show that the response has settled. {remedy}"
        )
    if found.sticks:
        said["step-friction"] = (
            "The ringing dies as under dry friction, so its damping depends on its size. The "
            "estimate is for this step, and the bounds hold the lighter damping of a larger one."
        )
    elif found.drags:
        said["step-drag"] = (
            "Large swings die faster than small ones, as under drag. The estimate is for this "
            "step, and the bounds hold the lighter damping of a smaller one."
        )
    if found.fit.model.ramp_time * abs(found.pole) > _LONG_RAMP:
        said["step-rate-limit"] = (
            "A rate limit seems to shape most of the rise. If there is one inside a control loop, "
            "small steps have other modes than these. Repeat the test with a step too small to "
            "reach the limit."
        )
    if found.oscillates and found.crowded:
        said["step-many-modes"] = (
            "The fit needs three or more ringing modes of like size, which may stand for a "
            "disturbance or a nonlinearity. Repeat the test before relying on it."
        )
    if found.misfit > MISFIT / 2:
        said["step-misfit"] = (
            f"In places the fit misses the data by {100 * found.misfit:.0f} % of the step, beyond "
            "their noise. Look at the drawing before relying on it."
        )
    return said
