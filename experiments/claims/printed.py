"""What Section 5 says of its plants, filters and regions. None of it needs a simulated record."""

from collections.abc import Iterator

import numpy as np

from sysid import regions
from sysid.priors import Priors, combine, decay_from_settling

from ..examples import EXAMPLE_1, EXAMPLE_2, EXAMPLE_3, PICKS_3, SETTLING_3
from ..simulation.specification import Example, Transfer
from ..simulation.step_tests import ideal_step
from .criteria import (
    DEPENDS,
    ERRATUM,
    NOT_ASSERTED,
    OBSERVATION,
    Claim,
    Finding,
    at_most,
    follows_from,
    grade,
    rounds_to,
)


def claims() -> Iterator[Claim]:
    yield from _examples_1_and_2()
    yield from _example_3_numbers()
    yield from _example_3_plant(EXAMPLE_3)


def _examples_1_and_2() -> Iterator[Claim]:
    pole = max(np.roots(EXAMPLE_1.plant.den), key=np.imag)
    yield Claim(
        "ex1-poles",
        "§5.1",
        "The plant's poles have this real and imaginary part.",
        *rounds_to("-0.2, 0.9798", pole.real, pole.imag),
    )
    zeta = -pole.real / abs(pole)
    read = [e.zeta for e in (EXAMPLE_1.estimator("proposed"), *EXAMPLE_2.estimators) if e.zeta]
    yield Claim(
        "ex1-damping-bound",
        "§5.1, §5.2",
        "Whether the damping ratios read from the step are lower bounds on the plant's.",
        ", ".join(map(str, read)),
        *Finding(
            f"{NOT_ASSERTED} Remark 4 warns that its estimates carry no guarantee.",
            f"{sum(value > zeta for value in read)} of {len(read)} are above the true ζ = "
            f"{zeta:.2f}, so their cardioids leave out the true poles",
            OBSERVATION,
            [zeta],
        ),
    )
    for name, expected, statement in (
        ("inner", False, "The inner ellipse cuts off the poles near the unit circle."),
        ("proposed", True, "The proposed region takes in those poles."),
    ):
        ours, inside, margin = _true_poles_in(EXAMPLE_1, name)
        yield Claim(
            f"ex1-{name}-{'holds' if expected else 'excludes'}-truth",
            "§5.1",
            statement,
            "inside" if expected else "outside",
            "Every true pole is inside." if expected else "At least one true pole is outside.",
            ours,
            grade(inside == expected),
            [margin],
        )
    for claim, place, example, name in (
        ("ex2-red-excludes-truth", "§5.2", EXAMPLE_2, "red"),
        ("ex3-tight-excludes-truth", "§5.3", EXAMPLE_3, "tight"),
        ("ex3-conservative-holds-truth", "§5.3", EXAMPLE_3, "conservative"),
    ):
        ours, _, margin = _true_poles_in(example, name)
        statement = f"Whether the {name} region holds the true poles."
        yield Claim(claim, place, statement, "–", NOT_ASSERTED, ours, OBSERVATION, [margin])


def _true_poles_in(example: Example, name: str) -> tuple[str, bool, float]:
    region = example.estimator(name).region(example.dt)
    assert isinstance(region, regions.Region)
    true = np.exp(np.roots(example.plant.den) * example.dt)
    inside, margin = region.contains(true), float(region.margin(true).min())
    ours = f"{inside.sum()} of {len(true)} inside; the least margin is {margin:.4f}"
    return ours, bool(inside.all()), margin


def _example_3_numbers() -> Iterator[Claim]:
    fast, slow, _, pair = np.sort_complex(np.roots(EXAMPLE_3.plant.den))
    yield Claim(
        "ex3-poles",
        "§5.3",
        "The plant has a pair with this real and imaginary part, and these two real poles.",
        *rounds_to("-0.50, 9.99, -7.24, -2.76", pair.real, pair.imag, fast.real, slow.real),
    )
    samples, steps = EXAMPLE_3.samples, EXAMPLE_3.samples * EXAMPLE_3.prbs_hold
    verdicts = {grade(count == 40_000, otherwise=ERRATUM) for count in (samples, steps)}
    yield Claim(
        "ex3-samples",
        "§5.3",
        "Twenty seconds of simulation give this many samples.",
        "40000",
        "The count is right. The paper does not give its simulation step.",
        f"{samples} samples at Ts, or {steps} steps if a bit of 100 steps lasts Ts",
        DEPENDS if len(verdicts) > 1 else verdicts.pop(),
        [samples, steps],
        settings=["what counts as a sample"],
        holds=f"Holds for a simulation step of Ts/{40_000 / samples:g}.",
    )
    yield Claim(
        "ex3-decay-rates",
        "§5.3",
        "Settling times of 8.33 s and 6.67 s give these decay rates.",
        *rounds_to("0.55, 0.69", *(decay_from_settling(t, "paper") for t in SETTLING_3)),
    )

    def wd_max(*estimates: float) -> float:
        return combine([Priors(wd=wd) for wd in estimates], "difference").wd_max or np.nan

    def decay_min(*estimates: float) -> float:
        return combine([Priors(decay=d) for d in estimates], "difference").decay_min or np.nan

    for name, printed, formula in (("wd", "12.14", wd_max), ("decay", "0.48", decay_min)):
        inputs = ", ".join(f"{getattr(pick, name):.2f}" for pick in PICKS_3)
        yield Claim(
            f"ex3-{name}-bound",
            "§5.3",
            f"The mean and the difference of the two printed estimates give this {name} bound.",
            *follows_from(printed, formula, inputs),
        )


def _example_3_plant(example: Example) -> Iterator[Claim]:
    pole = max(np.roots(example.noise_filter.den), key=lambda s: (s.real, s.imag))
    yield Claim(
        "ex3-noise-filter",
        "§5.3, (36)",
        "Example 3's filter gives coloured noise, for which it has to be stable.",
        "s³ + 10 s² + s + 20",
        *Finding(
            "All its poles have a negative real part; otherwise an erratum.",
            f"poles at {pole.real:.3f} ± {pole.imag:.3f}j: it grows "
            f"{np.exp(pole.real * example.duration):.1f}-fold over the record",
            grade(pole.real < 0, otherwise=ERRATUM),
            [pole.real, pole.imag],
        ),
    )
    without_zero = Transfer(example.plant.num[-1:], example.plant.den)
    y, other = (
        ideal_step(plant, example.dt, example.samples)[1] for plant in (example.plant, without_zero)
    )
    yield Claim(
        "ex3-small-overshoot",
        "§5.3",
        "Example 3's step response overshoots only a little.",
        "small",
        *at_most("overshoot", y.max() / y[-1] - 1, 0.1, 0.2, ".1%"),
    )
    change = float(np.linalg.norm(y - other) / np.linalg.norm(y))
    yield Claim(
        "ex3-zero",
        "§5.3",
        "The zero of Example 3's plant has little effect on the dominant dynamics of its step.",
        "not highly affected",
        *at_most("step error without the zero", change, 0.05, 0.1, ".1%"),
    )
