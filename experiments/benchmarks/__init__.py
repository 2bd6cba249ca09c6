"""Speed and memory, as ratios measured side by side with one BLAS thread for every contender."""

from . import identification, length, modes, refining, solving, sweeping

PARTS = {
    "identify": identification.rows,
    "channels": identification.rows_by_channels,
    "conditioning": identification.rows_ill_conditioned,
    "length": length.rows,
    "modes": modes.rows,
    "refine": refining.rows,
    "solve": solving.rows,
    "order": solving.rows_by_order,
    "move": solving.move,
    "sweep": sweeping.rows,
}
