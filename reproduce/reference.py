"""The committed values that `verify` compares with, and the committed output of the slow studies.

No command writes here. After a deliberate change of results, a maintainer runs

    python -m reproduce --sensitivity --beyond && python -m reproduce.reference
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

from experiments.examples import EXAMPLES, RUNS, SEED
from experiments.simulation import metrics, stored
from experiments.simulation.monte_carlo import Results
from sysid import regions
from sysid.report import document
from sysid.support import formats
from sysid.support.atomic import write_text

from . import report, studies
from .cli import DEFAULT_OUT

FOLDER = studies.COMMITTED
SETTINGS = {"reading": "default", "runs": RUNS, "seed": SEED}

_GENERATED = "<!-- The rest of this page is written by python -m reproduce.reference. -->"
_PROBES = np.array([0, -0.5, 0.97, 0.3 + 0.4j, 0.9 + 0.27j, -0.2 + 0.7j])


def load(name: str = "reference") -> dict[str, Any]:
    return formats.load(FOLDER / f"{name}.json", name)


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


def update(folder: Path) -> None:
    """Take the results of a default run in `folder` as the reference, and move its studies here."""
    judged = formats.load(folder / "claims.json", "claims")
    if any(judged["settings"][key] != value for key, value in SETTINGS.items()):
        raise SystemExit(f"{folder} does not hold a default run.")
    examples = {name: stored.load(folder, name) for name in EXAMPLES}
    content = {
        "provenance": judged["provenance"],
        "regions": region_values(),
        "claims": {
            c["id"]: {key: c[key] for key in ("verdict", "values")} for c in judged["claims"]
        },
        "states": {name: each.example.prbs_state for name, each in examples.items()},
        "runs": {name: run_values(each.results) for name, each in examples.items()},
    }
    text = json.dumps(formats.stamped("reference", content))
    rounded = json.loads(text, parse_float=lambda number: float(f"{float(number):.10g}"))
    write_text(FOLDER / "reference.json", json.dumps(rounded).replace("}, ", "},\n") + "\n")
    for name in studies.NAMES:
        if (path := folder / f"{name}.json").exists():
            path.replace(FOLDER / path.name)
    report.write(folder)
    page = FOLDER.parents[1] / "docs/beyond.md"
    kept = page.read_text(encoding="utf-8").partition(_GENERATED)[0]
    write_text(
        page,
        f"{kept}{_GENERATED}\n\n{document.markdown(report.beyond.blocks(load('beyond'))[1:])}",
    )


if __name__ == "__main__":
    update(DEFAULT_OUT)
