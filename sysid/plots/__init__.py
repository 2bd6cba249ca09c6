"""Plots of an `Estimate` or, if they need no data, of a `Fit`.

Each draws one panel on `ax`, or on new axes, and returns the axes.
"""

from .panels import bode, poles, residuals, simulation, singular_values, step_response

__all__ = ["bode", "poles", "residuals", "simulation", "singular_values", "step_response"]
