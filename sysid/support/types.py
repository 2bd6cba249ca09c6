"""Aliases for annotations."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

Records = Sequence[tuple[Array, Array]]
"""Pairs (u, y) of the shapes (samples, inputs) and (samples, outputs)."""

Progress = Callable[[str, float], None]
"""Called with the name of a stage and the fraction of it that is done."""
