"""Speed and memory, as ratios measured side by side with one BLAS thread for every contender."""

from . import identification, length, solving, sweeping

PARTS = {
    "identify": identification.rows,
    "solve": solving.rows,
    "sweep": sweeping.rows,
    "length": length.rows,
    "order": solving.rows_by_order,
}
