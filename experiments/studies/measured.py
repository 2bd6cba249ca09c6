"""The library on public measurements, which may not be redistributed."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

from sysid import Estimate, Fit, Record, SysidWarning, estimate, read_record, validate

HOLDOUT = 0.3
"""The share at the end of a record on which the other tools were judged."""


class Case(NamedTuple):
    """A record, and the held-out fits of other tools at this order, in per cent.

    `slicot` is SLICOT's MOESP (ctrlsys 1.1.1) with this horizon. `peer` is the better of SLICOT,
    with a horizon of 10 or 20, and jax-sysid (300 Adam steps, then L-BFGS-B, from one start), both
    on channels scaled to unit variance.
    """

    path: str
    u: list[Any]
    y: list[Any]
    order: int
    horizon: int
    slicot: float
    peer: float | None = None


CASES = {
    "dryer": Case("daisy/dryer.dat", [1], [2], 4, 15, 86.4, 87.1),
    "robot arm": Case("daisy/robot_arm.dat", [1], [2], 6, 20, 95.9, 96.7),
    "CD player arm": Case("daisy/CD_player_arm.dat", [1, 2], [3, 4], 8, 15, 63.2, 74.5),
    "glass furnace": Case("daisy/glassfurnace.dat", [2, 3, 4], [*range(5, 11)], 7, 10, 63.6, 69.5),
    "heat exchanger": Case("daisy/exchanger.dat", [2], [3], 4, 15, 58.5, 57.9),
    "DC motor": Case("dc_motor/DCmotor_prbs_open_exp.csv", ["u"], ["y"], 2, 10, 79.5),
    "flexible link": Case("flexible_link/swept1-0-10hz.txt", ["u"], [5], 4, 40, 61.0),
}
STEPS = {
    "DC motor": "dc_motor/DCmotor_step_open_exp.csv",
    "flexible link": "flexible_link/step1.txt",
}
SECOND_RECORDS = {"flexible link": "flexible_link/swept2-0-10hz.txt"}


def study(folder: Path) -> dict[str, Any]:
    """Models from the first 70 %, simulated on the rest."""
    fits, with_step = {}, {}
    for name, case in CASES.items():
        record = read_record(folder / case.path, case.u, case.y)
        cut = int((1 - HOLDOUT) * len(record.y) + 1e-9)
        # All of these samples count, as they do for the other tools, even if some are outliers.
        held_out = record.u[cut:], record.y[cut:]
        free = _model(record)
        fits[name] = {
            "order": case.order,
            "SLICOT": case.slicot,
            "best peer": case.peer,
            "at that order": validate(_model(record, order=case.order), *held_out).fit,
            "order found": free.order,
            "at the order found": validate(free, *held_out).fit,
        }
        if name not in STEPS:
            continue
        step = read_record(folder / STEPS[name], case.u, case.y)
        joint = _estimate(record, steps=step)
        models = {"no step": free, "--step": joint.fit}
        models |= {f"--bind {b}": _model(record, steps=step, bind=b) for b in ("mode", "all")}
        checks = {"last 30 %": held_out}
        if name in SECOND_RECORDS:
            second = read_record(folder / SECOND_RECORDS[name], case.u, case.y)
            checks["second record"] = second.u, second.y
        for label, check in checks.items():
            with_step[f"{name}, {label}"] = {
                "the step is": _use(joint),
                **{key: validate(model, *check).fit for key, model in models.items()},
            }
    return {"fits": fits, "with_step": with_step}


def _use(result: Estimate) -> str:
    if not (result.fit.refinement and result.fit.refinement.steps):
        return "set aside"
    whole = any("step test agrees" in sentence for sentence in result.findings)
    return "fitted" if whole else "used for its poles"


def _model(record: Record, **given: Any) -> Fit:
    return _estimate(record, **given).fit


def _estimate(record: Record, **given: Any) -> Estimate:
    with warnings.catch_warnings(action="ignore", category=SysidWarning):
        return estimate(record, holdout=HOLDOUT, **given)
