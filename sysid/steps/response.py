"""One response from all the steps, short enough to search: lined up, averaged and decimated.

Sums, shifts and block averages of responses keep their poles, so none of this biases a mode.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import next_fast_len, prev_fast_len, rfft

from ..errors import InputError
from ..support.types import Array
from .bounds import Bounds, bounds
from .edges import Step, change_point
from .fitted import StepFit
from .records import MIN_SAMPLES
from .samples import Samples
from .search import search

#: Samples that are mostly filled in count as missing.
MOSTLY_MISSING = 0.7

_MAX_SAMPLES = 900  # A fit costs in proportion, and block averages lose nothing of a slow mode.
_SAMPLES_PER_PERIOD = 6  # Blocks this long keep 95 % of a ringing's amplitude.
_KEPT = 15  # time constants: enough to show the final level and the noise long after the mode
_MAX_ZOOM, _LEAST_ZOOM = 16, 3  # the factors by which a window may shrink, and is worth shrinking
_FILL_ROUNDS = 30  # With two steps, each round halves the error of a filled gap.


@dataclass(frozen=True)
class Response:
    """Steps on a common grid. Times are those of the first step."""

    steps: list[Step]
    shifts: list[float]  # each step's time less the first's
    start: float
    dt: float
    rows: Array  # (steps, samples)
    missing: Array  # (steps, samples) booleans: where a row was filled in
    mix: Array  # (steps,) the average, at the size of the first step, is mix @ rows + a constant
    edge: float | None  # in samples

    @property
    def y(self) -> Array:
        """The average, at the levels of the first step."""
        y = self.mix @ self.rows
        return y - y.mean() + self.rows[0].mean()

    def samples(self, row: int | None = None) -> Samples:
        """The average, or else one step, scaled for fitting."""
        y = self.y if row is None else self.rows[row]
        missing = np.min(self.missing, axis=0) if row is None else self.missing[row]
        quantum = self.steps[row or 0].quantum / (np.ptp(y) or 1.0)
        return Samples(unit(y), missing, self.edge, quantum)


@dataclass(frozen=True)
class Analysis:
    """A response, the models of its samples, best first, and what they say of its modes."""

    response: Response
    fits: list[StepFit]
    bounds: Bounds
    block: int  # the number of recorded samples in each of the response's


def unit(y: Array) -> Array:
    """Shift and scale y to the range from 0 to 1."""
    return (y - y.min()) / (np.ptp(y) or 1.0)


def combine(steps: list[Step]) -> Response:
    """Line the steps up at their edges. Those much shorter than the others are left out."""
    if len(steps) == 1:
        (step,) = steps
        edge = step.edge if step.known else None
        rows, missing = step.y[None], step.missing[None]
        return Response(steps, [0.0], step.start, step.dt, rows, missing, np.ones(1), edge)
    edges = np.array(
        [s.edge if s.edge is not None and (s.known or not s.du) else _onset(s) for s in steps]
    )
    dts, lengths = np.array([(s.dt, len(s.y)) for s in steps]).T
    after = (lengths - edges) * dts
    usable = after[lengths - edges >= MIN_SAMPLES]
    kept = np.flatnonzero(
        (after >= np.quantile(usable, 0.5, method="higher") / 2) & (lengths - edges >= MIN_SAMPLES)
    )
    if len(kept) == 1:
        return combine([steps[kept[0]]])
    steps, edges = [steps[i] for i in kept], edges[kept]
    dt = float(dts[kept].max())
    lead = int((edges * dts[kept]).min() / dt + 1e-6)
    times = dt * np.arange(-lead, int(after[kept].min() / dt + 1e-6))
    if len(times) - lead < MIN_SAMPLES - 1:
        raise InputError(
            f"The shortest step lasts {after[kept].min():g} and the coarsest is sampled every "
            f"{dt:g}, so they cannot be averaged. Check that all tests use one unit of time."
        )
    rows, filled = np.array(
        [
            [np.interp(edge + times / s.dt, np.arange(len(x)), x) for x in (s.y, s.missing)]
            for s, edge in zip(steps, edges, strict=True)
        ]
    ).swapaxes(0, 1)
    missing = filled > 0.5
    if all(s.du and s.test == steps[0].test for s in steps):
        sizes = weights = np.array([s.du for s in steps])
    else:
        sizes = np.array([_size(s.y, edge) for s, edge in zip(steps, edges, strict=True)])
        weights = sizes / (np.var(np.diff(rows), axis=1) + (0.01 * sizes) ** 2)
    when = [float(s.start + edge * s.dt) for s, edge in zip(steps, edges, strict=True)]
    shifts, mix = [time - when[0] for time in when], weights * sizes[0] / (weights @ sizes)
    edge = lead if all(s.known for s in steps) else None
    rows = _completed(rows, missing, mix)
    return Response(steps, shifts, when[0] - lead * dt, dt, rows, missing, mix, edge)


def _completed(rows: Array, missing: Array, mix: Array) -> Array:
    """Fill each step's gaps from the other steps, scaled to its own levels."""
    borrowed = missing & ~missing.all(axis=0)
    for _ in range(_FILL_ROUNDS if borrowed.any() else 0):
        mean = unit(mix @ rows)
        design = np.column_stack([np.ones_like(mean), mean])
        for row, absent, wanted in zip(rows, missing, borrowed, strict=True):
            row[wanted] = design[wanted] @ np.linalg.lstsq(design[~absent], row[~absent])[0]
    return rows


def _size(y: Array, edge: int) -> float:
    return (
        float(y[(edge + len(y)) // 2 :].mean() - y[: max(edge, 2)].mean())
        or float(np.ptp(y))
        or 1.0
    )


def _onset(step: Step) -> int:
    """The sample at which a lone step without an input begins to respond."""
    analysis = analyse(combine([step]), 0.95)
    onset = analysis.fits[0].model.onset * analysis.response.dt + analysis.response.start
    return int(np.clip(round((onset - step.start) / step.dt), 0, len(step.y) - MIN_SAMPLES))


def analyse(response: Response, confidence: float) -> Analysis:
    """Search the whole response in block averages, and zoom in while its transient is brief."""
    y = response.y
    known = response.edge is not None
    anchor = change_point(y) if response.edge is None else round(response.edge)
    span = len(y) - anchor if known else len(y)
    period = _ringing_period(y[anchor:]) if len(y) > _MAX_SAMPLES else np.inf
    coarsest = max(1, int(min(period / _SAMPLES_PER_PERIOD, len(y))))
    found = None
    while True:
        first = max(0, anchor - span // (3 if known else 1))
        count = min(anchor + span, len(y)) - first
        block = -(-count // _MAX_SAMPLES)
        if block > coarsest:
            block, span = coarsest, _MAX_SAMPLES * coarsest
            first = max(0, anchor - span // 8)
            count = min(2 * span, len(y) - first)
        first += (anchor - first) % block
        decimated = _decimated(response, first, count, block)
        samples = decimated.samples()
        if np.sum(~samples.missing[max(0, int(samples.edge or 0)) :]) < MIN_SAMPLES // 2:
            if found is None:
                raise InputError("Nearly all of y is missing after the edge. Repeat the test.")
            return found
        fits = search(samples)
        latest = Analysis(decimated, fits, bounds(fits, confidence), block)
        if found is None or latest.bounds.usable or not found.bounds.usable:
            found = latest
        needed = span // _MAX_ZOOM
        if latest.bounds.detected:
            # The wait before the free response begins is kept too.
            model = latest.fits[0].model
            onset = (model.onset + model.ramp_time + 0.5) * block + first
            needed = max(needed, int(_KEPT * block / latest.bounds.slowest + abs(onset - anchor)))
        if block == 1 or needed > span / _LEAST_ZOOM:
            return found
        span = max(needed, _MAX_SAMPLES // 2)


def _decimated(response: Response, first: int, count: int, block: int) -> Response:
    n = min(count, response.rows.shape[1] - first) // block
    if block > 1:
        n = prev_fast_len(n)  # some lengths are many times slower to transform

    def means(rows: Array) -> Array:
        return rows[:, first : first + n * block].reshape(len(rows), n, block).mean(axis=2)

    centre = first + (block - 1) / 2
    return replace(
        response,
        start=response.start + centre * response.dt,
        dt=block * response.dt,
        rows=means(response.rows),
        missing=means(response.missing) > MOSTLY_MISSING,
        edge=None if response.edge is None else (response.edge - centre) / block,
    )


def _ringing_period(y: Array) -> float:
    """The period in samples of a ringing that dies away, which block averages must not erase."""
    half = len(y) // 2
    if half < MIN_SAMPLES:
        return np.inf
    n = next_fast_len(2 * half, real=True)
    level = np.median(y[half:])
    early, late = (np.abs(rfft(part - level, n)) for part in (y[:half], y[half : 2 * half]))
    # A lag's spectrum falls as 1/frequency, so it stays flat here while a resonance stands out.
    score = early * np.minimum(np.arange(len(early)), _MAX_SAMPLES / 8)
    peak = int(np.argmax(score))
    around = early[peak // 2 : 2 * peak + 1]
    stands_out = early[peak] > max(6 * np.median(around), 1.3 * late[peak])
    return n / peak if peak and stands_out else np.inf
