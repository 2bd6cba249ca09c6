"""A claim, and the few kinds of criterion by which claims are judged."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sysid.support.types import Array

VERDICTS = REPRODUCED, PARTLY, DEPENDS, NOT_REPRODUCED, ERRATUM = (
    "reproduced",
    "partly",
    "depends",
    "not reproduced",
    "erratum",
)
OBSERVATION = "observation"
"""In place of a verdict, for a finding that the paper does not assert. It is not tallied."""

NOT_ASSERTED = "The paper does not assert this."

STABLE = 0.9999
"""The largest |z| of a stable model, in every claim. From there to 1, a pole is on the unit circle
as far as a solver can tell, and its mode neither grows nor decays."""

USELESS = 0.5**0.5
"""A model with a larger frequency-response error explains under half of the response's energy."""

GRID = np.add.outer(np.linspace(-1.1, 1.1, 81) + 1e-4, 1j * np.linspace(-1.1, 1.1, 81) + 2e-4j)
"""Points at which two descriptions of a set are compared."""


class Finding(NamedTuple):
    """`values` are the numbers behind `ours`, which `reproduce verify` compares."""

    criterion: str
    ours: str
    verdict: str
    values: Sequence[float]


@dataclass(frozen=True)
class Claim:
    """`here` is a simulated claim's verdict at the run's own settings. If the verdict is "depends",
    `settings` names what it turns on, and `holds` says for which of their values it is met."""

    id: str
    place: str
    statement: str
    printed: str
    criterion: str
    ours: str
    verdict: str
    values: Sequence[float]
    here: str | None = None
    settings: Sequence[str] = ()
    holds: str | None = None


def grade(fully: object, partly: object = False, otherwise: str = NOT_REPRODUCED) -> str:
    return REPRODUCED if fully else PARTLY if partly else otherwise


def all_useless(example: dict[str, Any]) -> bool:
    """Whether the median model of every estimator is `USELESS`, by an example's summary."""
    errors = (each["response_error"] for each in example["estimators"].values())
    return not any(error is not None and error <= USELESS for error in errors)


def rounds_to(printed: str, *values: float) -> tuple[str, str, str, str, Sequence[float]]:
    """Printed numbers, with commas between, against ours: `printed` and then a `Finding`."""
    texts = printed.split(", ")
    pairs = list(zip(values, map(_digits, texts), strict=True))
    return printed, *Finding(
        "Ours rounds to the printed digits; otherwise an erratum.",
        ", ".join(f"{value:.{d + 1}f}" for value, d in pairs),
        grade([f"{value:.{d}f}" for value, d in pairs] == texts, otherwise=ERRATUM),
        values,
    )


def follows_from(
    printed: str, formula: Callable[..., float], inputs: str
) -> tuple[str, str, str, str, Sequence[float]]:
    """As `rounds_to`, for a number that the paper works out from `inputs` that it prints rounded.

    The formula must be monotonic in each input over the span of its rounding.
    """
    texts = inputs.split(", ")
    value = formula(*map(float, texts))
    corners = [formula(*corner) for corner in itertools.product(*map(_unrounded, texts))]
    (low, high), d = _unrounded(printed), _digits(printed) + 1
    return printed, *Finding(
        f"Some values that round to the printed {inputs} give it; otherwise an erratum.",
        f"{value:.{d}f}, and {min(corners):.{d + 1}f} to {max(corners):.{d + 1}f} within rounding",
        grade(min(corners) <= high and low <= max(corners), otherwise=ERRATUM),
        [value],
    )


def _digits(text: str) -> int:
    return len(text.partition(".")[2])


def _unrounded(text: str) -> tuple[float, float]:
    half = 0.5 * 10.0 ** -_digits(text)
    return float(text) - half, float(text) + half


def same_set(pairs: Sequence[tuple[Array, Array]], otherwise: str = NOT_REPRODUCED) -> Finding:
    """Pairs of membership tests on the `GRID`."""
    wrong, total = sum(int(np.sum(a != b)) for a, b in pairs), sum(a.size for a, _ in pairs)
    return Finding(
        "The two sets agree at every point of a grid over the unit disc, for each value tried"
        + ("; otherwise an erratum." if otherwise == ERRATUM else "."),
        f"{wrong} of {total} points differ",
        grade(wrong == 0, otherwise=otherwise),
        [wrong / total],
    )


def at_most(
    what: str, value: float, limit: float, looser: float | None, style: str = ".3g"
) -> Finding:
    """A quantity that should be small."""
    partly = "" if looser is None else f"; partly if at most {looser:{style}}"
    return Finding(
        f"The {what} is at most {limit:{style}}{partly}.",
        f"{what} {value:{style}}",
        grade(value <= limit, looser is not None and value <= looser),
        [value],
    )
