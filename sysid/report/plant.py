"""A model in an engineer's terms: gains, dead times, time constants and zeros."""

import math
from typing import Any

import numpy as np

from ..model import Fit, channels, statics
from ..support.types import Array
from .document import Block, Table

MAX_ROWS, MAX_LAGS = 12, 4


def described(fit: Fit, whole: bool = False) -> list[Block]:
    """Large models are cut to their first rows unless `whole`."""
    tables = {"channels": _channels(fit), "modes": _modes(fit)}
    errors = " Each ± is one standard error." * ("±" in str(tables))
    blocks: list[Block] = [f"The model is of order {len(fit.poles)}.{errors}"]
    for what, table in tables.items():
        hidden = 0 if whole else max(len(table.rows) - MAX_ROWS, 0)
        blocks.append(Table(table.header, table.rows[: len(table.rows) - hidden]))
        blocks += [f"The other {hidden} {what} are in the details."] * bool(hidden)
    return [*blocks, *_zeros(fit)]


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
        over, under = channels.units(fit, "y")[i], channels.units(fit, "u")[j]
        under = f"({under})" if set(under) & set("/ *·") else under
        unit = f" {over or 1}/{under}" if under else f" {over}".rstrip()
        text = with_error(value, error[i, j]) + unit
        if math.isinf(value):
            per = " per s" + "²" * (chain > 1)
            text = f"integrates at {with_error(rate[i, j], rate_error[i, j])}{unit}{per}"
        delay = f"{with_error(pair.delay, pair.delay_error)} s" if pair.delay else "none"
        lags = ", ".join(f"{tau:.3g}" for tau in pair.time_constants[:MAX_LAGS]) + " s"
        lags += ", …" * (len(pair.time_constants) > MAX_LAGS)
        cells = (text, delay, lags) if pair.effect else ("no effect found", "–", "–")
        rows.append((f"{pair.input} to {pair.output}", *cells))
    # Where all pairs share their modes, the table of modes has them.
    width = 3 + (len({pair.time_constants for pair in fit.channels if pair.effect}) > 1)
    header = ["channel", "static gain", "dead time", "time constants"]
    return Table(header[:width], [row[:width] for row in rows])


def _modes(fit: Fit) -> Table:
    rows, report = [], fit.refinement
    for k, (z, tau) in enumerate(zip(fit.poles, fit.time_constants, strict=True)):
        if z.imag < 0:
            continue
        # To first order, τ moves by τ² / dt for a unit of log |z|, and w_d by 1 / dt for its angle.
        errors = (
            np.full(2, np.nan) if not report or report.on_boundary[k] else report.pole_errors[k]
        )
        turn = np.abs([z.real, z.imag]) / max(abs(z), 1e-150) ** 2 / fit.dt
        constant = f"{with_error(abs(tau), tau**2 * np.hypot(*errors * turn))} s" if z != 1 else "–"
        kind, ringing = "integrator" if z == 1 else "lag", "–"
        if z.imag or z.real < 0:
            wd = np.angle(z) / fit.dt
            kind = "oscillation"
            zeta = np.sign(tau) / np.hypot(1, wd * tau)
            ringing = f"{with_error(abs(wd), np.hypot(*errors * turn[::-1]))} rad/s, ζ = {zeta:.3g}"
        kind = (
            "unstable " * bool(tau < 0)
            + kind
            + ", held at a bound" * bool(report and report.on_boundary[k])
        )
        rows.append((kind, constant, ringing))
    width = 3 if any(row[2] != "–" for row in rows) else 2
    header = ["mode", "time constant", "frequency and damping"]
    return Table(header[:width], [row[:width] for row in rows])


def _zeros(fit: Fit) -> list[str]:
    """Those that shape the response. Sampling adds others, on the negative real axis."""
    z: Array = fit.zeros
    s = np.log(z[(z.real > 0) & (z.imag >= 0) & (np.abs(np.log(np.abs(z) + 1e-300)) < 2)]) / fit.dt
    if not len(s):
        return []
    listed = [
        f"{each.real:.3g}" + f" ± {each.imag:.3g}j" * bool(each.imag) for each in s[:MAX_ROWS]
    ]
    which = "zeros" if s[1:].size or s[0].imag else "a zero"
    return [f"It has {which} at s = {', '.join(listed)}{', …' * (len(s) > MAX_ROWS)} (1/s)."]
