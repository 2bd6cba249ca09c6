"""Records in, a judged model out: all that `sysid identify` does between reading and printing."""

from .procedure import estimate
from .result import Estimate

__all__ = ["Estimate", "estimate"]
