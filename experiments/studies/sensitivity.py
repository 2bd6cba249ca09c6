"""The simulated claims again, with each setting that the paper omits changed in turn."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..claims.dependence import DEFAULT, LEVEL
from ..simulation import paper
from ..simulation.panel import run_panels
from ..simulation.provenance import provenance
from ..simulation.records import build_rig
from ..simulation.specification import Example, Transfer

LEVELS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)


class Variant(NamedTuple):
    """`share` is the part of the runs that it gets, so that the whole study takes minutes.

    The default gets no more than the others, or their verdicts could differ for that reason alone.
    """

    setting: str
    label: str
    examples: list[Example]
    share: float = 0.5


def variants() -> dict[str, Variant]:
    """By name. Those of one setting stand together."""
    usual = _changed()
    return {
        DEFAULT if v.examples == usual else f"{v.setting}: {v.label}": v for v in _variants(usual)
    }


def study(runs: int, seed: int, jobs: int) -> dict[str, Any]:
    """The content of sensitivity.json. Every variant sees the same random numbers."""
    found = {}
    for name, (setting, label, examples, share) in variants().items():
        own = math.ceil(share * runs)
        measured = paper.measure(run_panels(examples, own, seed, jobs, name))
        found[name] = {"setting": setting, "label": label, "runs": own, **measured}
    settings = {"runs": runs, "seed": seed, "solver": "clarabel"}
    return {"settings": settings, "provenance": provenance(), "variants": found}


def _variants(usual: list[Example]) -> Iterator[Variant]:
    for level in LEVELS:
        yield Variant(LEVEL, f"±{level:g}", _changed(prbs_level=level))

    setting = "Noise scaled to 5 dB"
    yield Variant(setting, "step power (±1)", _changed("snr-5db"))
    yield Variant(setting, "step variance (±1)", list(map(_by_variance, _changed("snr-5db"))))
    yield Variant(setting, "record power", _changed(snr=5.0))

    # Noise that is held for longer is stronger, so it is also tried with a stronger PRBS.
    for substeps, step, levels in ((10, "Ts/10", (0.5, 2)), (5, "Ts/5", (2,)), (1, "Ts", (0.5, 5))):
        for level in levels:
            examples = _changed(substeps=substeps, prbs_hold=substeps, prbs_level=level)
            yield Variant("Noise step", f"{step} (±{level:g})", examples)

    third = usual[-1]
    long = dataclasses.replace(
        third, duration=40_000 * third.dt, noise_filter=_mirrored(third.noise_filter)
    )
    for label, example in (
        ("±0.5", long),
        ("±1", dataclasses.replace(long, prbs_level=1)),
        ("100 samples a bit (±1)", dataclasses.replace(long, prbs_level=1, substeps=1)),
    ):
        yield Variant("40,000 samples", label, [example], 0.1)

    for reading in ("literal", "40000-points"):
        yield Variant("Timing", reading, _changed(reading))
    for kappa in (10, 100, 10_000):
        yield Variant("The program", f"κ = {kappa}", _changed(kappa=kappa))
    for basis in ("scaled", "modal"):
        yield Variant("The program", f"{basis} basis", _changed(basis=basis))
    yield Variant("The program", "B and D kept", _changed(refit=False))


def _changed(reading: str = "default", **changes: Any) -> list[Example]:
    return [dataclasses.replace(e, **changes) for e in paper.examples_as(reading, "clarabel")]


def _by_variance(example: Example) -> Example:
    """The noise set against the step's variance, where `step_snr` sets it against its power."""
    step = build_rig(example).step
    return dataclasses.replace(example, noise=float(np.std(step) / np.sqrt(np.mean(step**2))))


def _mirrored(noise_filter: Transfer) -> Transfer:
    """The stable filter with the same gain at every frequency."""
    poles = np.roots(noise_filter.den)
    den = noise_filter.den[0] * np.poly(-np.abs(poles.real) + 1j * poles.imag).real
    return Transfer(noise_filter.num, tuple(den.tolist()))
