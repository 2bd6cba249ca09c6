"""What the paper says of its simulations (Section 5), each judged over 15 PRBS start states."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..simulation.specification import UNCONSTRAINED
from . import measures
from .criteria import NOT_ASSERTED, OBSERVATION, Claim, all_useless
from .measures import ERRORS, Measure, better

Values = Mapping[str, Sequence[float]]
"""The numbers behind each claim, by its id."""


@dataclass(frozen=True)
class Simulated:
    """A claim about the example that its id names, or else about all. `label` is its short form."""

    id: str
    place: str
    label: str
    statement: str
    printed: str
    measure: Measure
    asserted: bool = True

    @property
    def example(self) -> str | None:
        return f"example{self.id[2]}" if self.id.startswith("ex") else None

    def among_useless(self, examples: Mapping[str, Any]) -> bool:
        """Whether it would compare only useless models, by the summaries of the `examples`.

        The guarantees must hold on any data, and the step's SNR is not about models.
        """
        if self.example is None or self.id.endswith("step-snr"):
            return False
        return self.example in examples and all_useless(examples[self.example])

    def judged(self, values: Values) -> Claim:
        """The claim at one setting."""
        own = values[self.id]
        ours, verdict = self.measure.judge(*np.array(own, float))
        criterion = self.measure.criterion
        if not self.asserted:
            criterion, verdict = NOT_ASSERTED, OBSERVATION
        text = self.id, self.place, self.statement, self.printed, criterion, ours
        return Claim(*text, verdict, own, here=verdict)


def _step_snr(number: int, place: str) -> Simulated:
    return Simulated(
        f"ex{number}-step-snr",
        place,
        "the step test is at 5 dB",
        f"With the stated noise, Example {number}'s unit step has an SNR of about 5 dB.",
        "σ = 1, 5 dB",
        measures.step_snr(),
    )


def _example_1() -> Iterator[Simulated]:
    yield _step_snr(1, "§5.1, Figure 8")
    yield Simulated(
        "ex1-unstable",
        "§5.1, Figure 7",
        "PI-MOESP is unstable at times",
        "In Example 1, unconstrained PI-MOESP sometimes gives an unstable model.",
        "at times",
        measures.sometimes_unstable(),
    )
    for kind, figure in (("pole", 7), ("response", 9)):
        for rival, name, printed in (
            ("inner", "the inner one", "more suitable"),
            (UNCONSTRAINED, "no constraint", "useful"),
        ):
            yield Simulated(
                f"ex1-{kind}-beats-{rival}",
                f"§5, §5.1, Figure {figure}",
                f"proposed beats {rival}: {kind} error",
                f"The proposed ellipse gives a smaller {ERRORS[f'{kind}_error']} than {name}.",
                printed,
                better(f"{kind}_error", "proposed", rival),
            )


def _example_2() -> Iterator[Simulated]:
    place = "§5.2, Figure 10"
    for name in ("green", "magenta"):
        yield Simulated(
            f"ex2-{name}-improves",
            place,
            f"{name} improves the poles",
            f"Example 2's {name} prior improves on the unconstrained poles.",
            "improved",
            better("pole_error", name, UNCONSTRAINED),
        )
    yield Simulated(
        "ex2-green-like-magenta",
        place,
        "green and magenta do alike",
        "The green and the magenta prior do about equally well.",
        "no significant differences",
        measures.alike("pole_error", "green", "magenta"),
    )
    yield Simulated(
        "ex2-red-hurts",
        f"§5, {place}",
        "red, too tight, does harm",
        "A prior that is too tight makes the model worse than none.",
        "may damage the model",
        better("pole_error", UNCONSTRAINED, "red"),
    )


def _example_3() -> Iterator[Simulated]:
    place = "§5.3, Figure 11"
    yield _step_snr(3, "§5.3, Figure 12")
    yield Simulated(
        "ex3-order",
        "§5.3",
        "singular values show the order",
        "A step of PI-MOESP points to the order of Example 3's plant.",
        "four",
        measures.shows_order(),
    )
    yield Simulated(
        "ex3-unstable",
        place,
        "PI-MOESP may misplace poles",
        "In Example 3, unconstrained PI-MOESP may fail to locate the poles.",
        "may fail",
        measures.sometimes_misplaced(),
    )
    for name, prefix in (("tight", "ex3-tight"), ("conservative", "ex3")):
        for kind in ("complex", "real"):
            yield Simulated(
                f"{prefix}-{kind}-poles-close",
                place,
                f"{name}: {kind} poles are close",
                f"In the {name} region, the estimated {kind} poles are close to the true ones.",
                "close",
                measures.close(name, kind),
            )
        yield Simulated(
            f"ex3-{name}-improves",
            f"§5, {place}",
            f"{name} improves the model",
            f"Example 3's {name} prior is useful: it improves on the unconstrained model.",
            "useful",
            measures.useful(name),
        )
    for kind, key, where, printed in (
        ("pole", "pole_error", place, "effective"),
        ("step", "normalised_step", "§5.3, Figure 12", "better"),
        ("response", "response_error", "§5.3", "–"),
    ):
        yield Simulated(
            f"ex3-{kind}-conservative-beats-tight",
            where,
            f"conservative beats tight: {kind} error",
            f"The conservative region gives a smaller {ERRORS[key]} than the tight one.",
            printed,
            better(key, "conservative", "tight"),
            asserted=kind != "response",
        )


SIMULATED = (
    *_example_1(),
    *_example_2(),
    *_example_3(),
    Simulated(
        "constrained-inside",
        "§2",
        "constrained poles are inside",
        "A solution has all its poles in the region.",
        "belonging to the set",
        measures.always_inside(),
    ),
    Simulated(
        "constrained-stable",
        "§6",
        "constrained models are stable",
        "The constrained model is at least stable.",
        "guaranteed",
        measures.always_stable(),
    ),
)
ASSERTED = tuple(claim for claim in SIMULATED if claim.asserted)
