"""How often a refined model's 95 % pole intervals and frequency bands hold the truth."""

import dataclasses
from collections import defaultdict

import numpy as np

from sysid import Fit, identify
from sysid.model.refinement import KEPT_START
from sysid.support.types import Array

from ..examples import START_STATES
from ..simulation import metrics, parallel
from ..simulation.records import ANGLES, Rig, build_rig, generator
from ..simulation.specification import Example

Z = 1.959964


def study(example: Example, estimator: str, runs: int, seed: int, jobs: int) -> dict[str, float]:
    """Shares over `runs` runs from each start state. Poles on the boundary have no interval."""
    tasks = [
        (dataclasses.replace(example, prbs_state=s), estimator, runs, seed) for s in START_STATES
    ]
    parts = parallel.each(_hits, tasks, jobs, f"coverage, {example.name}")
    keys = dict.fromkeys(key for part in parts for key in part)
    return {
        key: float(np.mean([hit for part in parts for hit in part.get(key, [])])) for key in keys
    }


def _hits(example: Example, estimator: str, runs: int, seed: int) -> dict[str, list[bool]]:
    rig, region = build_rig(example), example.estimator(estimator).region(example.dt)
    hits: dict[str, list[bool]] = defaultdict(list)
    for run in range(runs):
        y = rig.clean + rig.noise(generator(seed, example, run))
        fit = identify(
            rig.u,
            y,
            example.dt,
            order=example.order,
            horizon=example.horizon,
            method=example.method,
            region=region,
            refine=True,
            solver=example.solver,
        )
        assert fit.refinement is not None
        hits["runs without errors"].append(fit.refinement.status == KEPT_START)
        if fit.refinement.status == KEPT_START:
            continue
        pairs = metrics.pairing(fit.poles, rig.poles)
        for true, i in zip(rig.poles[pairs[0]], pairs[1], strict=True):
            hits["poles on the boundary"].append(fit.refinement.on_boundary[i])
            if not fit.refinement.on_boundary[i]:
                miss = fit.poles[i] - true
                inside = np.abs([miss.real, miss.imag]) <= Z * fit.refinement.pole_errors[i]
                hits["complex poles" if true.imag else "real poles"] += list(
                    inside[: 2 if true.imag else 1]
                )
        for key, held in in_bands(fit, rig).items():
            hits[key] += list(held)
    return hits


def in_bands(fit: Fit, rig: Rig) -> dict[str, Array]:
    """At which frequencies the model's bands hold the true magnitude, and the true phase."""
    bands = fit.frequency_bands(ANGLES / fit.dt)
    gain = np.abs(rig.response)[:, None, None]
    phase = bands.phase + np.angle(rig.response[:, None, None] * np.exp(-1j * bands.phase))
    return {
        "magnitude": ((bands.magnitude_low <= gain) & (gain <= bands.magnitude_high)).ravel(),
        "phase": ((bands.phase_low <= phase) & (phase <= bands.phase_high)).ravel(),
    }
