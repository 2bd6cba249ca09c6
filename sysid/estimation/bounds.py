"""The refined model within bounds that the data may not overrule: a region, and typed gains."""

import math
from dataclasses import replace

import numpy as np

from .. import projection, regions
from ..errors import InputError
from ..model import Fit, dead_time
from ..pem.outputs import with_outliers
from ..prepare.series import Data, settled
from ..projection.certificate import for_matrix_inside
from ..regions import PerMode, Region
from ..subspace.selection import least_order
from .options import Options
from .refined import Refined
from .search import Search


def inside(fit: Fit, region: Region | PerMode) -> bool:
    poles = np.linalg.eigvals(dead_time.tapped(fit).A)
    if isinstance(region, Region):
        return region.admits(poles)
    return len(poles) >= least_order(region) and region.holds(poles, region.assign(poles))


def labelled(fit: Fit, wanted: Region | PerMode | None) -> Fit:
    """The model with a region that it satisfies, and a projection, even if nothing was moved.

    The region is its own, or else `wanted`, or else a disc.
    """
    radius = math.ceil(1000 * abs(fit.poles[0])) / 1000
    choices = filter(None, (wanted, regions.stable(), regions.disc(max(radius, 1))))
    region = fit.region or next(each for each in choices if inside(fit, each))
    A = dead_time.tapped(fit).A
    moved = fit.projection or projection.Projection(
        A, for_matrix_inside(A), 0.0, projection.NO_SOLVER
    )
    return replace(fit, region=region, projection=moved)


def kept(
    base: Refined, search: Search, steps: Data, region: Region | PerMode | None, options: Options
) -> Refined:
    """The best model in the region and with the typed gains. `base` is the best without them."""
    setting, parts = base.setting, base.choices.parts
    plan = replace(search.plan, region=region, feedback=parts[0].chosen.plan.feedback)
    given, moved = [base.fit, setting.like], None
    if region is not None:
        # Spare poles would pile up on a wrong bound to mimic those beyond it. They could also fill
        # a group's region while the plant's stay outside.
        orders = [b.order for part in parts for b in part.chosen.row.candidate.branches]
        plan = replace(plan, highest=max(*orders, plan.lowest))
        if isinstance(region, PerMode):
            order = max(len(base.fit.poles), least_order(region))
            plan = replace(plan, lowest=order, highest=order, one_branch=True)
        start = setting.like.compact
        moved = projection.project(
            start.A, region, options.solver, kappa=options.kappa, balance=False
        )
        given.append(replace(start, A=moved.A))
    data = with_outliers(search.data, parts) + steps

    def best(more: Data) -> Refined:
        found = replace(search, data=data + more, plan=plan, robust=False).run(given)
        return Refined(found, setting, moved)

    if not options.gain:
        return best([])
    # A typed gain is one more measurement, whose tolerance is two standard errors. One that the
    # data still pull past its tolerance is held at that bound.
    unit, (gains, allowed) = setting.units.y[:, None] / setting.units.u, options.gain
    targets, errors, first = gains, allowed / 2, 1 + max(each.group for each in data)
    columns = np.flatnonzero(~np.isnan(gains).all(axis=0)).tolist()
    for _ in range(gains.size + 1):
        found = best([settled(targets / unit, errors / unit, j, first + j) for j in columns])
        excess = found.fit.gain - gains
        if not (outside := np.abs(excess) > allowed).any():
            return found
        targets = np.where(outside, gains + 0.99 * np.sign(excess) * allowed, targets)
        errors = np.where(outside, 1e-5 * allowed, errors)
    raise InputError(
        "No model within the gain's tolerance was found. Check the gain's unit and sign, or widen "
        "--gain-tolerance."
    )
