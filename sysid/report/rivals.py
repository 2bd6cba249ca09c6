"""The best of the models that a search visited, in a form that can be drawn."""

from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from ..model import Fit, channels, dead_time

if TYPE_CHECKING:
    from ..estimation.result import Estimate, Visited

SHOWN = 4


def best(result: "Estimate") -> "list[list[Visited]]":
    """For each set of outputs that was modelled together: the chosen model, and the next best."""
    groups = [[*rows] for _, rows in groupby(result.visited, lambda row: row.outputs)]
    return [
        sorted((row for row in rows if row.order), key=lambda row: not row.chosen)[:SHOWN]
        for rows in groups
        if any(row.chosen and row.order for row in rows)
    ]


def as_fit(result: "Estimate", row: "Visited") -> Fit:
    """The plant of this row, as a model of its outputs alone and without standard errors."""
    fit, plant = result.fit, row._plant()
    own = [channels.names(fit, "y").index(name) for name in row.outputs]
    return replace(
        fit,
        **dead_time.as_states(plant, np.zeros((1, len(plant.A))), [0 * fit.u0[None]], [0]),
        y0=fit.y0[own],
        y_scale=fit.y_scale[own],
        y_names=row.outputs,
        y_units=tuple(channels.units(fit, "y")[i] for i in own),
        refinement=None,
        dead_times=(),
        dead_time_errors=(),
    )
