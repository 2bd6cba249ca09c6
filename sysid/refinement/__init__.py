"""Refinement by prediction error inside a region. It goes beyond the paper: see docs/refinement.md.

`procedure.refine` is the way in. It is not imported here, because scipy.signal is slow to load.
"""

from .result import FrequencyBands, Refinement

__all__ = ["FrequencyBands", "Refinement"]
