"""What an engineer reads off a step response, here read off the fitted curve."""

import numpy as np
from scipy.signal import find_peaks

from ..support.types import Array
from .model import Term
from .modes import SMALLEST_MODE
from .response import Analysis, unit
from .result import Edge, Trace

_SETTLING_BAND = 0.01  # as in the paper


class Features:
    """The best model's response, in the user's units."""

    def __init__(self, analysis: Analysis) -> None:
        self._response, self._fit = analysis.response, analysis.bounds.fit
        y, model = self._response.y, self._fit.model
        self._low, self._range = y.min(), np.ptp(y)
        first = -(analysis.block - 1) / (2 * analysis.block)  # the first recorded sample
        self._onset = max(model.onset, first)
        self._edge = self._onset if self._response.edge is None else self._response.edge
        # Read the curve between the samples too, and past the record's end if it needs to.
        horizon = model.ramp_time + 10 / analysis.bounds.slowest
        if not analysis.bounds.usable or model.integrates:
            horizon = len(y) - self._onset
        near = min(horizon, len(y))
        k = self._onset + np.union1d(np.linspace(0, near, 10_000), np.linspace(0, horizon, 20_000))
        self._k, self._y = k, self._from_rest(k)
        # Every φ is 0 before the onset, unless the record began after it.
        rest = min(self._onset, model.jump - 1) if Term.FEEDTHROUGH in model.terms else self._onset
        self.before = float(self._from_rest(np.array([rest]))[0])
        self.after = float(self._low + self._range * (self._fit.offset + self._fit.change()[0]))
        self._error = analysis.bounds.change_error * self._range
        self._size = max(abs(self.after - self.before), np.ptp(self._y) / 2)

    def _curve(self, k: Array) -> Array:
        return self._low + self._range * self._fit.curve(k)

    def _from_rest(self, k: Array) -> Array:
        return self._low + self._range * self._fit.response(k)

    def _time(self, k: float) -> float:
        return float(self._response.start + self._response.dt * k)

    def overshoot(self) -> float | None:
        """How far the response passes its final level, in per cent of the change of level."""
        change = self.after - self.before
        if abs(change) <= 0.1 * np.ptp(self._y):
            return None
        y, samples = self._y, self._fit.samples
        if samples.misfit(self._fit.residual):  # then the data know the peak better than the fit
            missed = self._range * samples.smoothed(self._fit.residual)
            y = y + np.interp(self._k, samples.k, missed)
        return 100 * max(0.0, float(np.max((y - self.after) / change)))

    def settling_time(self) -> float:
        """The time from the edge until the response stays within 1 % of its final level."""
        outside = np.abs(self._y - self.after) > _SETTLING_BAND * self._size
        return self._time(self._k[outside].max(initial=self._edge)) - self._time(self._edge)

    def delay(self) -> float | None:
        """The time from the input's edge to the onset of the response."""
        if self._response.edge is None:
            return None
        return float(max(0.0, self._onset - self._edge) * self._response.dt)

    def edges(self) -> tuple[Edge, ...]:
        """Each step's time and levels: the fitted curve, shifted and scaled to that step."""
        response = self._response
        curve = self._curve(np.arange(response.rows.shape[1], dtype=float))
        design = np.column_stack([np.ones_like(curve), unit(curve)])
        offsets, scales = np.transpose(
            [
                np.linalg.lstsq(design[~missing], row[~missing])[0]
                for row, missing in zip(response.rows, response.missing, strict=True)
            ]
        )
        levels = (np.array([self.before, self.after]) - curve.min()) / (np.ptp(curve) or 1.0)
        return tuple(
            Edge(step.test, self._time(self._edge) + shift, *(offset + scale * levels).tolist())
            for step, shift, offset, scale in zip(
                response.steps, response.shifts, offsets, scales, strict=True
            )
        )

    def gain(self) -> tuple[float, float] | None:
        """The change of y for a unit of u, and its standard error. None if no step shows u's."""
        sized = [
            (edge.after - edge.before, step.du, step.du_error)
            for edge, step in zip(self.edges(), self._response.steps, strict=True)
            if step.du
        ]
        if not sized:
            return None
        dy, du, du_error = np.array(sized).T
        weights = du**2 / (du @ du)
        gain = weights @ (dy / du)
        # The average has the size of the first step, whose u may be known only through the gain.
        first = self._response.steps[0].du or (self.after - self.before) / (gain or 1.0) or du[0]
        fitted = (self._error / first) ** 2 + np.sum((gain * weights * du_error / du) ** 2)
        scatter = weights @ (dy / du - gain) ** 2 / max(len(du) - 1, 1)
        return float(gain), float(np.sqrt(max(fitted, scatter)))

    def trace(self) -> Trace:
        """The data, the fit, and the fit's three largest turning points."""
        response, least = self._response, SMALLEST_MODE * self._size
        k = np.arange(response.rows.shape[1], dtype=float)
        inside = self._curve(self._k[self._k <= k[-1]])
        found = [find_peaks(sign * inside, prominence=least) for sign in (1, -1)]
        turns = np.concatenate([where for where, _ in found])
        sizes = np.concatenate([properties["prominences"] for _, properties in found])
        largest = np.sort(turns[np.argsort(-sizes)[:3]]).tolist()
        peaks = tuple((self._time(self._k[i]), float(inside[i])) for i in largest)
        y = np.where(self._fit.samples.missing, np.nan, response.y)
        return Trace(response.start + response.dt * k, y, self._curve(k), peaks)
