"""A planned test as a summary, as JSON and as the file to play."""

import csv
import io
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model import channels, statics
from . import units
from .document import Block, Bullets, Marked, Table

if TYPE_CHECKING:
    from ..design import Design

_MODE = {
    "time_constant": ("time constant of the dominant mode", " s"),
    "wd": ("its frequency w_d", " rad/s"),
    "zeta": ("its damping ratio ζ", ""),
}
_REPORTED = (
    *("signal", "dt", "hold", "band", "noise", "gain", "predicted_gain_error", "integrates"),
    *("mode", "predicted_mode_error", "accuracy", "needed_duration", "warnings", "notes"),
)


def summary(design: "Design") -> list[Block]:
    fit, (low, high) = design.fit, design.band
    levels = _each(design, "u", np.abs(design.u).max(axis=0), "{} by ±{}")
    swings = _each(design, "y", np.abs(design.y).max(axis=0), "{} by up to {}")
    noise = _each(design, "y", design.noise, "{1}")
    kind = "multisine"
    if design.signal == "prbs":
        kind = f"PRBS that holds each level for at least {design.hold:.4g} s"
    blocks: list[Block] = [
        f"The input is a {kind}. It lasts {len(design.t) * design.dt:.6g} s, with a sample every "
        f"{design.dt:.6g} s, and covers {low:.3g} to {high:.3g} rad/s.",
        f"It moves {levels}. That should move {swings}, against noise of {noise}.",
        Table(["quantity", "value so far", "predicted standard error"], _rows(design)),
        f"For a standard error of {100 * design.accuracy:g} % in the gain"
        f"{'s' * (fit.D.size > 1)}, the test must last about "
        f"{float(f'{design.needed_duration:.2g}'):g} s.",
        *(Marked(f"Warning: {warning}", "bad") for warning in design.warnings),
    ]
    return [*blocks, Bullets(design.notes)] if design.notes else blocks


def as_json(design: "Design") -> dict[str, Any]:
    return {
        "inputs": channels.names(design.fit, "u"),
        "outputs": channels.names(design.fit, "y"),
        "samples": len(design.t),
        "duration": len(design.t) * design.dt,
        "amplitude": np.abs(design.u).max(axis=0),
        **{key: getattr(design, key) for key in _REPORTED},
    }


def as_csv(design: "Design") -> str:
    """The time and each input. A name that a spreadsheet would run as a formula gets a quote."""
    labels = zip(channels.names(design.fit, "u"), channels.units(design.fit, "u"), strict=True)
    names = [f"{name} ({unit})" if unit else name for name, unit in labels]
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["time (s)", *("'" * (name.lstrip()[:1] in "=+-@") + name for name in names)])
    writer.writerows(
        [f"{t:.12g}", *row] for t, row in zip(design.t, design.u.tolist(), strict=True)
    )
    return stream.getvalue()


def _each(design: "Design", side: str, values: Any, form: str) -> str:
    labels = channels.names(design.fit, side), values, channels.units(design.fit, side)
    return ", ".join(
        form.format(name, f"{value:.3g} {unit}".rstrip())
        for name, value, unit in zip(*labels, strict=True)
    )


def _rows(design: "Design") -> list[tuple[str, str, str]]:
    def row(name: str, value: Any, error: Any, unit: str) -> tuple[str, str, str]:
        share = f" ({100 * error / abs(value):.2g} %)" if error < abs(value) else ""
        return name, f"{value:.4g}{unit}", f"{error:.2g}{unit}{share}"

    fit, rows = design.fit, []
    for ((i, j), value), path in zip(np.ndenumerate(design.gain), fit.channels, strict=True):
        pair = f"{path.input} to {path.output}"
        name, unit = f"gain, {pair}", units.of_gain(fit, i, j)
        if design.integrates[i, j]:
            name, unit = f"rate, {pair}", f"{unit} per s{'²' * (statics.chain(fit) > 1)}"
        cells = row(name, value, design.predicted_gain_error[i, j], unit)
        rows.append(cells if path.effect else (name, "no effect found", cells[2]))
    for key, value in design.mode.items():
        rows.append(row(_MODE[key][0], value, design.predicted_mode_error[key], _MODE[key][1]))
    return rows
