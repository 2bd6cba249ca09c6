"""A model in an engineer's terms: gains, dead times, time constants and zeros."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..model import Fit, roots, statics
from . import units
from .document import Block, Table, cell

MAX_ROWS, MAX_LAGS = 12, 4
MAX_PAIRS = 9
"""With more channels, the zeros of each would fill pages."""
_RINGING = "frequency w_d", "damping ratio ζ"


def described(fit: Fit, whole: bool = False) -> list[Block]:
    """Large models are cut to their first rows unless `whole`."""
    tables = {"channels": _channels(fit), "modes": _modes(fit), "zeros": _zeros(fit)}
    errors = " Each ± is one standard error." * ("±" in str(tables))
    blocks: list[Block] = [f"The model is of order {len(fit.poles)}.{errors}"]
    for what, table in tables.items():
        hidden = 0 if whole else max(len(table.rows) - MAX_ROWS, 0)
        blocks += [Table(table.header, table.rows[: len(table.rows) - hidden])] * bool(table.rows)
        blocks += [f"The other {hidden} {what} are in the details."] * bool(hidden)
    return blocks


def with_error(value: Any, error: Any) -> str:
    """To the digit that the error leaves certain."""
    if not 1e-6 * abs(value) < error < math.inf:
        return f"{value:.4g}"
    digits = 1 - math.floor(math.log10(error))
    if not -3 < digits < 7:
        return f"{value:.4g} ± {error:.2g}"
    return f"{round(value, digits):.{max(digits, 0)}f} ± {round(error, digits):.{max(digits, 0)}f}"


def _channels(fit: Fit) -> Table:
    chain, rows = statics.chain(fit), []
    gain, error = fit.gain, fit.gain_error
    rate, rate_error = statics.rate(fit.compact) if chain else (gain, error)
    for ((i, j), value), pair in zip(np.ndenumerate(gain), fit.channels, strict=True):
        unit = units.of_gain(fit, i, j)
        text = with_error(value, error[i, j]) + unit
        if math.isinf(value):
            per = " per s" + "²" * (chain > 1)
            text = f"integrates at {with_error(rate[i, j], rate_error[i, j])}{unit}{per}"
        delay = f"{with_error(pair.delay, pair.delay_error)} s" if pair.delay else "none"
        lags = ", ".join(cell(tau) for tau in pair.time_constants[:MAX_LAGS]) + " s"
        lags += ", …" * (len(pair.time_constants) > MAX_LAGS)
        cells = (text, delay, lags) if pair.effect else ("no effect found", "–", "–")
        rows.append((f"{pair.input} to {pair.output}", *cells))
    # Where all pairs share their modes, the table of modes has them.
    width = 3 + (len({pair.time_constants for pair in fit.channels if pair.effect}) > 1)
    header = ["channel", "static gain", "dead time", "time constants"]
    return Table(header[:width], [row[:width] for row in rows])


def _modes(fit: Fit) -> Table:
    rows, report = [], fit.refinement
    for k, root in roots.poles(fit):
        kind = "oscillation" if root.s.imag else "lag" if root.s else "integrator"
        held = ", held at a bound" * bool(report and report.on_boundary[k])
        found = root.described()
        tau, error = found["time_constant"]
        constant = f"{with_error(abs(tau), error)} s" if root.s.real else "–"
        rows.append(("unstable " * bool(root.s.real > 0) + kind + held, constant, *_ringing(found)))
    # Outputs with the same modes and zeros of their own each need their own states for them.
    once = [(row[0] + f", {n} times" * (n > 1), *row[1:]) for row, n in Counter(rows).items()]
    return _without_empty(["mode", "time constant", *_RINGING], once)


def _zeros(fit: Fit) -> Table:
    """Those of each channel, and those that a square plant has as a whole."""
    (p, m), rows = fit.D.shape, []
    parts = {
        f"{pair.input} to {pair.output}": ([k // m], [k % m])
        for k, pair in enumerate(fit.channels)
        if pair.effect and p * m <= MAX_PAIRS
    }
    whole = {"all channels together": ([*range(p)], [*range(m)])} if p == m > 1 else {}
    for name, part in (whole | parts).items():
        for root in roots.zeros(fit, *part):
            found, side = root.described(), ", in the right half-plane" * bool(root.s.real > 0)
            constant = f"{with_error(*found['time_constant'])} s" if root.s.real else "–"
            kind = "pair" if root.s.imag else "real" if root.s else "at s = 0"
            cells = "–" if root.s.imag else constant, *_ringing(found)
            rows.append((kind + side, name if p * m > 1 else "–", *cells))
    return _without_empty(["zero", "of", "time constant", *_RINGING], rows)


def _ringing(found: dict[str, tuple[float, float]]) -> tuple[str, str]:
    if "wd" not in found:
        return "–", "–"
    return f"{with_error(*found['wd'])} rad/s", with_error(*found["zeta"])


def _without_empty(header: list[str], rows: Sequence[Sequence[str]]) -> Table:
    kept = [k for k in range(len(header)) if any(row[k] != "–" for row in rows)]
    return Table([header[k] for k in kept], [[row[k] for k in kept] for row in rows])
