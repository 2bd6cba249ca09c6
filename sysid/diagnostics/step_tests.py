"""How the step tests compare with the model of the records alone."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..model import Fit
from ..steps.placement import StepTest
from . import contrast
from .evidence import Doubt


def compared(
    tests: list[StepTest],
    aside: Sequence[StepTest],
    poles_only: Sequence[StepTest],
    fit: Fit,
    bound: bool,
) -> tuple[list[Doubt], list[str]]:
    """Doubts, and slighter news. `bound` is whether the tests' bounds hold whatever they say."""
    differing = [test for test in tests if test in (*aside, *poles_only)]
    serious, slight = [], [*_blind_spot([test for test in tests if test not in differing], fit)]
    for test in differing:
        outcome = "Only its bounds were used, as --bind asks." if bound else "It was set aside."
        if test in poles_only:
            outcome = "It was used for the poles alone, on which the two agree."
        name = f"Step test {tests.index(test) + 1}" if tests[1:] else "The step test"
        if differences := contrast.differences(test, fit):
            serious.append(
                Doubt(
                    "step-disagrees",
                    f"{name} disagrees with the record: {'; '.join(differences)}. {outcome} "
                    "The plant may be nonlinear, or the two tests may be from different operating "
                    "points.",
                )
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
