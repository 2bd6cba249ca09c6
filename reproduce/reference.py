"""The committed values that `verify` compares with.

No command writes to `committed/`. After a deliberate change of results, a maintainer runs

    python -m reproduce && python -m reproduce.reference

with the flag of each slow study that has changed too, such as --beyond, on the first command.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

from experiments.examples import EXAMPLES, RUNS, SEED
from experiments.simulation import metrics, paper, stored
from experiments.simulation.monte_carlo import Results
from sysid import regions
from sysid.support import formats
from sysid.support.atomic import write_text
from sysid.support.outputs import Outputs

from . import inventory, report, studies
from .cli import DEFAULT_OUT

SETTINGS = {"reading": "default", "runs": RUNS, "seed": SEED}
VERSION = 2

_PROBES = np.array([0, -0.5, 0.97, 0.3 + 0.4j, 0.9 + 0.27j, -0.2 + 0.7j])


def load() -> dict[str, Any]:
    return formats.load(studies.COMMITTED / "reference.json", "reference", VERSION)


def released(version: int) -> dict[str, Any]:
    """The verdict and values of the `claims` in a default run, by the version of claims.json."""
    return formats.load(studies.COMMITTED / f"released-{version}.json", "released")


def is_usual(settings: dict[str, Any]) -> bool:
    return all(settings[key] == value for key, value in SETTINGS.items())


def region_values() -> dict[str, Any]:
    """Each kind of region, as its margins at six points of the z-plane."""
    dampings = ("damping_circle", "damping_inner_ellipse", "damping_ellipse", "damping_hull")
    found = {
        f"{name}({z})": getattr(regions, name)(z) for name in dampings for z in (0.1, 0.5, 0.9)
    }
    found["frequency_cone(1.27, 0.3)"] = regions.frequency_cone(1.27, 0.3)
    found["settling_disc(0.48, 0.05)"] = regions.settling_disc(0.48, 0.05)
    return {name: region.margin(_PROBES) for name, region in found.items()}


def run_values(results: Results) -> dict[str, dict[str, Any]]:
    """What is compared of every run.

    Poles are compared as the coefficients of their polynomial. Those have no order to agree on, and
    stay put where a double pole on a corner of the region splits differently under another solver.
    """
    return {
        name: {
            "poles": np.array([np.poly(poles)[1:].real for poles in table["poles"]]),
            **{key: table[key] for key in ("cost", *metrics.ERRORS)},
        }
        for name, table in results.items()
    }


def claim_values(claims: list[dict[str, Any]]) -> dict[str, Any]:
    return {claim["id"]: {key: claim[key] for key in ("verdict", "values")} for claim in claims}


def update(folder: Path) -> None:
    """Take the results of a default run in `folder` as the reference, and move its studies here."""
    judged = paper.load(folder)
    if judged["version"] != paper.VERSION or not is_usual(judged["settings"]):
        raise SystemExit(f"{folder} does not hold a default run. Run `python -m reproduce` first.")
    outputs = Outputs("reproduce", folder, report.FILES)
    content = {
        "provenance": judged["provenance"],
        "regions": region_values(),
        "claims": claim_values(judged["claims"]),
        "examples": judged["examples"],
        "runs": {name: run_values(stored.load(folder, name).results) for name in EXAMPLES},
    }
    text = json.dumps(formats.stamped("reference", content, VERSION))
    rounded = json.loads(text, parse_float=lambda number: float(f"{float(number):.10g}"))
    lines = json.dumps(rounded | {"checksum": studies.checksum(rounded)}).replace("}, ", "},\n")
    write_text(studies.COMMITTED / "reference.json", lines + "\n")
    for name, file in zip(studies.NAMES, studies.FILES, strict=True):
        if studies.source(folder, name) == folder:
            write_text(studies.COMMITTED / file, (folder / file).read_text(encoding="utf-8"))
            (folder / file).unlink()
    with outputs.writing(copied=report.SOURCES) as draft:
        report.write(draft)
    inventory.renew(folder)


if __name__ == "__main__":
    update(DEFAULT_OUT)
