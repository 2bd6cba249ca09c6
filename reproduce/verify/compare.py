"""What a check yields, and the one comparison that all of them use."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sysid.projection.sdp import COST_TOLERANCE, POLE_TOLERANCE

TOLERANCES = {
    "derived values": (1e-8, 1e-6),
    "unconstrained runs": (1e-7, 1e-6),
    "constrained poles": (POLE_TOLERANCE, 0.0),
    "constrained cost": (COST_TOLERANCE, COST_TOLERANCE),
    "constrained errors": (2e-3, 2e-3),
    "claim values": (2e-3, 2e-3),
    "plotted values": (1e-6, 1e-5),
    "certificate, relative to ‖P‖": (1e-8, 0.0),
}
"""(absolute, relative) for each quantity. They allow for another solver or BLAS."""

Findings = Iterator[str]
"""A plain string is a mismatch."""


class Unchecked(str):
    """Something that the check had to pass over."""


class Held(Unchecked):
    """The path of a file that was only compared with a checksum."""


class Skipped(Unchecked):
    """The path of an earlier release's file that can no longer be derived."""


class Changed(str):
    """A verdict that an earlier release gave otherwise."""


def differences(
    what: str, found: Any, expected: Any, quantity: str = "derived values", item: str = "run"
) -> Findings:
    """Where two trees of dicts, lists and arrays differ. Words and counts must be equal."""
    if isinstance(expected, Mapping) and isinstance(found, Mapping):
        for key in dict.fromkeys([*expected, *found]):
            if key in found and key in expected:
                yield from differences(f"{what} {key}", found[key], expected[key], quantity, item)
            else:
                yield f"{what} {key} is {'unknown' if key in found else 'missing'}"
    elif isinstance(expected, np.ndarray) or isinstance(found, np.ndarray):
        yield from _arrays(what, np.asarray(found), np.asarray(expected), quantity, item)
    elif isinstance(expected, list | tuple) and isinstance(found, list | tuple):
        if len(found) != len(expected):
            yield f"{what} has {len(found)} entries, expected {len(expected)}"
            return
        for i, pair in enumerate(zip(found, expected, strict=True)):
            yield from differences(f"{what}[{i}]", *pair, quantity, item)
    elif isinstance(expected, float) and type(found) in (int, float):
        if not _close(found, expected, quantity):
            yield f"{what} is {found:.8g}, expected {expected:.8g}"
    elif found != expected or isinstance(found, bool) != isinstance(expected, bool):
        yield f"{what} is {found!r:.160}, expected {expected!r:.160}"


def _arrays(what: str, found: Any, expected: Any, quantity: str, item: str) -> Findings:
    if found.shape != expected.shape:
        yield f"{what}: the shape is {found.shape}, expected {expected.shape}"
        return
    exact = expected.dtype.kind in "Ub"
    wrong = np.argwhere(found != expected if exact else ~_close(found, expected, quantity))
    if len(wrong):
        at, style = tuple(wrong[0]), "" if exact else ".8g"
        yield (
            f"{what}, {item} {at[0]}: {found[at]:{style}}, expected {expected[at]:{style}} "
            f"({len(wrong)} value(s) {'differ' if exact else f'past the tolerance on {quantity}'})"
        )


def _close(found: Any, expected: Any, quantity: str) -> Any:
    """JSON has one null for NaN and infinity, so those count as the same."""
    atol, rtol = TOLERANCES[quantity]
    pair = [np.asarray(each) for each in (found, expected)]
    pair = [each.astype(float) if each.dtype == object else each for each in pair]
    first, second = (np.where(np.isinf(each), np.nan, each) for each in pair)
    return np.isclose(first, second, rtol, atol, equal_nan=True)
