"""The paper's procedure from end to end: each run reads its priors off a noisy step of its own.

The paper reads one step, and uses those priors in all its runs. A user has to read their own.
"""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sysid.regions import Region

from ..examples import EXAMPLE_1, EXAMPLE_3, START_STATES
from ..simulation import step_reading
from ..simulation.panel import run_panels
from ..simulation.provenance import provenance
from ..simulation.records import build_rig
from ..simulation.specification import STEP_SNR, UNCONSTRAINED, Estimator, Example
from ..simulation.trial import Trial
from . import ringing_rig
from .paired import against

EXAMPLES = (EXAMPLE_1, EXAMPLE_3)
SNRS = (STEP_SNR, 10.0, 20.0, 30.0)
MARGINS = (0.0, 0.15, 0.3, 0.6)
"""Each Δ as a share of the value that was read."""

SHARES = {"fitted": 0.25, "joint": 0.1}
"""The estimators that fit the step are far slower, and get only these parts of the runs."""

WD_MARGIN = "picked, margin on w_d alone"


def name_of(kind: str, snr: float, margin: float | None = None) -> str:
    """`kind` is "picked", with a margin, or "fitted" or "joint"."""
    return f"{kind}, {snr:g} dB" + ("" if margin is None else f", margin {margin:g}")


def study(runs: int, seed: int, jobs: int) -> dict[str, Any]:
    """The content of procedure.json. The measured rig is included if SYSID_DATA names it."""
    picking = run_panels(map(_picking, EXAMPLES), runs, seed, jobs, "picked priors")
    examples: dict[str, Any] = {
        name: {"estimators": against(panel, UNCONSTRAINED), **_readings(panel.example, runs, seed)}
        for name, panel in picking.items()
    }
    for kind, share in SHARES.items():
        slow = (_fitting(example, kind) for example in EXAMPLES)
        for name, panel in run_panels(slow, math.ceil(share * runs), seed, jobs, kind).items():
            found = against(panel, UNCONSTRAINED)
            del found[UNCONSTRAINED]  # It is there already, with all the runs.
            examples[name]["estimators"] |= found
    data = os.environ.get("SYSID_DATA")
    return {
        "settings": {"runs": runs, "seed": seed, "solver": "clarabel"},
        "provenance": provenance(),
        "snrs": SNRS,
        "margins": MARGINS,
        "examples": examples,
        "measured": ringing_rig.study(Path(data), MARGINS, seed) if data else None,
    }


def _picking(example: Example) -> Example:
    printed = replace(example.estimators[-1], name="printed")
    bare = replace(printed, delta_wd=0.0, delta_decay=0.0)
    picked = replace(bare, prior="picked")
    estimators = (
        Estimator(UNCONSTRAINED),
        printed,
        replace(bare, name="true", prior="true"),
        replace(picked, name=WD_MARGIN, delta_wd=0.3 if example is EXAMPLE_1 else 3.0),
        *(
            replace(picked, name=name_of("picked", snr, margin), prior_snr=snr, margin=margin)
            for snr in SNRS
            for margin in MARGINS
        ),
    )
    return replace(example, estimators=estimators, solver="clarabel")


def _fitting(example: Example, kind: str) -> Example:
    """With the hull, "fitted" has the very region that `step_priors` gives."""
    estimators = (
        Estimator(name_of(kind, snr), joint=True, joint_snr=snr)
        if kind == "joint"
        else Estimator(name_of(kind, snr), prior="fitted", prior_snr=snr, damping="hull")
        for snr in SNRS
    )
    return replace(example, estimators=(Estimator(UNCONSTRAINED), *estimators), solver="clarabel")


def _readings(example: Example, runs: int, seed: int) -> dict[str, Any]:
    """The quartiles of the picks at the paper's SNR, and how often a region misses the plant."""
    pickers = [e for e in example.estimators if e.prior == "picked"]
    missed = dict.fromkeys((e.name for e in pickers), 0.0)
    read = []
    for state in START_STATES:
        rig = build_rig(started := replace(example, prbs_state=state))
        for number in range(runs):
            trial = Trial(started, rig, seed, number)
            read.append(trial.read("picked", STEP_SNR))
            for estimator in pickers:
                region = trial.with_priors(estimator)[0].region(example.dt)
                assert isinstance(region, Region)
                missed[estimator.name] += not region.admits(rig.poles)
    quartiles = {
        key: np.quantile([value for each in read if (value := getattr(each, key))], [0.25, 0.75])
        for key in step_reading.QUANTITIES
    }
    return {"picks": quartiles, "misses": {name: n / len(read) for name, n in missed.items()}}
