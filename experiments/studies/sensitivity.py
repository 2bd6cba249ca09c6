"""The verdicts again, under each reading of the experiments and each choice that we had to make."""

from typing import Any

from ..examples import READINGS
from ..simulation import paper
from ..simulation.provenance import provenance

CHOICES: dict[str, dict[str, Any]] = {
    "κ = 10": {"kappa": 10.0},
    "κ = 100": {"kappa": 100.0},
    "κ = 10000": {"kappa": 1e4},
    "scaled basis": {"basis": "scaled"},
    "modal basis": {"basis": "modal"},
    "B, D kept": {"refit": False},
}


def study(runs: int, seed: int, jobs: int) -> dict[str, Any]:
    """The content of sensitivity.json. Every variant sees the same random numbers."""

    def variant(label: str, reading: str, changes: dict[str, Any]) -> dict[str, Any]:
        judged = paper.judge(reading, runs, seed, "clarabel", jobs, label, **changes)
        return {
            "claims": {
                c["id"]: {"verdict": c["verdict"], "ours": c["ours"]} for c in judged["claims"]
            },
            "examples": judged["examples"],
        }

    return {
        "settings": {"runs": runs, "seed": seed, "solver": "clarabel"},
        "provenance": provenance(),
        "readings": {name: variant(name, name, {}) for name in READINGS},
        "choices": {name: variant(name, "default", change) for name, change in CHOICES.items()},
    }
