"""The report's section on what this project adds to the paper's method."""

from typing import Any

from experiments.examples import title
from experiments.simulation.intervals import Interval
from experiments.simulation.specification import UNCONSTRAINED
from experiments.simulation.summary import failures
from experiments.studies.beyond import COMPARED, PAPER
from sysid.report.document import Block, Heading, Marked, Table

_PRIORS = {
    "example1": "the proposed ellipse and the cone",
    "example2": "the red prior, which excludes the true poles",
    "example3": "the conservative region",
}


def blocks(study: dict[str, Any]) -> list[Block]:
    shown: list[Block] = [
        Marked(
            "Nothing in this section is in the paper, and none of it affects a verdict.", "note"
        ),
        "Every estimator sees the same records. “Refined” minimises the prediction error from the "
        "paper's model. “Hull” takes the damping region that holds the whole cardioid, "
        "and so takes the paper's ζ = 0.36 at its word, although the plant's is 0.2. “Dominant "
        "pair” binds that pair alone, and “band” binds it from both sides. Ratios are of medians, "
        "against the paper's method, with a paired 95 % bootstrap interval over the start states. "
        "“× bound” divides a median by that of an unbiased estimator at the Cramér-Rao bound.",
    ]
    for name, example in study["examples"].items():
        shown += [Heading(f"{title(name)}: {_PRIORS[name]}", 3), *_example(name, example)]
    shown += [
        Heading("Coverage of the refined model's 95 % intervals", 3),
        "The share that hold the truth: for the real and imaginary parts of poles that are not on "
        "the boundary, and for the bands at each frequency.",
        _coverage(study["coverage"]),
    ]
    if measured := study["measured"]:
        shown += [
            Heading("Measured records", 3),
            "Held-out fit in per cent, with all poles kept stable. These records were in view when "
            "the refinement's rules were designed, so they are no independent test of them.",
            _fits("record", measured["fits"]),
            _losses(measured["fits"]),
            "With a step test as the prior, on all poles or on the one mode that it saw:",
            _fits("record", measured["with_step"]),
        ]
    return shown


def _example(name: str, example: dict[str, Any]) -> list[Block]:
    at_rest, unknown = example["bounds"]["at_rest"], example["bounds"]["unknown_start"]
    response, pole = COMPARED
    rows = [
        (
            estimator,
            s[response],
            s[f"{response}_90"],
            None if estimator == PAPER else Interval(*s[f"{response}_ratio"]),
            s[response] / at_rest[response],
            s[pole],
            None if estimator == PAPER else Interval(*s[f"{pole}_ratio"]),
            s[pole] / at_rest[pole],
        )
        for estimator, s in example["estimators"].items()
    ]
    header = [
        "estimator",
        "response error",
        "90th percentile",
        "ratio",
        "× bound",
        "pole error",
        "ratio",
        "× bound",
    ]
    no_gain = [
        f"“{estimator}”"
        for estimator, s in example["estimators"].items()
        if estimator not in (PAPER, UNCONSTRAINED) and s[f"{response}_ratio"][2] >= 0.99
    ]
    listed = ", ".join(no_gain)
    return [
        Table(header, rows),
        *([f"No gain of 1 % or more in response error is shown for {listed}."] if no_gain else []),
        "What the prior itself adds: refinement with the region over refinement without it has "
        f"the response-error ratio {Interval(*example['prior_adds'])}.",
        f"At the bound, the median response error is {at_rest[response]:.3g} and the pole error "
        f"{at_rest[pole]:.3g}, for a plant known to start at rest with D = 0. If that is unknown, "
        f"they are {unknown[response]:.3g} and {unknown[pole]:.3g}.",
        *failures({name: example["estimators"]}),
    ]


def _coverage(examples: dict[str, dict[str, float]]) -> Table:
    keys = {
        **{key: key for key in ("complex poles", "real poles", "magnitude", "phase")},
        "poles on the boundary": "left out: poles on the boundary",
        "runs without errors": "left out: runs that give no intervals",
    }
    rows = [
        (title(name), *(f"{shares[key]:.1%}" if key in shares else None for key in keys))
        for name, shares in examples.items()
    ]
    return Table(["example", *keys.values()], rows)


def _fits(label: str, rows: dict[str, dict[str, float]]) -> Table:
    header = [label, *next(iter(rows.values()))]
    return Table(
        header, [(name, *(f"{v:.1f}" for v in row.values())) for name, row in rows.items()]
    )


def _losses(fits: dict[str, dict[str, float]]) -> str:
    lost = [
        f"the {name} (by {row['SLICOT'] - row['refined']:.1f} points)"
        for name, row in fits.items()
        if row["refined"] <= row["SLICOT"]
    ]
    return (
        f"Refinement loses to SLICOT on {', '.join(lost)}."
        if lost
        else "Refinement beats SLICOT on all."
    )
