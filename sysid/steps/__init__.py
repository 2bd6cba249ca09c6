"""Priors on a plant's poles from step tests, with margins from their uncertainty."""

from .estimate import step_priors
from .result import Edge, StepPriors, Trace

__all__ = ["Edge", "StepPriors", "Trace", "step_priors"]
