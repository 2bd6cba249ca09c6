"""The panels that show the data themselves."""

import dataclasses
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..errors import InputError
from ..record import Record
from ..support import checks
from ..support.gaps import runs, with_gaps
from ..support.types import Array
from . import axes, spectra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..estimation.result import Estimate

Data: TypeAlias = "Estimate | Record | Sequence[Record]"

MAX_POINTS = 4000

_GREY, _RED = "0.35", "#d7301f"
_SPECTRA: "weakref.WeakKeyDictionary[Any, spectra.Spectra | None]" = weakref.WeakKeyDictionary()


def data(
    source: Data, ax: "Axes | None" = None, *, output: int = 0, input: int | None = None
) -> "Axes":
    """An output against time, or an input if `input` is given. Records stand end to end.

    Missing samples are shaded, and those that the estimate left out are crossed.
    """
    records = _records(source)
    shape = records[0].y.shape[1], 1 if input is None else records[0].u.shape[1]
    ax = axes.for_pair(ax, shape, output, 0 if input is None else input)
    side, index = ("y", output) if input is None else ("u", input)
    values = np.concatenate([getattr(record, side)[:, index] for record in records])
    dt, out = records[0].dt or 1.0, np.zeros(len(values), bool)
    if input is None and hasattr(source, "left_out"):
        out = np.concatenate(source.left_out)[:, output] & np.isfinite(values)
    t, kept = np.arange(len(values)) * dt, np.where(out, np.nan, values)
    held = "default" if input is None else "steps-post"
    ax.plot(*envelope(t, kept), color=_GREY, lw=0.7, drawstyle=held)
    if out.any():
        ax.plot(t[out], values[out], "x", color=_RED, ms=4, label="left out")
    if len(gaps := runs(np.isnan(values))):
        spans = [((start - 0.5) * dt, (stop - start) * dt) for start, stop in gaps]
        look: dict[str, Any] = {"color": "#fbd9a5", "lw": 0.5, "label": "no reading", "zorder": 0}
        limits = ax.get_ylim()
        ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), **look)
        ax.set_ylim(limits)
    for end in np.cumsum([len(record.y) for record in records])[:-1]:
        ax.axvline(end * dt, color="k", lw=0.6, ls=":", label="next record")
    ax.set(xlabel="time (s)", ylabel=axes.label(records[0], side, index))
    return axes.with_legend(ax, least=1)


def input_spectrum(source: Data, ax: "Axes | None" = None, *, input: int = 0) -> "Axes":
    """An input's power spectral density. A model is only as good as the input is strong."""
    first = _records(source)[0]
    ax = _axes(ax, first, 0, input)
    if found := _spectra(source, ax):
        density = 10 * np.log10(np.maximum(found.inputs[:, input], 1e-300))
        ax.semilogx(found.omega, np.maximum(density, density.max() - 80), color=_GREY)
    name = axes.label(first, "u", input, unit=False)
    ax.set(xlabel="frequency (rad/s)", ylabel=f"{name}\npower (dB)")
    return ax


def coherence(source: Data, ax: "Axes | None" = None, *, output: int = 0) -> "Axes":
    """The share of an output's power that is a linear response to the inputs, by frequency.

    It is below 1 where there is noise or nonlinearity, or where the inputs do not move.
    """
    first = _records(source)[0]
    ax = _axes(ax, first, output, 0)
    if found := _spectra(source, ax):
        ax.semilogx(found.omega, found.coherence[:, output], color=_GREY)
    name = axes.label(first, "y", output, unit=False)
    ax.set(xlabel="frequency (rad/s)", ylabel=f"{name}\ncoherence", ylim=(-0.03, 1.03))
    return ax


def measured_response(
    source: Data, ax: "Axes | None" = None, *, output: int = 0, input: int = 0, phase: bool = False
) -> "Axes":
    """The gain or the phase of one channel from spectra alone, where it stands out from the noise.

    It allows for the other inputs and for gaps. It flattens sharp peaks, needs an input that moves
    all through the record, and under feedback is biased towards the controller's inverse.
    """
    first = _records(source)[0]
    ax, phase = _axes(ax, first, output, input), checks.flag("phase", phase)
    if found := _spectra(source, ax):
        omega, G = sure(found, output, input)
        dots(ax, omega, np.degrees(np.unwrap(np.angle(G))) if phase else 20 * np.log10(np.abs(G)))
    name_bode(ax, first, output, input, phase)
    return ax


def spectra_of(source: Data) -> spectra.Spectra | None:
    """Those of an estimate are kept, since a page draws them in many panels."""
    records = _records(source)
    if not hasattr(source, "left_out"):
        return spectra.of(records)
    if source not in _SPECTRA:
        pairs = zip(records, source.left_out, strict=True)
        used = [dataclasses.replace(r, y=np.where(out, np.nan, r.y)) for r, out in pairs]
        _SPECTRA[source] = spectra.of(used, source.fit.delay_samples)  # type: ignore[union-attr]
    return _SPECTRA[source]


def sure(found: spectra.Spectra, output: int, input: int) -> tuple[Array, Array]:
    """The frequencies at which a channel's response was measured, and that response."""
    G = found.response[:, output, input]
    return found.omega[np.isfinite(G)], G[np.isfinite(G)]


def dots(ax: "Axes", omega: Array, values: Array) -> None:
    ax.semilogx(omega, values, ".", color=_GREY, ms=4, mew=0, label="measured", zorder=1.5)


def name_bode(ax: "Axes", owner: Any, output: int, input: int, phase: bool) -> None:
    name, quantity = axes.label(owner, "y", output, unit=False), ("gain (dB)", "phase (°)")[phase]
    ax.set(xlabel="frequency (rad/s)", ylabel=f"{name}\n{quantity}")
    ax.set_title(f"from {axes.label(owner, 'u', input)}")


def envelope(t: Array, values: Array) -> tuple[Array, Array]:
    """A long signal as the least and the greatest value of each block, so that no peak is lost."""
    if len(values) <= MAX_POINTS:
        return t, values
    starts = np.arange(0, len(values), -(-2 * len(values) // MAX_POINTS))
    ends = [extreme.reduceat(values, starts) for extreme in (np.fmin, np.fmax)]
    return np.repeat(t[starts], 2), np.column_stack(ends).ravel()


def _records(source: Data) -> list[Record]:
    given: Any = getattr(source, "records", [source] if isinstance(source, Record) else source)
    if not (isinstance(given, list | tuple) and given and all(type(r) is Record for r in given)):
        kind = type(source).__name__
        raise InputError(f"This plots a Record or what sysid.estimate returns, not a {kind}.")
    records = []
    for record in given:
        u, y = with_gaps(record.u if np.size(record.u) else record.y, record.y)
        records.append(dataclasses.replace(record, u=u if np.size(record.u) else u[:, :0], y=y))
    if len({(record.u.shape[1], record.y.shape[1]) for record in records}) > 1:
        raise InputError("The records must have the same inputs and outputs. Plot them one by one.")
    return records


def _axes(ax: "Axes | None", record: Record, output: int, input: int) -> "Axes":
    return axes.for_pair(ax, (record.y.shape[1], record.u.shape[1]), output, input)


def _spectra(source: Data, ax: "Axes") -> spectra.Spectra | None:
    if (found := spectra_of(source)) is None:
        text = "too few samples in a row for a spectrum"
        ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes)
    return found
