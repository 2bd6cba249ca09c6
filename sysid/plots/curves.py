"""Which models a panel draws, and how each looks. A stage has one look throughout."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from ..errors import InputError
from ..model import Fit
from . import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..estimation.result import Estimate
    from ..validation import Validation

Models: TypeAlias = "Estimate | Fit | Sequence[Estimate | Fit] | Mapping[str, Estimate | Fit]"

_MODEL = "sysid model"
"""The gid of a model's curve, by which a later call on the same axes knows that it overlays."""
_STAGES = {
    "subspace": ("#9467bd", "s"),
    "unconstrained": ("#1f5fbf", "v"),
    "with the step test": ("#1a9641", "o"),
    "constrained": ("#f08000", "*"),
}
_OVERLAYS = (
    *(("#1f5fbf", "v"), ("#d7301f", "^"), ("#009e9e", "D"), ("#b8860b", "P")),
    *(("#c51b8a", "X"), ("#4d4d4d", "p")),
)
_DASHES = "-", "--", "-.", ":"


class Curve(NamedTuple):
    """`final` is False for an earlier stage of an estimate."""

    fit: Fit
    checks: "list[Validation]"
    look: dict[str, Any]
    marker: str
    final: bool = True


def begun(
    models: Models, ax: "Axes | None", output: int = 0, input: int = 0, data: bool = False
) -> tuple["Axes", list[Curve]]:
    """The axes and the curves to draw on them. `data` says that a model alone will not do."""
    named: list[tuple[Any, Any]] = [(None, models)]
    if isinstance(models, Mapping | list | tuple) and models and not data:
        named = [*models.items()] if isinstance(models, Mapping) else [(None, m) for m in models]
    for _, each in named:
        if not hasattr(each, "candidates") and (data or not isinstance(each, Fit)):
            kind = type(each).__name__
            raise InputError(f"This plots what sysid.estimate returns, not a {kind}.")
    shapes = [getattr(each, "fit", each).D.shape for _, each in named]
    ax = axes.for_pair(ax, np.min(shapes, axis=0), output, input)
    earlier = [line for line in ax.lines if line.get_gid() == _MODEL]
    if not earlier and named[0][0] is None and len(named) == 1:
        return ax, stages(named[0][1])
    if earlier and earlier[0].get_label() == "the model":
        earlier[0].set_label("model 1")
    return ax, [_overlaid(*each, k) for k, each in enumerate(named, len(earlier))]


def _overlaid(name: object, model: "Estimate | Fit", number: int) -> Curve:
    from .drawing import literal

    last, (colour, marker) = stages(model)[-1], _OVERLAYS[number % len(_OVERLAYS)]
    # Matplotlib leaves a label that starts with "_" out of a legend.
    label = f"model {number + 1}" if name is None else literal(str(name)).lstrip("_")
    look = {"color": colour, "ls": _DASHES[number % len(_DASHES)], "label": label}
    return Curve(last.fit, last.checks, last.look | look, marker)


def stages(result: "Estimate | Fit") -> list[Curve]:
    """Those that the next one did not leave as they were. The last is the model."""
    final = {"lw": 1.3, "ls": "-", "label": "the model", "gid": _MODEL}
    if isinstance(result, Fit):
        colour, marker = _STAGES["unconstrained"]
        return [Curve(result, [], {"color": colour} | final, marker)]
    found = []
    for each, following in zip(result.candidates, [*result.candidates[1:], None], strict=True):
        colour, marker = _STAGES[each.name]
        look = {"color": colour, "lw": 1.0, "ls": "--", "label": each.name}
        if following is None:
            found.append(Curve(each.fit, each.checks, look | final, marker))
        elif not np.array_equal(each.fit.A, following.fit.A):
            found.append(Curve(each.fit, each.checks, look, marker, final=False))
    return found
