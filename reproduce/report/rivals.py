"""The article's section on the paper's method beside its rivals."""

from typing import Any

from experiments.examples import START_STATES, title
from experiments.simulation.specification import UNCONSTRAINED
from experiments.simulation.summary import failures
from experiments.studies.rivals import LABELS, PAPER
from sysid.report.document import Table

from .page import Part, Shown
from .procedure import both, interval

Study = dict[str, Any]


def parts(study: Study) -> list[Part]:
    examples = _estimators(study)
    first = next(iter(examples.values()))
    runs = study["settings"]["runs"] * len(START_STATES)

    def unstable(name: str) -> str:
        return " and ".join(str(found[name]["unstable"]) for found in examples.values())

    return [
        "The paper claims a gain over PI-MOESP and over the earlier regions, and is judged on that "
        "alone. A user also wants to know what else would do, so we ran other estimators on the "
        f"same {runs} records of Examples 1 and 3. As ratios to PI-MOESP's error, the paper's "
        f"method gives {both(study, PAPER)}, and the inner ellipse gives "
        f"{first['inner']['ratios'][UNCONSTRAINED]['response_error'][0]:.2f} on Example 1.",
        Shown("rivals", "The rivals"),
        f"Moving each pole to the region's nearest point needs no solver, and gives "
        f"{both(study, 'nearest')}. Asking only for stability gives {both(study, 'stable')}, and "
        f"Maciejowski's stable estimate, which shrinks every model, {both(study, 'maciejowski')}. "
        f"PO-MOESP needs no prior, and gives {both(study, 'po')}; but {unstable('po')} of its "
        f"models are unstable, against {unstable(PAPER)} of the paper's method. Held in the "
        f"paper's region it gives {both(study, 'po-paper')}. Our refinement, which minimises the "
        f"prediction error inside the region, gives {both(study, 'refined')}. {standing(study)}",
        table(study),
        *failures(examples),
    ]


def _estimators(study: Study) -> dict[str, Any]:
    return {name: example["estimators"] for name, example in study["examples"].items()}


def standing(study: Study) -> str:
    """Which rivals the paired intervals put ahead of the paper's method, in every example."""
    ahead = [
        label
        for name, label in LABELS.items()
        if all(
            name in found and interval(found[name]["ratios"][PAPER]["response_error"]).high < 0.99
            for found in _estimators(study).values()
        )
    ]
    listed = "; ".join(ahead) or "none"
    return f"Ahead of the paper's method in both examples, by the paired intervals: {listed}."


def table(study: Study) -> Table:
    rows = [
        (
            title(example),
            label,
            found[name]["response_error"],
            *(
                None if name == other else interval(found[name]["ratios"][other][key])
                for other, key in (
                    (UNCONSTRAINED, "response_error"),
                    (PAPER, "response_error"),
                    (PAPER, "pole_error"),
                )
            ),
            found[name]["unstable"],
        )
        for example, found in _estimators(study).items()
        for name, label in LABELS.items()
        if name in found
    ]
    ratios = ["over PI-MOESP's", "over the paper's", "pole error, over the paper's"]
    return Table(["example", "estimator", "response error", *ratios, "unstable"], rows)
