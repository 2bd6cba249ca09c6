"""A claim, and the few kinds of criterion by which claims are judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sysid.support.types import Array

from ..simulation.intervals import Interval

VERDICTS = REPRODUCED, PARTLY, NOT_REPRODUCED, ERRATUM = (
    "reproduced",
    "partly",
    "not reproduced",
    "erratum",
)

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
    id: str
    place: str
    statement: str
    printed: str
    criterion: str
    ours: str
    verdict: str
    values: Sequence[float]


def grade(fully: object, partly: object = False, otherwise: str = NOT_REPRODUCED) -> str:
    return REPRODUCED if fully else PARTLY if partly else otherwise


def rounds_to(printed: str, *values: float) -> tuple[str, str, str, str, Sequence[float]]:
    """Printed numbers, with commas between, against ours: `printed` and then a `Finding`."""
    texts = printed.split(", ")
    digits = [len(text.partition(".")[2]) for text in texts]
    rounded = [f"{value:.{d}f}" for value, d in zip(values, digits, strict=True)]
    return printed, *Finding(
        "Ours rounds to the printed digits; otherwise an erratum.",
        ", ".join(f"{value:.{d + 1}f}" for value, d in zip(values, digits, strict=True)),
        grade(rounded == texts, otherwise=ERRATUM),
        values,
    )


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


def better(ratio: Interval, what: str) -> Finding:
    """One estimator's error over another's."""
    return Finding(
        "The 95 % interval of the paired ratio lies below 0.9, a gain of at least 10 %; partly if "
        "it lies below 1.",
        f"{what}: {ratio}",
        grade(ratio.high < 0.9, ratio.high < 1),
        ratio,
    )


def alike(ratio: Interval, what: str) -> Finding:
    factor = max(1 / ratio.low, ratio.high)
    return Finding(
        "The 95 % interval of the paired ratio lies within a factor of 1.1 of 1; partly if within "
        "1.25.",
        f"{what}: {ratio}",
        grade(factor < 1.1, factor < 1.25),
        ratio,
    )
