"""Claims of the three examples (Section 5), judged over the 15 PRBS start states."""

from collections.abc import Iterator

import numpy as np

from sysid import regions
from sysid.priors import decay_from_settling

from ..example3 import SETTLING
from ..simulation import intervals, metrics
from ..simulation.panel import Panel, unstable
from ..simulation.records import power
from ..simulation.specification import UNCONSTRAINED, Transfer
from ..simulation.step_tests import ideal_step
from .criteria import ERRATUM, Claim, Finding, alike, at_most, better, grade, rounds_to


def example_1(panel: Panel) -> Iterator[Claim]:
    example, rig = panel.example, panel.rig
    pole = max(np.roots(example.plant.den), key=np.imag)
    yield Claim(
        "ex1-poles",
        "§5.1",
        "The plant's poles have this real and imaginary part.",
        *rounds_to("-0.2, 0.9798", pole.real, pole.imag),
    )
    snr = 10 * np.log10(np.mean(rig.step**2) / power(rig.noise_filter, example.samples))
    yield Claim(
        "ex1-step-snr",
        "§5.1, Figure 8",
        "With the stated noise, a unit step has a signal-to-noise ratio of about 5 dB.",
        "σ = 1, 5 dB",
        *Finding(
            "The expected power ratio is within 1.5 dB of it; partly if within 3 dB.",
            f"{snr:.1f} dB",
            grade(abs(snr - 5) <= 1.5, abs(snr - 5) <= 3),
            [snr],
        ),
    )
    yield _sometimes_unstable(panel, "ex1-unstable", "§5.1, Figure 7")
    zeta = -pole.real / abs(pole)
    yield Claim(
        "ex1-damping-bound",
        "§3, §5.1, §5.2",
        "The damping ratios read from the step serve as lower bounds on the plant's.",
        "0.36, 0.33, 0.43, 0.24",
        *Finding(
            "The true ζ is at least each of them; partly if at least one.",
            f"true ζ = {zeta:.2f}, so the poles are outside the cardioid of any larger value",
            grade(zeta >= 0.43, zeta >= 0.24),
            [zeta],
        ),
    )
    yield _holds(panel, "ex1", "inner", False, "§5.1", "The inner ellipse cuts off the true poles.")
    yield _holds(
        panel, "ex1", "proposed", True, "§5.1", "The proposed region holds the true poles."
    )
    for key, figure in (("pole_error", "Figure 7"), ("response_error", "Figure 9")):
        for rival, name in (("inner", "the inner one"), (UNCONSTRAINED, "no constraint")):
            yield Claim(
                f"ex1-{key.removesuffix('_error')}-beats-{rival}",
                f"§5.1, {figure}",
                f"The proposed ellipse gives a smaller {metrics.ERRORS[key]} than {name}.",
                "better",
                *better(*_ratio(panel, key, "proposed", rival)),
            )


def example_2(panel: Panel) -> Iterator[Claim]:
    place = "§5.2, Figure 10"
    for name in ("green", "magenta"):
        yield Claim(
            f"ex2-{name}-improves",
            place,
            f"Example 2's {name} prior improves on the unconstrained poles.",
            "improved",
            *better(*_ratio(panel, "pole_error", name, UNCONSTRAINED)),
        )
    yield Claim(
        "ex2-green-like-magenta",
        place,
        "The green and the magenta prior do about equally well.",
        "no significant difference",
        *alike(*_ratio(panel, "pole_error", "green", "magenta")),
    )
    yield _holds(
        panel, "ex2", "red", False, place, "The red region is too small for the true poles."
    )
    yield Claim(
        "ex2-red-hurts",
        place,
        "A prior that is too tight makes the model worse than none.",
        "damages the model",
        *better(*_ratio(panel, "pole_error", UNCONSTRAINED, "red")),
    )


def example_3(panel: Panel) -> Iterator[Claim]:
    yield from _example_3_numbers(panel)
    yield from _example_3_plant(panel)
    place = "§5.3, Figure 11"
    yield _sometimes_unstable(panel, "ex3-unstable", place)
    statement = "The conservative region holds all the true poles."
    yield _holds(panel, "ex3", "conservative", True, place, statement)
    statement = "The first, tight region is inaccurate: it leaves out true poles."
    yield _holds(panel, "ex3", "tight", False, place, statement)

    true = panel.rig.poles
    poles = panel.results["conservative"]["poles"].reshape(-1, len(true))
    distances = [metrics.pole_distances(p, true) for p in poles if np.isfinite(p).all()]
    for kind, which in (("complex", true.imag != 0), ("real", true.imag == 0)):
        rms = np.array([np.sqrt(np.mean(d[which] ** 2)) for d in distances])
        yield Claim(
            f"ex3-{kind}-poles-close",
            place,
            f"In the conservative region, the estimated {kind} poles are close to the true ones.",
            "close",
            *at_most("median RMS distance", intervals.quantile(rms, 0.5), 0.05, 0.1),
        )
    for name in ("tight", "conservative"):
        yield Claim(
            f"ex3-{name}-improves",
            place,
            f"Example 3's {name} prior is useful: it improves on the unconstrained poles.",
            "useful",
            *better(*_ratio(panel, "pole_error", name, UNCONSTRAINED)),
        )
    for key in ("response_error", "step_error"):
        yield Claim(
            f"ex3-{key.removesuffix('_error')}-conservative-beats-tight",
            "§5.3, Figure 12" if key == "step_error" else "§5.3",
            f"The conservative region gives a smaller {metrics.ERRORS[key]} than the tight one.",
            "better",
            *better(*_ratio(panel, key, "conservative", "tight")),
        )


def _example_3_numbers(panel: Panel) -> Iterator[Claim]:
    example = panel.example
    fast, slow, _, pair = np.sort_complex(np.roots(example.plant.den))
    yield Claim(
        "ex3-poles",
        "§5.3",
        "The plant has a pair with this real and imaginary part, and these two real poles.",
        *rounds_to("-0.50, 9.99, -7.24, -2.76", pair.real, pair.imag, fast.real, slow.real),
    )
    yield Claim(
        "ex3-samples",
        "§5.3",
        "Twenty seconds at Ts = 0.05 s give this many samples.",
        *rounds_to("40000", example.samples),
    )
    yield Claim(
        "ex3-decay-rates",
        "§5.3",
        "Settling times of 8.33 s and 6.67 s give these decay rates.",
        *rounds_to("0.55, 0.69", *(decay_from_settling(t, "paper") for t in SETTLING)),
    )
    priors = example.estimator("conservative").priors
    for name, printed, value in (
        ("wd", "12.14", priors.wd_max),
        ("decay", "0.48", priors.decay_min),
    ):
        yield Claim(
            f"ex3-{name}-bound",
            "§5.3",
            f"The mean and the difference of the two printed estimates give this {name} bound.",
            *rounds_to(printed, value or np.nan),
        )


def _example_3_plant(panel: Panel) -> Iterator[Claim]:
    example = panel.example
    pole = max(np.roots(example.noise_filter.den), key=lambda s: (s.real, s.imag))
    yield Claim(
        "ex3-noise-filter",
        "§5.3",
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
    values = panel.results[UNCONSTRAINED]["singular_values"]
    values = values[np.isfinite(values).all(axis=-1)]
    share = float(np.mean(np.argmax(values[:, :-1] / values[:, 1:], axis=1) + 1 == 4))
    yield Claim(
        "ex3-order",
        "§5.3",
        "PI-MOESP itself points to the order of Example 3's plant.",
        "4",
        *Finding(
            "The largest ratio between neighbours among the first eight singular values follows "
            "the fourth in most runs; partly if in a quarter of them.",
            f"in {share:.1%} of runs",
            grade(share > 0.5, share > 0.25),
            [share],
        ),
    )
    without_zero = Transfer(example.plant.num[-1:], example.plant.den)
    y, other = (ideal_step(plant, example.dt, 400)[1] for plant in (example.plant, without_zero))
    yield Claim(
        "ex3-small-overshoot",
        "§5.3",
        "Example 3's step response overshoots only a little.",
        "small",
        *at_most("overshoot", y.max() / y[-1] - 1, 0.1, 0.2, ".1%"),
    )
    yield Claim(
        "ex3-zero",
        "§5.3",
        "The zero of Example 3's plant has little effect on its step response.",
        "not highly affected",
        *at_most("largest change without it", np.abs(y - other).max() / y[-1], 0.1, 0.25, ".1%"),
    )


def conclusions(panels: dict[str, Panel]) -> Iterator[Claim]:
    tables = [
        panel.results[estimator.name]
        for panel in panels.values()
        for estimator in panel.example.estimators
        if estimator.constrained
    ]
    models = sum(int(np.sum(table["error"] == "")) for table in tables)
    failed = sum(table["error"].size for table in tables) - models
    outside = models - sum(int(table["inside"].sum()) for table in tables)
    not_stable = sum(int(unstable(table).sum()) for table in tables)
    for name, place, statement, wrong, fault in (
        ("inside", "§2", "A solution has all its poles in the region.", outside, "outside"),
        ("stable", "§6", "The constrained model is at least stable.", not_stable, "unstable"),
    ):
        yield Claim(
            f"constrained-{name}",
            place,
            statement,
            "guaranteed",
            *Finding(
                f"No constrained model of the three examples is {fault}.",
                f"{wrong} of {models} {fault}; {failed} runs gave no model",
                grade(models and not wrong),
                [wrong, failed],
            ),
        )


def _ratio(panel: Panel, key: str, a: str, b: str) -> tuple[intervals.Interval, str]:
    ratio = intervals.paired_ratio(panel.results[a][key], panel.results[b][key])
    return ratio, f"{metrics.ERRORS[key]}, {a} / {b}"


def _holds(
    panel: Panel, prefix: str, name: str, expected: bool, place: str, statement: str
) -> Claim:
    region = panel.example.estimator(name).region(panel.example.dt)
    assert isinstance(region, regions.Region)
    true = panel.rig.poles
    inside, margin = int(region.contains(true).sum()), float(region.margin(true).min())
    return Claim(
        f"{prefix}-{name}-{'holds' if expected else 'excludes'}-truth",
        place,
        statement,
        "inside" if expected else "outside",
        *Finding(
            "Every true pole is inside." if expected else "At least one true pole is outside.",
            f"{inside} of {len(true)} inside; the least margin is {margin:.4f}",
            grade((inside == len(true)) == expected),
            [margin],
        ),
    )


def _sometimes_unstable(panel: Panel, name: str, place: str) -> Claim:
    counts = panel.unstable_counts[panel.usable]
    runs, states = panel.results[UNCONSTRAINED]["error"].shape[1], np.count_nonzero(counts)
    return Claim(
        name,
        place,
        "Without constraints, PI-MOESP sometimes gives an unstable model.",
        "at times",
        *Finding(
            "Most start states give an unstable model; partly if any does.",
            f"{states} of {len(counts)} start states; {counts.min()} to {counts.max()} in {runs} "
            f"runs, median {np.median(counts):g}",
            grade(states > len(counts) / 2, states),
            [counts.mean() / runs],
        ),
    )
