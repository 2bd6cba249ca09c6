"""From the tuned parts to a `Fit` in the data's units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg
from scipy.optimize import linear_sum_assignment

from ..model import Fit, dead_time
from ..model import refinement as report
from ..prepare import series
from ..regions import PerMode, Region
from ..support.types import Array, Records
from . import modes, noise, uncertainty
from .final import Final
from .outputs import Spectrum
from .realisation import Part, Realisation, realised


@dataclass(frozen=True, eq=False)
class Units:
    """What each input and output is divided by, so that its root mean square is 1."""

    u: Array
    y: Array

    @classmethod
    def of(cls, records: Records, detrend: bool) -> "Units":
        def size(signals: Sequence[Array]) -> Array:
            centred = [x - np.nanmean(x, axis=0) * detrend for x in signals]
            found = np.sqrt(np.nanmean(np.vstack(centred) ** 2, axis=0))
            return np.where(found > 0, found, 1.0)

        return cls(*map(size, zip(*records, strict=True)))

    def laid_out(
        self, u: Array, y: Array, level: bool, group: int = 0, ratio: float = 1.0
    ) -> series.Series:
        return series.laid_out(u / self.u, y / self.y, level, group, ratio)

    def spectrum(self, fit: Fit) -> Spectrum:
        """A model's poles and dead times, as a place to start from."""
        plant = dead_time.tapped(fit)
        poles, shapes = modes.spectrum_of(plant.A, plant.C / self.y[:, None])
        return poles, shapes, plant.lags[: len(self.u)].tolist()


def bare_fit(parts: Sequence[Part], like: Fit, units: Units) -> tuple[Fit, Realisation]:
    """The model with no account of its refinement. `like` gives the fields that do not change."""
    found = realised(parts)
    plant, u, y = found.plant, units.u[found.plant.inputs], units.y[:, None]
    plant = plant._replace(B=plant.B / u, C=plant.C * y, D=plant.D * y / u)
    own = [each for each in parts[0][1].data if not each.group]
    y0 = np.average(found.levels, axis=0, weights=[*map(len, own)])
    inputs = [
        (each.u[:, : time + 1].T + (0 if each.u_level is None else each.u_level) - found.u0)
        * units.u
        for each, time in zip(own, found.times, strict=True)
    ]
    fields = dead_time.as_states(plant, found.states, inputs, found.times)
    point = {"u0": found.u0 * units.u, "y0": y0 * units.y, "offsets": (found.levels - y0) * units.y}
    return replace(like, **fields, **point, refinement=None), found


def as_fit(finals: Sequence[Final], like: Fit, units: Units, feedback: bool) -> Fit:
    fit, found = bare_fit([(each.choice.outputs, each.found) for each in finals], like, units)
    changes = _changes(finals, found, units)
    n = len(found.plant.A)
    changes *= np.r_[np.ones(n), units.y][:, None] / np.r_[np.ones(n), units.u[found.plant.inputs]]
    every = [mode for each in finals for b in each.found.candidate.branches for mode in b.modes]
    errors, on_boundary = _of_poles(every, changes, fit.poles)
    own = [[s for s in each.choice.chosen.data if not s.group] for each in finals]
    branches = [branch for each in finals for branch in each.found.candidate.branches]
    moving = not all(each.found.regressions[0].at_rest for each in finals)
    present = any(branch.feedthrough for branch in branches), moving, moving
    drifting = np.zeros(len(units.y))
    for each in finals:
        drifting[each.choice.outputs] = each.found.candidate.disturbances[0].drift > 0
    costs = [
        _cost([pick(each) for each in finals], units) for pick in (_variances, _first_variances)
    ]
    white = any(each.choice.chosen.plan.white for each in finals)
    refinement = report.Refinement(
        criterion=report.SIMULATION if white else report.PREDICTION,
        cost=costs[0],
        start_cost=max(costs),
        status=report.CONVERGED if all(each.converged for each in finals) else report.OUT_OF_STEPS,
        samples=sum(
            int(np.any([s.seen.any(axis=0) for s in record], axis=0).sum())
            for record in zip(*own, strict=True)
        ),
        omitted=tuple(name for name, on in zip(report.OPTIONAL, present, strict=True) if not on),
        **_noise(finals, units),
        pole_errors=errors,
        on_boundary=on_boundary,
        deviations=dead_time.spread(fit, found.plant, changes),
        feedback=feedback,
        outliers=sum(int(np.sum(np.isfinite(s.y) & ~s.seen)) for part in own for s in part),
        drift=tuple((found.drifts.max(axis=0) * units.y * drifting).tolist()),
        steps=len(
            {s.group for e in finals for s in e.found.data if s.group and s.variance is None}
        ),
    )
    region = finals[0].choice.chosen.plan.region
    return replace(fit, refinement=refinement, region=region, **_dead_times(finals, like))


def _changes(finals: Sequence[Final], found: Realisation, units: Units) -> Array:
    """The deviations of [[A, B], [C, D]]. Those of different parts are independent."""
    (n, taps), parts = found.plant.B.shape, []
    for each, places in zip(finals, found.places, strict=True):
        own = np.zeros((len(each.rows), n + len(units.y), n + taps))
        for (rows, columns), change in zip(
            places, uncertainty.deviations(each.found.plant, each.rows), strict=True
        ):
            own[:, rows[:, None], columns] = change
        parts.append(own)
        for j, gain in _missed(each).items():
            parts.append(np.zeros((1, *own.shape[1:])))
            parts[-1][0, n + each.choice.outputs[0], n + j] = gain
    return np.concatenate(parts)


def _missed(final: Final) -> dict[int, float]:
    """For each input without effect, the gain that it had in the best model that took it in."""
    used = {j for b in final.found.candidate.branches for j in b.inputs}
    found: dict[int, float] = {}
    for row in final.choice.chosen.table:
        for j in {j for b in row.candidate.branches if not b.integrators for j in b.inputs} - used:
            found.setdefault(j, float(np.abs(row.plant.response(np.array([1e-12]))[0, 0, j])))
    return found


def _variances(final: Final) -> dict[int, float]:
    return {i: final.found.variances[0, k] for k, i in enumerate(final.choice.outputs)}


def _first_variances(final: Final) -> dict[int, float]:
    return {i: final.choice.chosen.row.variances[0, k] for k, i in enumerate(final.choice.outputs)}


def _cost(parts: list[dict[int, float]], units: Units) -> float:
    logs = [np.log(variance * units.y[i] ** 2) for part in parts for i, variance in part.items()]
    return float(np.exp(np.mean(logs)))


def _noise(finals: Sequence[Final], units: Units) -> dict[str, Any]:
    filters = [each.filters[0, k] for each in finals for k in range(len(each.choice.outputs))]
    polynomials = np.zeros((2, len(filters), 1 + max(map(len, filters)) // 2))
    for i, reflections in enumerate(filters):
        for side, rows in zip(polynomials, noise.polynomials(reflections), strict=True):
            side[i, : len(rows)] = rows[0]
    shocks = [uncertainty.shocks(each.found, each.filters) for each in finals]
    covariance = linalg.block_diag(*(uncertainty.covariance(each) for each in shocks))
    if (
        len({tuple(x.shape[1] for x in each) for each in shocks}) == 1
    ):  # They have the same samples.
        covariance = uncertainty.covariance([np.vstack(x) for x in zip(*shocks, strict=True)])
    return {
        "noise_denominator": polynomials[0],
        "noise_numerator": polynomials[1],
        "noise_covariance": covariance * np.outer(units.y, units.y),
    }


def _dead_times(finals: Sequence[Final], like: Fit) -> dict[str, Any]:
    times = np.full((2, *like.D.shape), None)
    for each in finals:
        for branch, delays in zip(each.found.candidate.branches, each.delays, strict=True):
            for i in each.choice.outputs:
                times[:, i, branch.inputs] = (like.dt * delays.T).tolist()
    values, errors = (tuple(map(tuple, side)) for side in times.tolist())
    return {"dead_times": values, "dead_time_errors": errors}


def _of_poles(every: Sequence[modes.Mode], changes: Array, poles: Array) -> tuple[Array, Array]:
    """The standard errors (n, 2) and the boundary flags (n,), in the order of `poles`."""
    places: list[complex] = []
    errors, margins = [], []
    for mode in every:
        i, pair = len(places), mode.size == 2
        root = np.sqrt(complex(mode.block[1] or 1e-30)) if pair else 0
        for offset in (root, -root) if pair else (0,):
            z = mode.block[0] + offset
            change = changes[:, i, i] + (changes[:, i + 1, i] / (2 * offset) if pair else 0)
            places.append(z)
            errors.append(np.linalg.norm([change.real, change.imag], axis=1))
            region = mode.box.region
            margins.append(float(region.margin(z)) if region else np.inf)
    # The optimiser stops just short of a boundary: by far less than a standard error.
    reach = np.clip(0.05 * np.linalg.norm(errors, axis=1), 1e-5, 2e-3)
    order = linear_sum_assignment(np.abs(np.subtract.outer(poles, places)))[1]
    return np.array(errors)[order], (np.array(margins) < reach)[order]


def touching(poles: Array, region: Region | PerMode | None) -> Array:
    """Boundary flags for poles that have no standard errors."""
    parts = region.regions if isinstance(region, PerMode) else [region] if region else []
    near = [np.abs(part.margin(poles)) < 1e-5 for part in parts]
    return np.any([np.zeros(len(poles), bool), *near], axis=0)
