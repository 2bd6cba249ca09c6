"""The paper's procedure on a measured plant of the second order, with a PRBS and a ringing step."""

import dataclasses
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import sysid
from sysid.regions import Region
from sysid.support.types import Array

from ..examples import EXAMPLE_1
from ..simulation import step_reading
from ..simulation.specification import UNCONSTRAINED, Estimator

RECORD, STEP = "ringing_rig/SBPA_sys_D.mat", "ringing_rig/reponse_indicielle_sys_D.mat"
DRAWS = 20
"""Of added noise, for each short piece."""


def study(folder: Path, margins: Sequence[float], seed: int) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=sysid.SysidWarning):
        record, step = (sysid.read_record(folder / n, "data:1", "data:2") for n in (RECORD, STEP))
        return compared(record, step, margins, np.random.default_rng(seed))


def compared(
    record: sysid.Record, step: sysid.Record, margins: Sequence[float], rng: np.random.Generator
) -> dict[str, Any]:
    """Example 1's estimators on the first 70 % of the PRBS, judged by their fit to the rest.

    The rig is far cleaner than the paper's example, so the same is done on pieces as short as
    Example 1's record, and on those again with white noise added that is as strong as the output.
    """
    assert record.dt is not None
    assert step.dt is not None
    dt, edge = record.dt, _first_move(step.u)
    response = step.y[edge:, 0] - step.y[:edge, 0].mean()
    read = step_reading.picked(response[:: round(dt / step.dt)], dt)
    regions: dict[str, Any] = {UNCONSTRAINED: None}
    for margin in margins:
        picked = Estimator("", read.zeta, read.wd, margin=margin)
        regions[f"picked, margin {margin:g}"] = picked.region(dt)
    t = step.dt * np.arange(len(step.y))
    regions["fitted"] = sysid.step_priors(t, step.y, step.u).region(dt)

    u, y = (signal[_first_move(record.u) :] for signal in (record.u, record.y))
    cut, short = int(0.7 * len(u)), EXAMPLE_1.samples
    pieces = [(u[i : i + short], y[i : i + short]) for i in range(0, cut - short + 1, short)]
    noisy = [(a, b + rng.normal(0, y.std(), b.shape)) for a, b in pieces for _ in range(DRAWS)]
    cases = {"whole": [(u[:cut], y[:cut])], "short": pieces, "short and noisy": noisy}
    return {
        "picked": dataclasses.asdict(read),
        "cases": {
            case: _scores(records, dt, regions, (u[cut:], y[cut:]))
            for case, records in cases.items()
        },
    }


def _first_move(u: Array) -> int:
    return int(np.argmax(np.abs(u[:, 0] - u[0, 0]) > np.ptp(u) / 4))


def _scores(
    records: list[tuple[Array, Array]],
    dt: float,
    regions: dict[str, Region | None],
    held_out: tuple[Array, Array],
) -> dict[str, dict[str, float]]:
    e = EXAMPLE_1
    starts = [
        sysid.identify(u, y, dt, order=e.order, horizon=e.horizon, method=e.method)
        for u, y in records
    ]
    found = {}
    for name, region in regions.items():
        models = [
            sysid.constrain(start, u, y, region, solver="clarabel")
            for start, (u, y) in zip(starts, records, strict=True)
        ]
        fits = [sysid.validate(model, *held_out).fit for model in models]
        found[name] = {
            "models": len(models),
            "fit": float(np.median(fits)),
            "fit_10": float(np.quantile(fits, 0.1, method="lower")),
            "moved": sum(
                not np.array_equal(model.A, start.A)
                for model, start in zip(models, starts, strict=True)
            ),
            "unstable": sum(bool(np.abs(model.poles).max() >= 1) for model in models),
        }
    return found
