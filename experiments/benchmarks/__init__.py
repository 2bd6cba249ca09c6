"""Speed and memory, as ratios measured side by side with one BLAS thread for every contender."""

from collections.abc import Callable, Iterator

from . import estimating, identification, length, modes, refining, solving, sweeping
from .measuring import Row

PARTS: dict[str, Callable[[], Iterator[Row]]] = {
    "identify": identification.rows,
    "channels": identification.rows_by_channels,
    "conditioning": identification.rows_ill_conditioned,
    "length": length.rows,
    "modes": modes.rows,
    "refine": refining.rows,
    "estimate": estimating.rows,
    "scaling": estimating.rows_by_length,
    "solve": solving.rows,
    "order": solving.rows_by_order,
    "move": solving.move,
    "sweep": sweeping.rows,
}
