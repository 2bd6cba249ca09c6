"""The report's section on what this project adds to the paper's method."""

from typing import Any

from experiments.examples import title
from experiments.simulation.intervals import Interval
from experiments.simulation.specification import STEP_SNR, UNCONSTRAINED
from experiments.simulation.summary import failures
from experiments.studies.beyond import COMPARED, JOINT, PAPER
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
    if any("step_adds" in example for example in study["examples"].values()):
        shown.append(
            "“Joint” uses more data than the paper's method does. It fits the record together with "
            f"all the samples of a step test at the paper's {STEP_SNR:g} dB, drawn anew for each "
            "run, of which the paper keeps a few picked points. It does not use the paper's "
            "priors, and its “× bound” is against the bound of both records. Example 2 has the "
            "records and the step of Example 1, so it has no row of its own."
        )
    for name, example in study["examples"].items():
        shown += [Heading(f"{title(name)}: {_PRIORS[name]}", 3), *_example(name, example)]
    shown += [
        Heading("Coverage of the refined model's 95 % intervals", 3),
        "The share that hold the truth: for the real and imaginary parts of poles that are not on "
        "the boundary, and for the bands at each frequency.",
        _coverage(study["coverage"]),
    ]
    if measured := study["measured"]:
        shown += [Heading("Measured records", 3), *_measured(measured)]
    return shown


def _measured(measured: dict[str, Any]) -> list[Block]:
    seen = (
        "These records were in view when the estimator's rules were designed, so they are no "
        "independent test of them."
    )
    fits, with_step = (_fits(measured[key]) for key in ("fits", "with_step"))
    if "refined" in next(iter(measured["fits"].values())):  # As version 1 has them.
        return [
            f"Held-out fit in per cent, with all poles kept stable. {seen}",
            fits,
            _losses(measured["fits"], "refined", "Refinement"),
            "With a step test as the prior, on all poles or on the one mode that it saw:",
            with_step,
        ]
    return [
        "Held-out fit in per cent of the model from sysid identify --holdout 0.3, when it is "
        "told the other tools' order and when it finds one. The best peer is the better of SLICOT "
        f"and jax-sysid on scaled channels. {seen}",
        fits,
        _losses(measured["fits"], "at that order", "At that order, the default model"),
        _losses(measured["fits"], "at the order found", "At the order found, it"),
        "With a step test, which the record may overrule unless --bind makes its bounds hard:",
        with_step,
    ]


def _example(name: str, example: dict[str, Any]) -> list[Block]:
    at_rest, unknown = example["bounds"]["at_rest"], example["bounds"]["unknown_start"]
    response, pole = COMPARED
    bounds = dict.fromkeys(example["estimators"], at_rest)
    bounds[JOINT.name] = example["bounds"].get("joint")
    rows = [
        (
            estimator,
            s[response],
            s[f"{response}_90"],
            None if estimator == PAPER else Interval(*s[f"{response}_ratio"]),
            s[response] / bounds[estimator][response],
            s[pole],
            None if estimator == PAPER else Interval(*s[f"{pole}_ratio"]),
            s[pole] / bounds[estimator][pole],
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
        *_of_the_step(example),
        f"At the bound, the median response error is {at_rest[response]:.3g} and the pole error "
        f"{at_rest[pole]:.3g}, for a plant known to start at rest with D = 0. If that is unknown, "
        f"they are {unknown[response]:.3g} and {unknown[pole]:.3g}.",
        *failures({name: example["estimators"]}),
    ]


def _of_the_step(example: dict[str, Any]) -> list[str]:
    if "step_adds" not in example:
        return []
    return [
        "What the whole step test adds: the joint estimate over refinement without a region has "
        f"the ratio {Interval(*example['step_adds'])}. In {example['steps_unused']} of "
        f"{example['estimators'][JOINT.name]['runs']} runs the step was wrongly set aside, and "
        "those count with the record's own model."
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


def _fits(rows: dict[str, dict[str, Any]]) -> Table:
    return Table(
        ["record", *next(iter(rows.values()))],
        [
            (name, *(f"{v:.1f}" if isinstance(v, float) else v for v in row.values()))
            for name, row in rows.items()
        ],
    )


def _losses(fits: dict[str, dict[str, float]], column: str, subject: str) -> str:
    behind = {
        name: max(row["SLICOT"], row.get("best peer") or 0) - row[column]
        for name, row in fits.items()
    }
    lost = ", ".join(f"the {name} (by {by:.1f} points)" for name, by in behind.items() if by >= 0)
    return f"{subject} " + (f"loses to another tool on {lost}." if lost else "is ahead on all.")
