"""Spectra of records by Welch's method, and the frequency response that they measure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..record import Record
from ..support.gaps import bridged, runs
from ..support.types import Array

_SEGMENTS, _SHORTEST, _LONGEST = 4, 16, 2**15
"""A segment is this part of the longest stretch without a gap, within these numbers of samples."""
_BANDS = 40
"""Neighbouring frequencies are averaged into this many bands for each decade."""
_SHORT_GAP = 0.02
"""A gap of up to this share of a segment is bridged. A longer one cuts the record."""
_SURE = 0.3
"""The relative standard error up to which a measured response is worth showing."""


@dataclass(frozen=True, eq=False)
class Spectra:
    """All have a row for each frequency.

    Attributes:
        omega: in rad/s.
        inputs: each input's one-sided power spectral density, in its unit squared per rad/s.
        response: G = Φ_yu Φ_uu⁻¹, (frequencies, outputs, inputs), which parts the effects of
            correlated inputs. It is NaN where noise hides it, and biased under feedback.
        coherence: the share of each output's power that all the inputs explain.
    """

    omega: Array
    inputs: Array
    response: Array
    coherence: Array


def of(records: Sequence[Record], delays: Sequence[int] = ()) -> Spectra | None:
    """None if no stretch without a gap is long enough.

    The signals are differenced, so that a drift or an integrator does not leak into the other
    frequencies. `delays` line each input up with its effect, which a short segment would miss.
    """
    dt, m = records[0].dt or 1.0, records[0].u.shape[1]
    lags = np.array(delays or [0] * m)
    stretches = [part for record in records for part in _stretches(record, lags)]
    length = min(max(map(len, stretches), default=0) // _SEGMENTS, _LONGEST)
    if length < _SHORTEST:
        return None
    angles, cross, averages = _welch([s for s in stretches if len(s) >= length], length)
    uu, yu = cross[:, :m, :m], cross[:, m:, :m]
    power = np.einsum("fii->fi", cross).real
    size = np.sqrt(np.where(power[:, :m] > 0, power[:, :m], 1))
    scale = size[:, :, None] * size[:, None, :]
    inverse = np.linalg.inv(uu / scale + 1e-12 * np.eye(m)) / scale
    G = yu @ inverse
    explained = np.einsum("fij,fij->fi", G, yu.conj()).real
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Fitting m responses explains m of the averages by chance.
        noise = np.maximum(power[:, m:] - explained, 0) / np.maximum(averages - m, 0)[:, None]
        coherence = np.clip(1 - noise * averages[:, None] / power[:, m:], 0, 1)
        variance = noise[:, :, None] * np.einsum("fii->fi", inverse).real[:, None, :]
        sure = variance < (_SURE * np.abs(G)) ** 2
    response = np.where(sure, G * np.exp(-1j * angles[:, None, None] * lags), np.nan)
    undifferenced = power[:, :m] / (2 * np.sin(angles[:, None] / 2)) ** 2
    return Spectra(angles / dt, undifferenced * dt / (2 * np.pi), response, coherence)


def _stretches(record: Record, lags: Array) -> list[Array]:
    """The differences of [u, y], between the long gaps."""
    count = len(record.y) - lags.max()
    if count < _SHORTEST:
        return []
    late = [record.u[lags.max() - lag :, j][:count] for j, lag in enumerate(lags)]
    signals = np.column_stack([*late, record.y[lags.max() :]])
    seen = np.isfinite(signals)
    usable = np.ones(count, bool)
    for column in seen.T:
        for start, stop in runs(~column):
            if stop - start > max(_SHORT_GAP * count / _SEGMENTS, 1):
                usable[start:stop] = False
    signals = bridged(signals.T, seen.T).T
    return [np.diff(signals[start:stop], axis=0) for start, stop in runs(usable)]


def _welch(stretches: list[Array], length: int) -> tuple[Array, Array, Array]:
    """Each band's angle, its matrix of cross spectra, and its number of independent averages."""
    from scipy.signal import csd

    total: Array = np.zeros(1)
    segments = 0
    for x in stretches:
        count = 1 + (len(x) - length) // (length - length // 2)
        # csd(a, b) is the mean of conj(A) B. One row at a time keeps the memory small.
        rows = [csd(x.T, column, nperseg=length)[1] for column in x.T]
        total, segments = total + count * np.array(rows), segments + count
    bins = np.arange(2, (length + 1) // 2)  # Taking out a segment's mean spoils the first two.
    _, starts, widths = np.unique(np.floor(_BANDS * np.log10(bins)), True, False, True)
    cross = np.add.reduceat(total[:, :, bins], starts, axis=2) / (widths * segments)
    angles = np.add.reduceat(2 * np.pi * bins / length, starts) / widths
    # Under a Hann window, only every second frequency is independent.
    return angles, np.moveaxis(cross, 2, 0), segments * (widths + 1) / 2
