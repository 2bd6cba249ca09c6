"""Plots of data and of models. Each draws one panel on `ax`, or on new axes, and returns the axes.

`bode`, `step_response` and `poles` also overlay several models, given as a list or as a dict by
their names.
"""

from .measured import coherence, data, input_spectrum, measured_response
from .panels import bode, poles, residuals, simulation, singular_values, step_response

__all__ = [
    "bode",
    "coherence",
    "data",
    "input_spectrum",
    "measured_response",
    "poles",
    "residuals",
    "simulation",
    "singular_values",
    "step_response",
]
