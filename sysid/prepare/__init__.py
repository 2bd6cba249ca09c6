"""Everything that is done to samples before a fit."""

from .readings import prepared

__all__ = ["prepared"]
