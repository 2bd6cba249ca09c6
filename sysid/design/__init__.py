"""The next experiment: an input that suits the plant, and the errors to expect from it."""

from .procedure import design_input
from .result import Design

__all__ = ["Design", "design_input"]
