"""The refined model within bounds that the data may not overrule: a region, and typed gains."""

import math
from dataclasses import replace

import numpy as np

from .. import projection, regions
from ..errors import InputError
from ..model import Fit
from ..projection.certificate import for_matrix_inside
from ..refinement.model import series
from ..refinement.model.structure import Plan
from ..refinement.refiner import Found, Refiner
from ..regions import PerMode, Region
from ..subspace.selection import least_order
from .options import Options


def inside(fit: Fit, region: Region | PerMode) -> bool:
    poles = np.linalg.eigvals(fit.compact.A)
    if isinstance(region, Region):
        return region.admits(poles)
    return fit.order >= least_order(region) and region.holds(poles, region.assign(poles))


def labelled(fit: Fit, wanted: Region | PerMode | None) -> Fit:
    """The model with a region that it satisfies, and a projection, even if nothing was moved.

    The region is its own, or else `wanted`, or else a disc.
    """
    radius = math.ceil(1000 * abs(fit.poles[0])) / 1000
    choices = filter(None, (wanted, regions.stable(), regions.disc(max(radius, 1))))
    region = fit.region or next(each for each in choices if inside(fit, each))
    A = fit.compact.A
    moved = fit.projection or projection.Projection(
        A, for_matrix_inside(A), 0.0, projection.NO_SOLVER
    )
    return replace(fit, region=region, projection=moved)


def kept(
    refiner: Refiner,
    data: series.Data,
    plan: Plan,
    base: Fit,
    region: Region | PerMode | None,
    lowest: int,
    options: Options,
) -> tuple[Found, Fit]:
    """The best model in the region and with the typed gains. `base` is the best without them."""
    # Spare poles would pile up on a wrong bound to mimic those beyond it. They could also fill a
    # group's region while the plant's stay outside.
    most = max(base.order, least_order(region))
    order = most if isinstance(region, PerMode) else plan.order
    plan = replace(plan, order=order, region=region or base.region)
    plan = plan if region is None else replace(plan, highest=most)
    start = refiner.start
    given, moved = [start, base], None
    if region is not None:
        moved = projection.project(
            start.compact.A, region, options.solver, kappa=options.kappa, balance=False
        )
        given.append(replace(start.compact, A=moved.A))
    found = _with_gain(refiner, data, plan, given, lowest, options)
    return found, replace(refiner.as_fit(found), projection=moved)


def _with_gain(
    refiner: Refiner, data: series.Data, plan: Plan, given: list[Fit], lowest: int, options: Options
) -> Found:
    """A typed gain is one more measurement, whose tolerance is two standard errors.

    A gain that the data still pull past its tolerance is held at that bound.
    """
    if not options.gain:
        return refiner.search(data, plan, given, lowest)
    unit, (gains, allowed) = refiner.y_unit[:, None] / refiner.u_unit, options.gain
    targets, errors, first = gains, allowed / 2, 1 + max(each.group for each in data)
    columns = np.flatnonzero(~np.isnan(gains).all(axis=0)).tolist()
    for _ in range(gains.size + 1):
        known = [
            series.steady(targets / unit, errors / unit, j, first + k)
            for k, j in enumerate(columns)
        ]
        found = refiner.search(data + known, plan, given, lowest)
        excess = refiner.as_fit(found).gain - gains
        if not (outside := np.abs(excess) > allowed).any():
            return found
        targets = np.where(outside, gains + 0.99 * np.sign(excess) * allowed, targets)
        errors = np.where(outside, 1e-5 * allowed, errors)
    raise InputError(
        "No model within the gain's tolerance was found. Check the gain's unit and sign, or widen "
        "--gain-tolerance."
    )
