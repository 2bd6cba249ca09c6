"""The library on public measurements, which may not be redistributed."""

from pathlib import Path
from typing import Any, NamedTuple

from sysid import Record, constrain, identify, read_record, regions, step_priors, validate
from sysid.fit import Fit


class Case(NamedTuple):
    """`slicot` is the held-out fit of SLICOT's MOESP (ctrlsys 1.1.1) with these settings, in %."""

    path: str
    u: list[Any]
    y: list[Any]
    order: int
    horizon: int
    slicot: float


CASES = {
    "dryer": Case("daisy/dryer.dat", [1], [2], 4, 15, 86.4),
    "robot arm": Case("daisy/robot_arm.dat", [1], [2], 6, 20, 95.9),
    "CD player arm": Case("daisy/CD_player_arm.dat", [1, 2], [3, 4], 8, 15, 63.2),
    "glass furnace": Case("daisy/glassfurnace.dat", [2, 3, 4], [5, 6, 7, 8, 9, 10], 7, 10, 63.6),
    "heat exchanger": Case("daisy/exchanger.dat", [2], [3], 4, 15, 58.5),
    "DC motor": Case("dc_motor/DCmotor_prbs_open_exp.csv", ["u"], ["y"], 2, 10, 79.5),
    "flexible link": Case("flexible_link/swept1-0-10hz.txt", ["u"], [5], 4, 40, 61.0),
}
STEPS = {
    "DC motor": "dc_motor/DCmotor_step_open_exp.csv",
    "flexible link": "flexible_link/step1.txt",
}
SECOND_RECORDS = {"flexible link": "flexible_link/swept2-0-10hz.txt"}


def study(folder: Path) -> dict[str, Any]:
    """Fits as `sysid identify` reports them: estimated on the first 70 %, simulated on the rest."""
    fits, with_step = {}, {}
    for name, case in CASES.items():
        record = read_record(folder / case.path, case.u, case.y)
        cut = int(0.7 * len(record.y))
        data, held_out = (record.u[:cut], record.y[:cut]), (record.u[cut:], record.y[cut:])
        settings: dict[str, Any] = {"horizon": case.horizon, "detrend": True, "scale": True}
        free = identify(*data, record.dt or 1, order=case.order, **settings)
        stable = regions.stable()
        fits[name] = {
            "SLICOT": case.slicot,
            "stable": validate(constrain(free, *data, stable), *held_out).fit,
            "refined": validate(constrain(free, *data, stable, refine=True), *held_out).fit,
        }
        if name in STEPS:
            step = read_record(folder / STEPS[name], case.u, case.y)
            checks = {"last 30 %": held_out}
            if name in SECOND_RECORDS:
                second = read_record(folder / SECOND_RECORDS[name], case.u, case.y)
                checks["second record"] = second.u, second.y
            for order in (case.order, case.order + 2):
                models = _with_step(identify(*data, free.dt, order=order, **settings), data, step)
                for label, check in checks.items():
                    found = {key: validate(model, *check).fit for key, model in models.items()}
                    with_step[f"{name}, order {order}, {label}"] = found
    return {"fits": fits, "with_step": with_step}


def _with_step(free: Fit, data: tuple[Any, Any], step: Record) -> dict[str, Fit]:
    priors = step_priors(step.t, step.y, step.u)
    bindings = {"all poles": priors.region(free.dt), "one mode": priors.mode_region(free.dt)}
    return {"unconstrained": free} | {
        name + ", refined" * refine: constrain(free, *data, region, refine=refine)  # type: ignore[arg-type]
        for refine in (False, True)
        for name, region in bindings.items()
    }
