"""Public measurements, with the fits of other tools or the values that their plants have."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sysid import Record, read_record

from ..measured import CASES
from .answer import Answer, Problem, Scores

MARGIN = 2.0
"""How many points a fit may lie behind another."""


class Measured(NamedTuple):
    """How to read a record, and what a right model of it has.

    `values` gives the range of some of `QUANTITIES`. They are from the owner's model or from an
    independent fit. `peer` is the best fit of another tool, in per cent.
    """

    path: str
    u: Any
    y: Any
    reading: dict[str, Any]
    values: dict[str, tuple[float, float]]
    peer: float | None = None


def _about(value: float, share: float = 0.1) -> tuple[float, float]:
    return value - share * abs(value), value + share * abs(value)


def _ringing(frequency: float, damping: float) -> dict[str, tuple[float, float]]:
    return {"frequency": _about(frequency), "damping": _about(damping, 0.2)}


RECORDS = {
    **{name: Measured(c.path, c.u, c.y, {}, {}, c.peer or c.slicot) for name, c in CASES.items()},
    "ball and beam": Measured("daisy/ballbeam.dat", 1, 2, {}, {}, 84.0),
    "winding": Measured("daisy/winding.dat", [1, 2, 3, 4, 5], [6, 7], {}, {}, 75.7),
    "battery": Measured(
        "battery/A123_DYN_50_P25_s1.csv",
        *("current", "voltage", {"rows": "10400:14600"}),
        {"first response": _about(-0.01), "main lag": (20, 30)},
        92.0,
    ),
    "dSPACE rig": Measured(
        "dspace/exp1_036.mat",
        *("Y.3.Data", "Y.2.Data", {"missing": "keep"}),
        {"gain": (-2.3, -2.15), "frequency": _about(36)},
    ),
    "aeropendulum": Measured(
        "aeropendulum/step_39_open.csv",
        *("motor_percent", "angulo_deg", {}),
        {"gain": _about(37 / 35), "frequency": _about(9.8), "overshoot": _about(70)},
    ),
    "levitation": Measured(
        "maglev/MagnetoShield_ID_Data.mat",
        *("result:2", "result:1", {"dt": 0.00325, "rows": "100:"}),
        {"growth rate": _about(52)},
    ),
    "motor step": Measured(
        "motor_step/idf_pos_0.065_1.mat", "data:5", "data:4", {}, {"gain": _about(10_800)}
    ),
    "filter chirp": Measured(
        "scope_chirp/scope_37.csv", "1", "2", {}, {"order": (2, 2), "damping": _about(0.4, 0.2)}
    ),
    "heater": Measured("tclab/exceldata12_H1.xlsx", 1, 3, {"time": 5}, {"gain": _about(0.6)}),
    "ringing rig": Measured(
        "ringing_rig/SBPA_sys_D.mat",
        *("data:1", "data:2", {"dt": 0.1}),
        {"gain": _about(0.995), **_ringing(2.33, 0.227)},
    ),
    "house": Measured(
        "house/armadillo_data_H2.csv",
        *(["P_hea", "T_ext", "I_sol"], "T_int", {}),
        {"gain": (0.015, 0.025), "slowest lag": (70 * 3600, 100 * 3600)},
    ),
    "positioning stage": Measured(
        "emps/DATA_EMPS.mat",
        *("vir", "qm", {"dt": 0.001}),
        {"slope": _about(0.086), "main lag": _about(0.23, 0.2)},
    ),
    "link step": Measured("flexible_link/step1.txt", "u", 5, {}, _ringing(13.1, 0.16)),
    "circuit step": Measured("scope_steps/NewFile13.csv", "CH1", "CH2", {}, _ringing(1900, 0.24)),
}


def problem(name: str, folder: Path) -> Problem:
    entry = RECORDS[name]
    record = read_record(folder / entry.path, entry.u, entry.y, **entry.reading)
    record = replace(record, dt=record.dt or 1.0)
    return Problem([record], partial(score, entry, record))


def score(entry: Measured, record: Record, answer: Answer) -> Scores:
    model = FirstPair(answer, record.require_dt(), len(record.y))
    with np.errstate(all="ignore"):
        return {"fit": answer.fit} | {name: QUANTITIES[name](model) for name in entry.values}


def misses(name: str, scores: Scores) -> list[str]:
    """The scores that fall short of the record's reference."""
    entry = RECORDS[name]
    ranges = entry.values | ({"fit": (entry.peer - MARGIN, 100)} if entry.peer else {})
    return [
        key for key, (low, high) in ranges.items() if not low <= scores.get(key, np.nan) <= high
    ]


class FirstPair(NamedTuple):
    """What a model says of its first input and output. Times are in seconds; NaN is for none."""

    answer: Answer
    dt: float
    samples: int

    def gain(self) -> float:
        integrates = np.any(self.answer.poles == 1)
        return np.inf if integrates else self.answer.response(np.ones(1))[0, 0, 0].real

    def step(self, samples: int) -> Any:
        return self.answer.steps(samples)[:, 0, 0]

    def growth_rate(self) -> float:
        return np.log(np.abs(self.answer.poles).max()) / self.dt

    def mode(self) -> complex:
        """The oscillation that is largest in the step response, as a pole in continuous time."""
        return self._largest(self.answer.poles[self.answer.poles.imag > 0])

    def main_lag(self) -> float:
        """The largest in the step response, of those under a tenth of the record."""
        real = self.answer.poles[self.answer.poles.imag == 0].real
        return -1 / self._largest(real[(real > 0) & (real < np.exp(-10 / self.samples))]).real

    def _largest(self, poles: Any) -> complex:
        if not len(poles):
            return complex(np.nan, np.nan)
        # Just beside a pole p, G is its residue over the distance; its step is that over 1 − p.
        sizes = np.abs(self.answer.response(poles + 1e-8 * (1 - poles))[:, 0, 0])
        return np.log(complex(poles[sizes.argmax()])) / self.dt


QUANTITIES: dict[str, Callable[[FirstPair], float]] = {
    "order": lambda model: model.answer.order,
    "gain": FirstPair.gain,
    "frequency": lambda model: model.mode().imag,
    "damping": lambda model: -model.mode().real / abs(model.mode()),
    "overshoot": lambda model: 100 * ((model.step(model.samples) / model.gain()).max() - 1),
    "first response": lambda model: model.step(2)[1],
    "slope": lambda model: np.diff(model.step(model.samples // 10))[-1] / model.dt,
    "growth rate": FirstPair.growth_rate,
    "slowest lag": lambda model: -1 / model.growth_rate(),
    "main lag": FirstPair.main_lag,
}
