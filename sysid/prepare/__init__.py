"""Everything that is done to samples before a fit."""

from .angles import Wrap
from .readings import prepared, prepared_step

__all__ = ["Wrap", "prepared", "prepared_step"]
